package window

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"image"
	stdjpeg "image/jpeg"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"testing"

	"github.com/hritfs/hritfs/codec/raster"
	"github.com/hritfs/hritfs/codec/span"
	"github.com/hritfs/hritfs/codec/testenv"
	"github.com/hritfs/hritfs/codec/xrit"
	"github.com/hritfs/hritfs/fs/internal/cache"
)

func realImage(t *testing.T, name, dir, pattern string) *Image {
	c := Channel{Name: name}
	paths, _ := filepath.Glob(filepath.Join(testenv.Shared(t, dir), pattern))
	for i, path := range paths {
		data, err := os.ReadFile(path)
		if err != nil {
			t.Fatal(err)
		}
		h, err := xrit.Parse(data, nil)
		if err != nil {
			t.Fatal(err)
		}
		c.Segments = append(c.Segments, Segment{ID: cache.ID("%s", path), Number: i + 1, Headers: h, Length: h.Primary.DataLength(), Load: func() ([]byte, span.Set, error) {
			return data[h.Primary.HeaderLength:], nil, nil
		}})
	}
	return newSource(t, LeastCache).Join(c)
}

func TestRealFillIsNoData(t *testing.T) {
	for _, c := range []struct {
		name, dir, pattern string
		fill               int
	}{
		{"IR1", "data/coms-hrit", "IMG_*", 25621},
		{"IR1-LRIT", "data/coms-lrit", "IMG_ENH*", 3561},
		{"VIS-LRIT", "data/coms-lrit", "IMG_FD*", 17735},
	} {
		m, blank := realImage(t, c.name, c.dir, c.pattern), 0
		count := read(t, m, false)
		for y := range m.Size.Y {
			first, end := m.Grid.Earth(y, m.Size.X)
			for x := first; x < end; x++ {
				if count(x, y) == 0 {
					t.Fatalf("%s: %d,%d is fill", c.name, x, y)
				} else if count(x, y) == NoCount {
					blank++
				}
			}
		}
		if blank != c.fill {
			t.Errorf("%s: %d pixels have no data, want %d", c.name, blank, c.fill)
		}
	}
}

// The headers are those of the off-air capture: 2,200 pixels, with offsets of 1,100.
func TestRealLRITDiskLiesWhereItsGridDoes(t *testing.T) {
	data, err := os.ReadFile(testenv.Shared(t, "data/gk2a-pictures/IMG_FD_020_IR105_20200907_032006.jpg"))
	if err != nil {
		t.Fatal(err)
	}
	picture, err := stdjpeg.Decode(bytes.NewReader(data))
	if err != nil {
		t.Fatal(err)
	}
	var x, y, n float64
	for p := range 2200 * 2200 {
		if grey, _, _, _ := picture.At(p%2200, p/2200).RGBA(); grey>>8 > 30 || math.Hypot(float64(p%2200-1100), float64(p/2200-1100)) < 1000 {
			x, y, n = x+float64(p%2200)+0.5, y+float64(p/2200)+0.5, n+1
		}
	}
	g := newSource(t, 0).Join(Channel{Name: "IR105-LRIT", Segments: []Segment{{Number: 1, Headers: &xrit.Headers{
		Structure:  &xrit.Structure{BitsPerPixel: 8, Columns: 2200, Lines: 220},
		Navigation: &xrit.Navigation{Projection: "GEOS(128.2)", CFAC: 8170135, LFAC: -8170135, COFF: 1100, LOFF: 1100},
	}}}}).Grid
	if math.Abs(g.Column-x/n) > 0.2 || math.Abs(g.Row-y/n) > 0.2 {
		t.Errorf("the grid's centre is %v, %v, and the disk's %.2f, %.2f", g.Column, g.Row, x/n, y/n)
	}
}

func TestTenBitCountsInTwelveBitDCTKeepTheirRows(t *testing.T) {
	encoder, dir := testenv.Program(t, "jpeg"), t.TempDir()
	m := scene{size: 400, count: func(x, y int) uint16 {
		if math.Hypot(float64(x)-200, float64(y)-200) > 198 {
			return 1023
		}
		return slope(x, y)
	}, codec: func(strip *raster.Image) ([]byte, error) {
		in, out := filepath.Join(dir, "in.pgm"), filepath.Join(dir, "out.jpg")
		pgm, _ := binary.Append(fmt.Appendf(nil, "P5\n%d %d\n4095\n", strip.Width, strip.Height), binary.BigEndian, strip.Pix)
		if err := os.WriteFile(in, pgm, 0o600); err != nil {
			return nil, err
		}
		if err := exec.Command(encoder, "-q", "95", "-h", in, out).Run(); err != nil {
			return nil, err
		}
		return os.ReadFile(out)
	}}.image(t)
	counts, err := m.Counts(t.Context(), Request{Size: m.Size, Area: image.Rect(200, 10, 201, 390)})
	for i, count := range counts {
		if want := slope(200, 10+i); count < want-4 || count > want+4 {
			t.Fatalf("row %d is %d, want %d", 10+i, count, want)
		}
	}
	line, _, _ := m.Line(t.Context(), 100, make([]uint16, 400))
	for x, count := range line {
		if count == 0 || count > 1023 || err != nil {
			t.Fatalf("column %d is %d: %v", x, count, err)
		}
	}
}
