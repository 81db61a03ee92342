package fs_test

import (
	"bytes"
	"errors"
	"image"
	"image/color"
	"image/draw"
	"image/png"
	iofs "io/fs"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"github.com/hritfs/hritfs/codec/geos"
	"github.com/hritfs/hritfs/codec/jpeg"
	"github.com/hritfs/hritfs/codec/raster"
	"github.com/hritfs/hritfs/codec/xrit"
	"github.com/hritfs/hritfs/fs"
	"github.com/hritfs/hritfs/index"
)

// weather is a full disk of five segments whose values follow from each pixel's
// place: kelvin, or for VI006 albedo in per cent.
type weather struct {
	channel string
	size    int
	// hours after the usual time, which is noon below the satellite in January.
	hours int
	value func(longitude, latitude float64) float64
}

func everywhere(value float64) func(_, _ float64) float64 {
	return func(_, _ float64) float64 { return value }
}

func diskGrid(size int) geos.Grid {
	step := geos.Step(float64(10212669 * size / 2750))
	return geos.Grid{Longitude: 128.2, Column: float64(size/2) + 0.5, Row: float64(size/2) + 0.5, StepX: step, StepY: step}
}

// files leaves out the segments that are named.
func (w weather) files(t *testing.T, without ...int) (files []xrit.File) {
	grid, rows, factor := diskGrid(w.size), w.size/5, int32(10212669*w.size/2750)
	for number := 1; number <= 5; number++ {
		if slices.Contains(without, number) {
			continue
		}
		h, count := imageHeaders(w.channel, number), func(kelvin float64) float64 { return (330 - kelvin) / 170 * 1023 }
		if w.channel == "VI006" {
			h.DataFunction, count = "_UNIT:=ALBEDO(%)\n0:=0\n1023:=102.3\n", func(albedo float64) float64 { return 10 * albedo }
		}
		m := &raster.Image{Width: w.size, Height: rows, Depth: 10, Pix: make([]uint16, w.size*rows)}
		for i := range m.Pix {
			if longitude, latitude, ok := grid.Place(float64(i%w.size)+0.5, float64((number-1)*rows+i/w.size)+0.5); ok {
				m.Pix[i] = uint16(count(w.value(longitude, latitude)) + 0.5)
			}
		}
		field, err := jpeg.EncodeLossless(m)
		if err != nil {
			t.Fatal(err)
		}
		h.Annotation = xrit.Name{Mode: "FD", Number: 18, Channel: w.channel, Time: observedAt.Add(time.Duration(w.hours) * time.Hour), Segment: number}.String()
		h.Structure = &xrit.Structure{BitsPerPixel: 10, Columns: uint16(w.size), Lines: uint16(rows), Compression: 1}
		h.Navigation = &xrit.Navigation{Projection: "GEOS(128.2)", CFAC: factor, LFAC: -factor, COFF: int32(w.size / 2), LOFF: int32(w.size / 2)}
		h.Segment = &xrit.Segment{Number: uint8(number), Total: 5, FirstLine: uint16((number-1)*rows + 1)}
		files = append(files, encode(t, h, field))
	}
	return files
}

const (
	observationDir = "20240101/FD/018/"
	colourPNG      = observationDir + "composite/colour.png"
	colourTIFF     = observationDir + "composite/colour.tif"
)

func rgba(m image.Image, x, y int) color.RGBA {
	return color.RGBAModel.Convert(m.At(x, y)).(color.RGBA)
}

// colourAt returns the pixel of a place in a picture of the full disk.
func colourAt(m image.Image, longitude, latitude float64) color.RGBA {
	x, y, _ := diskGrid(m.Bounds().Dx()).Pixel(longitude, latitude)
	return rgba(m, int(x), int(y))
}

func colourOf(t *testing.T, files ...[]xrit.File) image.Image {
	t.Helper()
	return newFixture(t, fs.Options{}, slices.Concat(files...)...).picture(colourPNG)
}

func isWhite(c color.RGBA) bool { return c.R > 175 && c.G >= c.R && c.B >= c.G && c.B-c.R < 32 }
func isSea(c color.RGBA) bool   { return c.R < 45 && c.B > c.R+40 }

func TestCloudIsWhiteOverDesertForestAndSea(t *testing.T) {
	for name, m := range map[string]image.Image{
		"infrared": colourOf(t, weather{"IR105", 200, 0, everywhere(255)}.files(t)),
		"visible":  colourOf(t, weather{"IR105", 200, 0, everywhere(288)}.files(t), weather{"VI006", 400, 0, everywhere(55)}.files(t)),
	} {
		for _, place := range [][2]float64{{125, -23}, {114, 1}, {145, 10}} {
			if c := colourAt(m, place[0], place[1]); !isWhite(c) {
				t.Errorf("%s cloud at %v is %v", name, place, c)
			}
		}
	}
}

