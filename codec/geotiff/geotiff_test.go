package geotiff

import (
	"bytes"
	"errors"
	"image"
	"io"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"golang.org/x/image/tiff"

	"github.com/hritfs/hritfs/codec/geos"
	"github.com/hritfs/hritfs/codec/testenv"
)

var testImage = Image{
	Width: 1100, Height: 300, Sample: Uint16, Name: `<"IR">`, Unit: "K", Time: time.Date(2024, 1, 1, 3, 0, 6, 0, time.UTC),
	Grid: geos.Grid{Longitude: 128.2, Column: 550, Row: 150, StepX: 1e-4, StepY: 1e-4},
}

func pattern(dst []byte, level, x, y int) error {
	for i := 0; i < len(dst); i += 2 {
		le.PutUint16(dst[i:], uint16(x+i/2+7*y+10000*level))
	}
	return nil
}

// bothForms returns the paths of the plain and the deflated file.
func bothForms(t *testing.T, m Image) []string {
	t.Helper()
	names := []string{filepath.Join(t.TempDir(), "plain.tif"), filepath.Join(t.TempDir(), "deflated.tif")}
	plain, err := io.ReadAll(io.NewSectionReader(NewReader(m, pattern), 0, 1<<40))
	if err != nil || int64(len(plain)) != m.Size() {
		t.Fatalf("read %d bytes of %d: %v", len(plain), m.Size(), err)
	}
	deflated, err := os.Create(names[1])
	if err := errors.Join(err, os.WriteFile(names[0], plain, 0o644), Write(deflated, m, pattern), deflated.Close()); err != nil {
		t.Fatal(err)
	}
	return names
}

func TestGoReadsEveryPixel(t *testing.T) {
	for _, name := range bothForms(t, testImage) {
		file, _ := os.ReadFile(name)
		m, err := tiff.Decode(bytes.NewReader(file))
		if err != nil {
			t.Fatal(err)
		}
		for i := range testImage.Width * testImage.Height {
			x, y := i%testImage.Width, i/testImage.Width
			if got := m.(*image.Gray16).Gray16At(x, y).Y; got != uint16(x+7*y) {
				t.Fatalf("%s: pixel %d,%d is %d", name, x, y, got)
			}
		}
	}
}

func TestGDALFindsProjectionAndMetadata(t *testing.T) {
	for _, name := range bothForms(t, testImage) {
		info, _ := exec.Command(testenv.Program(t, "gdalinfo"), "-proj4", name).CombinedOutput()
		overview, _ := exec.Command(testenv.Program(t, "gdallocationinfo"), "-overview", "1", name, "600", "20").CombinedOutput()
		out := string(info) + string(overview)
		for _, want := range []string{
			"+proj=geos +lon_0=128.2 +h=35785863", `128d12' 0.00"E`, "Overviews: 550x150", "NoData Value=65535", "Unit Type: K",
			`Description = <"IR">`, "2024-01-01T03:00:06Z", "Value: 10370",
		} {
			if !strings.Contains(out, want) || strings.Contains(out, "Warning") || strings.Contains(out, "ERROR") {
				t.Fatalf("want %q and no warning in:\n%s", want, out)
			}
		}
	}
}

func TestColourAcrossTheDateLine(t *testing.T) {
	m := Image{Width: 1100, Height: 300, Sample: RGBA, LonLat: LonLat{West: 170, North: -10, StepX: 0.02, StepY: 0.05}}
	names := bothForms(t, m)
	for _, name := range names {
		file, _ := os.ReadFile(name)
		decoded, err := tiff.Decode(bytes.NewReader(file))
		if err != nil {
			t.Fatal(err)
		}
		got, want := decoded.(*image.NRGBA), make([]byte, 4*m.Width)
		for y := range m.Height {
			for x := 0; x < m.Width; x += tileSide {
				_ = pattern(want[4*x:], 0, x, y)
			}
			if !bytes.Equal(got.Pix[y*got.Stride:][:len(want)], want) {
				t.Fatalf("%s: row %d differs", name, y)
			}
		}
	}
	for _, name := range names {
		info, _ := exec.Command(testenv.Program(t, "gdalinfo"), name).CombinedOutput()
		place, _ := exec.Command(testenv.Program(t, "gdallocationinfo"), "-wgs84", name, "185.01", "-11.01").CombinedOutput()
		out := string(info) + string(place)
		for _, want := range []string{
			`ID["EPSG",4326]`, "Lower Right (     192.000,     -25.000)", "ColorInterp=Red", "ColorInterp=Alpha", "Overviews: 550x150", "(750P,20L)",
		} {
			if !strings.Contains(out, want) || strings.Contains(out, "Warning") || strings.Contains(out, "ERROR") || strings.Contains(out, "NoData") {
				t.Fatalf("want %q and no warning in:\n%s", want, out)
			}
		}
	}
}

func TestAnyRangeReadsTheSame(t *testing.T) {
	whole, _ := os.ReadFile(bothForms(t, testImage)[0])
	r, rng := NewReader(testImage, pattern), rand.New(rand.NewPCG(1, 1))
	for range 500 {
		offset, part := rng.IntN(len(whole)), bytes.Repeat([]byte{1}, rng.IntN(3000))
		n, _ := r.ReadAt(part, int64(offset))
		if !bytes.Equal(part[:n], whole[offset:min(offset+len(part), len(whole))]) {
			t.Fatalf("%d bytes from %d differ", len(part), offset)
		}
	}
}

func TestLargestImageFits(t *testing.T) {
	m := Image{Width: maxSide, Height: MaxPixels / maxSide, Sample: Float32}
	if r := NewReader(m, pattern); m.Check() != nil || m.Size() >= 1<<32 || len(r.header) > m.headerRoom() {
		t.Errorf("size %d, header %d in %d", m.Size(), len(r.header), m.headerRoom())
	}
	if got := (Image{Width: 2750, Height: 2750}).Levels(); !slices.Equal(got, []image.Point{{2750, 2750}, {1375, 1375}, {688, 688}}) {
		t.Errorf("the levels are %v", got)
	}
}
