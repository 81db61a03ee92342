package fs_test

import (
	"bytes"
	"encoding/binary"
	"encoding/json"
	"image"
	"image/png"
	"io"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/hritfs/hritfs/codec/coast"
	"github.com/hritfs/hritfs/codec/geos"
	"github.com/hritfs/hritfs/codec/jpeg"
	"github.com/hritfs/hritfs/codec/jpeg2000"
	"github.com/hritfs/hritfs/codec/raster"
	"github.com/hritfs/hritfs/codec/testenv"
	"github.com/hritfs/hritfs/codec/xrit"
	"github.com/hritfs/hritfs/fs"
)

// A disk is a full disk of compressed segments.
type disk struct {
	channel string
	size    int
	heights []int
	count   func(x, y int) uint16
	codec   func(*raster.Image) ([]byte, error)
}

func (d disk) files(t *testing.T) (files []xrit.File) {
	top := 0
	for i, height := range d.heights {
		m := &raster.Image{Width: d.size, Height: height, Depth: 10}
		for p := range d.size * height {
			m.Pix = append(m.Pix, d.count(p%d.size, top+p/d.size))
		}
		field, err := d.codec(m)
		if err != nil {
			t.Fatal(err)
		}
		h, factor := imageHeaders(d.channel, i+1), int32(10212669*int64(d.size)/2750)
		h.Structure = &xrit.Structure{BitsPerPixel: 10, Columns: uint16(d.size), Lines: uint16(height), Compression: 1}
		h.Navigation = &xrit.Navigation{Projection: "GEOS(128.2)", CFAC: factor, LFAC: -factor, COFF: int32(d.size / 2), LOFF: int32(d.size / 2)}
		h.Segment = &xrit.Segment{Number: uint8(i + 1), Total: uint8(len(d.heights)), FirstLine: uint16(top + 1)}
		files, top = append(files, encode(t, h, field)), top+height
	}
	return files
}

func grainy(x, y int) uint16 { return uint16(200 + x/4 + y/8 + (x*y*2654435>>9)%16) }

func (f fixture) picture(name string) image.Image {
	f.t.Helper()
	m, err := png.Decode(bytes.NewReader(f.read(name)))
	if err != nil {
		f.t.Fatal(err)
	}
	return m
}

func level(m image.Image, x, y int) int {
	v, _, _, _ := m.At(x, y).RGBA()
	return int(v)
}

func TestHolesCostPixelsAndNeverChangeOne(t *testing.T) {
	for name, codec := range map[string]func(*raster.Image) ([]byte, error){"JPEG 2000": jpeg2000.Encode, "JPEG": jpeg.EncodeLossless} {
		files := disk{"IR105", 400, []int{90, 200, 110}, grainy, codec}.files(t)
		files[1] = withHole(files[1], 9000, 500)
		m, lost := newFixture(t, fs.Options{}, files...).picture(channelDir+"/full.png"), 0
		for p := range 400 * 400 {
			if x, y := p%400, p/400; level(m, x, y) == 0 && y >= 90 && y < 290 {
				lost++
			} else if got := level(m, x, y) >> 6; got != int(grainy(x, y)) {
				t.Fatalf("%s: pixel %d,%d is %d, want %d", name, x, y, got, grainy(x, y))
			}
		}
		if lost == 0 || lost > 400*200/2 {
			t.Errorf("%s: %d pixels are lost", name, lost)
		}
	}
}