func TestColdGroundAndSeaAreNotCloud(t *testing.T) {
	for _, c := range []struct {
		place                       string
		longitude, latitude, kelvin float64
		hours                       int
	}{
		{"Yakutia at noon", 125, 58, 243, 0}, {"Mongolia at midnight", 105, 46, 243, 13},
		{"Tibet at midnight", 88, 33, 243, 15}, {"the Southern Ocean", 130, -57, 271, 0},
	} {
		cold, warm := colourOf(t, weather{"IR105", 200, c.hours, everywhere(c.kelvin)}.files(t)), colourOf(t, weather{"IR105", 200, c.hours, everywhere(310)}.files(t))
		if got, want := colourAt(cold, c.longitude, c.latitude), colourAt(warm, c.longitude, c.latitude); got.B > want.B+8 {
			t.Errorf("%s at %v K is %v, and when surely clear %v", c.place, c.kelvin, got, want)
		}
		if got := colourAt(cold, 145, 5); got.R < 100 {
			t.Errorf("%v K in the tropics is %v, and no cloud", c.kelvin, got)
		}
	}
}

func TestNightIsDarkWithCityLightsAndIgnoresVisibleNoise(t *testing.T) {
	day := colourOf(t, weather{"IR105", 800, 0, everywhere(300)}.files(t))
	night := colourOf(t, weather{"IR105", 800, 12, everywhere(300)}.files(t), weather{"VI006", 800, 12, everywhere(3)}.files(t))
	if d, n := colourAt(day, 125, -23), colourAt(night, 125, -23); d.R < 110 || d.R < d.B+40 || n.R > d.R/2 || n.R < 20 {
		t.Errorf("the outback is %v by day and %v by night", d, n)
	}
	if c := colourAt(night, 139.6, 35.8); c.R < 150 || c.R < c.B+50 {
		t.Errorf("Tokyo at night is %v", c)
	}
}

func TestVisibleLightSharpensTheGeoTIFF(t *testing.T) {
	grid := diskGrid(800)
	stripes := func(longitude, latitude float64) float64 {
		x, _, _ := grid.Pixel(longitude, latitude)
		return float64(3 + 70*(int(x)%2))
	}
	f := newFixture(t, fs.Options{}, slices.Concat(weather{"IR105", 200, 0, everywhere(295)}.files(t), weather{"VI006", 800, 0, stripes}.files(t))...)
	m, err := f.stat(colourTIFF).Draw(t.Context(), image.Pt(800, 800), image.Rect(0, 0, 600, 400))
	if err != nil || f.stat(colourPNG).Pixels() != image.Pt(200, 200) {
		t.Fatal(f.stat(colourPNG).Pixels(), err)
	}
	if dark, bright := m.RGBAAt(500, 300), m.RGBAAt(501, 300); !isSea(dark) || !isWhite(bright) || m.RGBAAt(0, 0).A != 0 {
		t.Errorf("neighbours are %v and %v, and space is %v", dark, bright, m.RGBAAt(0, 0))
	}
}

func TestColourFadesToTheChannelThatHasPixels(t *testing.T) {
	// The channels disagree, so that each pixel shows which was used. Segment 3 has the equator.
	cloudy, dirty, cloudless := weather{"IR105", 1000, 0, everywhere(220)}, weather{"IR123", 1000, 0, everywhere(296)}, weather{"VI006", 1000, 0, everywhere(3)}
	x, _, _ := diskGrid(1000).Pixel(142, 15)
	for name, c := range map[string]struct {
		m               image.Image
		inside, outside func(color.RGBA) bool
	}{
		"no visible":  {colourOf(t, cloudy.files(t), cloudless.files(t, 3)), isWhite, func(c color.RGBA) bool { return c.R < 100 }},
		"no infrared": {colourOf(t, cloudy.files(t, 3), cloudless.files(t)), isSea, func(c color.RGBA) bool { return c.R < 100 }},
		"no IR105":    {colourOf(t, cloudy.files(t, 3), dirty.files(t)), isSea, isWhite},
	} {
		if inside, outside := colourAt(c.m, 142, 5), colourAt(c.m, 142, 18); !c.inside(inside) || !c.outside(outside) {
			t.Errorf("%s: the gap is %v, and the rest %v", name, inside, outside)
		}
		change := max(level(c.m, int(x), 370)-level(c.m, int(x), 410), level(c.m, int(x), 410)-level(c.m, int(x), 370)) >> 8
		if step := steepest(c.m, int(x), 370, 410); step > change/2 {
			t.Errorf("%s: a step of %d in a change of %d", name, step, change)
		}
	}
}

func isHatched(m image.Image, x, y int) bool {
	greys := map[uint8]bool{}
	for i := range 16 {
		c := rgba(m, x+i, y)
		if greys[c.R] = true; c.R != c.G || c.G != c.B {
			return false
		}
	}
	return len(greys) == 2
}