func TestPreviewFromLowerResolutionsHasNoSeams(t *testing.T) {
	ramp := func(_, y int) uint16 { return uint16(250 + y/3) }
	previews := map[bool]image.Image{}
	for wavelet, codec := range map[bool]func(*raster.Image) ([]byte, error){true: jpeg2000.Encode, false: jpeg.EncodeLossless} {
		files := disk{"IR105", 1400, []int{352, 348, 351, 349}, ramp, codec}.files(t)
		previews[wavelet] = newFixture(t, fs.Options{}, files...).picture(channelDir + "/preview.png")
	}
	for y := 10; y < 690; y++ {
		here, above, plain := level(previews[true], 350, y)>>8, level(previews[true], 350, y-1)>>8, level(previews[false], 350, y)>>8
		if here == 0 || here < above || here > above+1 || here < plain-1 || here > plain+1 {
			t.Fatalf("row %d is %d under %d, and %d from the full size", y, here, above, plain)
		}
	}
	if level(previews[true], 20, 20) != 0 {
		t.Error("space is not black")
	}
}

func TestPreviewOutlivesTheLossOfTheFullSize(t *testing.T) {
	files := disk{"IR105", 1400, []int{651, 99, 650}, grainy, jpeg2000.Encode}.files(t)
	whole := newFixture(t, fs.Options{}, files...).picture(channelDir + "/preview.png")
	half := int64(len(files[1].Data) / 2)
	f := newFixture(t, fs.Options{}, files[0], withHole(files[1], half, half), files[2])
	damaged := f.picture(channelDir + "/preview.png")
	for y := 320; y < 380; y++ {
		if got, want := level(damaged, 300, y)>>8, level(whole, 300, y)>>8; got < want-4 || got > want+4 {
			t.Fatalf("row %d is %d, want about %d", y, got, want)
		}
	}
	if v := level(f.picture(channelDir+"/full.png"), 700, 700); v != 0 {
		t.Errorf("full.png has the approximate count %d", v>>6)
	}
}

func TestReadersShareDecodesAndAgreeWhateverTheCache(t *testing.T) {
	f := newFixture(t, fs.Options{}, disk{"IR105", 800, []int{200, 200, 200, 200}, grainy, jpeg.EncodeLossless}.files(t)...)
	file := f.stat(channelDir + "/full.png").Open()
	if _, err := file.ReadAt(make([]byte, 5000), f.stat(channelDir+"/full.png").Size()*5/8); err != nil || f.Decodes() != 1 {
		t.Errorf("a window took %d decodes: %v", f.Decodes(), err)
	}
	closeOrFail(t, file)
	tiny := f.reopen(fs.Options{CacheSize: 1})
	var readers sync.WaitGroup
	for i, name := range strings.Fields("full.png full.tif counts.tif enhanced.png") {
		readers.Go(func() {
			want, _ := io.ReadAll(f.stat(channelDir + "/" + name).Open())
			rng, file := rand.New(rand.NewPCG(uint64(i), 0)), tiny.stat(channelDir+"/"+name).Open()
			for range 20 {
				at := rng.IntN(len(want))
				got := make([]byte, min(rng.IntN(9000), len(want)-at))
				if _, err := file.ReadAt(got, int64(at)); err != nil || !bytes.Equal(got, want[at:][:len(got)]) {
					t.Errorf("%s differs at %d: %v", name, at, err)
				}
			}
		})
	}
	if readers.Wait(); f.Decodes() != 4 {
		t.Errorf("four segments took %d decodes", f.Decodes())
	}
}

func TestCompositesStayWithinTheirObservation(t *testing.T) {
	stranger := imageHeaders("IR123", 1)
	stranger.Annotation = xrit.Name{Mode: "FD", Number: 18, Channel: "IR123", Time: observedAt.Add(10 * time.Minute), Segment: 1}.String()
	f := newFixture(t, fs.Options{}, imageSegment(t, 1), encode(t, stranger, imageField(1)))
	if got := f.names("20240101/FD/018/composite"); got != "colour.png colour.tif infrared-coast.png" {
		t.Errorf("with one channel there are %s", got)
	}
	f.put(encode(t, imageHeaders("IR123", 1), imageField(1)))
	if got := f.names("20240101/FD/018/composite"); got != "colour.png colour.tif infrared-coast.png split-window-coast.png split-window.png" {
		t.Errorf("with two there are %s", got)
	}
}