func TestColourMarksWhatNoChannelShows(t *testing.T) {
	for _, c := range []struct {
		hours   int
		visible []int
		marked  bool
	}{{0, []int{3}, true}, {12, nil, true}, {0, nil, false}} {
		m := colourOf(t, weather{"IR105", 200, c.hours, everywhere(295)}.files(t, 3), weather{"VI006", 200, c.hours, everywhere(3)}.files(t, c.visible...))
		if isHatched(m, 120, 90) != c.marked || isHatched(m, 120, 70) {
			t.Errorf("%+v: the gap is %v", c, m.At(120, 90))
		}
	}
	if m := colourOf(t, weather{"VI006", 200, 12, everywhere(3)}.files(t)); level(m, 120, 90)>>8 > 10 {
		t.Errorf("with no infrared, and nothing lost, night is %v", m.At(120, 90))
	}
}

func TestAColourPixelDoesNotDependOnItsWindow(t *testing.T) {
	if testing.Short() {
		t.Skip("it paints two million pixels")
	}
	rng := rand.New(rand.NewPCG(4, 4))
	infrared := weather{"IR105", 300, 5, func(_, _ float64) float64 { return 230 + 70*rng.Float64() }}
	visible := weather{"VI006", 600, 5, func(_, _ float64) float64 { return 60 * rng.Float64() }}
	f := newFixture(t, withRegions(t, "wide=60,-50,-140,50"), slices.Concat(infrared.files(t, 4), visible.files(t, 2))...)
	for _, name := range []string{colourPNG, colourTIFF, observationDir + "regions/wide/colour.tif"} {
		n := f.stat(name)
		for _, size := range []image.Point{n.Pixels(), n.Pixels().Div(3)} {
			whole, err := n.Draw(t.Context(), size, image.Rectangle{Max: size})
			for range 12 {
				corner := image.Pt(rng.IntN(size.X), rng.IntN(size.Y))
				area := image.Rectangle{corner, corner.Add(image.Pt(1+rng.IntN(120), 1+rng.IntN(120)))}.Intersect(image.Rectangle{Max: size})
				part, partErr := n.Draw(t.Context(), size, area)
				if err := errors.Join(err, partErr); err != nil {
					t.Fatal(err)
				}
				want := image.NewRGBA(area)
				if draw.Draw(want, area, whole, area.Min, draw.Src); !bytes.Equal(part.Pix, want.Pix) {
					t.Fatalf("%s at %v differs in %v", name, size, area)
				}
			}
		}
	}
}

func TestColourHasEvenSides(t *testing.T) {
	f := newFixture(t, fs.Options{}, weather{"IR105", 205, 0, everywhere(295)}.files(t)...)
	if a, b := f.picture(colourPNG).Bounds().Size(), f.stat(colourTIFF).Pixels(); a != image.Pt(204, 204) || b != a {
		t.Errorf("the sizes are %v and %v", a, b)
	}
}

func plainUnderlay(t *testing.T, c color.RGBA) fs.Underlay {
	t.Helper()
	world, path := image.NewRGBA(image.Rect(0, 0, 360, 180)), filepath.Join(t.TempDir(), "world.png")
	draw.Draw(world, world.Rect, image.NewUniform(c), image.Point{}, draw.Src)
	var file bytes.Buffer
	err := errors.Join(png.Encode(&file, world), os.WriteFile(path, file.Bytes(), 0o644))
	own, loadErr := fs.LoadUnderlay(path)
	if err := errors.Join(err, loadErr); err != nil {
		t.Fatal(err)
	}
	return own
}

func TestBrightGroundStaysWhite(t *testing.T) {
	files := slices.Concat(weather{"IR105", 200, 0, everywhere(320)}.files(t), weather{"VI006", 200, 0, everywhere(52)}.files(t))
	f := newFixture(t, fs.Options{Underlay: plainUnderlay(t, color.RGBA{250, 250, 250, 255})}, files...)
	if c := colourAt(f.picture(colourPNG), 130, -23); min(c.R, c.G, c.B) < 240 {
		t.Errorf("a salt pan is %v", c)
	}
}

func TestAnUnderlayReplacesTheGround(t *testing.T) {
	usual := newFixture(t, fs.Options{}, weather{"IR105", 200, 0, everywhere(300)}.files(t)...)
	f := usual.reopen(fs.Options{Underlay: plainUnderlay(t, color.RGBA{200, 0, 200, 255})})
	if c := colourAt(f.picture(colourPNG), 135, 5); c.R < 190 || c.G > 10 || f.stat(colourPNG).Version() == usual.stat(colourPNG).Version() {
		t.Errorf("the sea is %v, or the version is unchanged", c)
	}
}

func TestColourDoesNotHideAFaultOfTheStore(t *testing.T) {
	files := slices.Concat(weather{"IR105", 200, 0, everywhere(295)}.files(t), weather{"VI006", 200, 0, everywhere(3)}.files(t))
	for _, call := range []string{"Head", "Read"} {
		f, store := newFixture(t, fs.Options{}, files...).watch(withRegions(t, "korea"))
		store.fail(call+" "+observationDir+"VI006/segment_01.hrit", index.ErrCorrupt)
		for _, name := range []string{colourPNG, observationDir + "regions/korea/colour.tif"} {
			if _, err := iofs.ReadFile(f, name); !errors.Is(err, index.ErrCorrupt) {
				t.Errorf("with a failing %s, %s gave %v", call, name, err)
			}
		}
	}
}