// sharedFiles reads the reference files that match a pattern.
func sharedFiles(t *testing.T, dir, pattern string) (files []xrit.File) {
	paths, _ := filepath.Glob(filepath.Join(testenv.Shared(t, dir), pattern))
	for _, path := range paths {
		data, err := os.ReadFile(path)
		if err != nil {
			t.Fatal(err)
		}
		files = append(files, xrit.File{Data: data})
	}
	return files
}

func TestRealCountsAreExact(t *testing.T) {
	files := sharedFiles(t, "data/coms-hrit", "IMG_*")
	m := newFixture(t, fs.Options{}, files...).picture("latest/IR1/full.png").(*image.Gray16)
	var words []byte
	for _, file := range files {
		words = append(words, file.Data[binary.BigEndian.Uint32(file.Data[4:]):]...)
	}
	if len(words) != 2*2750*2750 || len(m.Pix) != len(words) {
		t.Fatalf("%d bytes for %d", len(m.Pix), len(words))
	}
	for i := 0; i < len(words); i += 2 {
		if got, want := binary.BigEndian.Uint16(m.Pix[i:])>>6, binary.LittleEndian.Uint16(words[i:]); got != want {
			t.Fatalf("pixel %d is %d, want %d", i/2, got, want)
		}
	}
}

// TestCoastsFit shifts the map over clear coasts of real images, and looks for
// the greatest contrast between what it calls land and sea.
func TestCoastsFit(t *testing.T) {
	australia, indochina := [4]float64{113, 126, -35, -17}, [4]float64{104, 123, 10, 41}
	for _, c := range []struct {
		dir, pattern, channel string
		area                  [4]float64
	}{
		{"data/coms-hrit", "IMG_*", "IR1", australia},
		{"data/coms-lrit", "IMG_FD*", "VIS-LRIT", australia},
		{"data/coms-lrit", "IMG_ENH*", "IR1-LRIT", indochina},
	} {
		f := newFixture(t, fs.Options{}, sharedFiles(t, c.dir, c.pattern)...)
		var summary struct {
			Navigation struct {
				Longitude, Column, Row float64
				GeoTransform           [6]float64 `json:"geo_transform"`
			}
		}
		if err := json.Unmarshal(f.read("latest/"+c.channel+"/full.json"), &summary); err != nil {
			t.Fatal(err)
		}
		n, m := summary.Navigation, f.picture("latest/"+c.channel+"/full.png")
		grid := geos.Grid{Longitude: n.Longitude, Column: n.Column, Row: n.Row, StepX: n.GeoTransform[1] / geos.Height, StepY: -n.GeoTransform[5] / geos.Height}
		contrast := map[image.Point]float64{}
		for from, to := range coast.Edges() {
			if from.Longitude < c.area[0] || from.Longitude > c.area[1] || from.Latitude < c.area[2] || from.Latitude > c.area[3] {
				continue
			}
			x0, y0, _ := grid.Pixel(from.Longitude, from.Latitude)
			x1, y1, _ := grid.Pixel(to.Longitude, to.Latitude)
			length := math.Hypot(x1-x0, y1-y0) + 1e-9
			for i := range 49 {
				shift := image.Pt(i%7-3, i/7-3)
				x, y, dx, dy := (x0+x1)/2+float64(shift.X), (y0+y1)/2+float64(shift.Y), (y1-y0)/length, (x0-x1)/length
				contrast[shift] += length * float64(level(m, int(x+dx), int(y+dy))-level(m, int(x-dx), int(y-dy)))
			}
		}
		var best image.Point
		for shift, v := range contrast {
			if math.Abs(v) > math.Abs(contrast[best]) {
				best = shift
			}
		}
		if t.Log(c.channel, best); len(contrast) == 0 || !best.In(image.Rect(-1, -1, 2, 2)) {
			t.Errorf("%s: the coast fits best %v pixels off", c.channel, best)
		}
	}
}
