package fs_test

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"image"
	"image/png"
	iofs "io/fs"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/hritfs/hritfs/codec/testenv"
	"github.com/hritfs/hritfs/fs"
)

func withRegions(t *testing.T, texts ...string) fs.Options {
	t.Helper()
	regions, err := fs.ParseRegions(texts...)
	if err != nil {
		t.Fatal(err)
	}
	return fs.Options{Regions: regions}
}

// coldSpot is warm but for a degree round a place.
func coldSpot(longitude, latitude float64) weather {
	return weather{"IR105", 1000, 0, func(x, y float64) float64 {
		if math.Hypot(math.Remainder(x-longitude, 360), y-latitude) < 1 {
			return 205
		}
		return 300
	}}
}

func TestRegionsAreListedWithoutDecoding(t *testing.T) {
	files := slices.Concat(weather{"IR105", 200, 0, everywhere(295)}.files(t), weather{"VI006", 400, 0, everywhere(3)}.files(t))
	f := newFixture(t, withRegions(t, "korea", "thread=100,-60,100.1,60", "dot=127,37,127.1,37.1"), files...)
	if got := f.names("latest/regions"); got != "dot korea thread" {
		t.Errorf("the regions are %s", got)
	}
	for _, region := range []string{"dot", "korea", "thread"} {
		dir := observationDir + "regions/" + region
		if got := f.names(dir); got != "IR105.png IR105.tif VI006.png VI006.tif colour.png colour.tif" {
			t.Fatalf("%s has %s", region, got)
		}
		for name := range strings.FieldsSeq(f.names(dir)) {
			if size := f.stat(dir + "/" + name).Pixels(); size.X%2 != 0 || size.Y%2 != 0 || size.X == 0 || size.Y == 0 {
				t.Errorf("%s of %s is %v", name, region, size)
			}
		}
	}
	if _, err := f.reopen(fs.Options{}).Lookup(observationDir + "regions"); !errors.Is(err, iofs.ErrNotExist) || f.Decodes() != 0 {
		t.Errorf("with no region there is %v; %d decodes", err, f.Decodes())
	}
	f.picture(observationDir + "regions/thread/IR105.png")
	f.picture(observationDir + "regions/dot/VI006.png")
}

func TestARegionalSceneListsOnlyTheRegionsThatItShows(t *testing.T) {
	f := newFixture(t, withRegions(t, "korea", "new-zealand"), sharedFiles(t, "data/coms-lrit", "IMG_ENH*")...)
	if got := f.names("20120101/ENH/001/regions"); got != "korea" {
		t.Errorf("the regions are %s", got)
	}
}

// share returns how much of an area has a colour that matches.
func share(m image.Image, area image.Rectangle, matches func(r, g, b uint8) bool) float64 {
	n := 0
	for i := range area.Dx() * area.Dy() {
		if c := rgba(m, area.Min.X+i%area.Dx(), area.Min.Y+i/area.Dx()); matches(c.R, c.G, c.B) {
			n++
		}
	}
	return float64(n) / float64(area.Dx()*area.Dy())
}

func isRed(r, g, b uint8) bool    { return r > 200 && g < 70 && b < 70 }
func isYellow(r, g, b uint8) bool { return r > 100 && r > b+30 && g > b+20 }

func TestARegionAcrossTheDateLineHasItsMapAndCaption(t *testing.T) {
	f := newFixture(t, withRegions(t, "fiji=174,-22,-176,-12"), coldSpot(-178, -14).files(t)...)
	m := f.picture(observationDir + "regions/fiji/IR105.png")
	// The map is 1,200 pixels high, and its shapes are true at 17 south.
	around := func(longitude, latitude float64) image.Rectangle {
		return image.Rect(-20, -20, 20, 20).Add(image.Pt(int((longitude-174)*114.8), int((-12-latitude)*120)))
	}
	if m.Bounds().Dx() != 1148 || share(m, around(182, -14), isRed) < 0.5 || share(m, around(176, -14), isRed) > 0 {
		t.Errorf("the cold spot is out of place in %v", m.Bounds())
	}
	if share(m, around(178.45, -18.15), isYellow) == 0 || share(m, around(181.2, -18.2), isYellow) == 0 || share(m, around(175, -20), isYellow) > 0 {
		t.Error("the coasts of Suva and Lakeba are out of place")
	}
	isPale := func(r, g, b uint8) bool { return min(r, g, b) > 180 }
	if share(m, image.Rect(900, 1200, 1148, 1244), isPale) < 0.04 || share(m, image.Rect(0, 1248, 1148, 1266), isRed) == 0 {
		t.Error("there is no time stamp, or no legend")
	}
}

func TestBordersAndGridAreOptions(t *testing.T) {
	if testing.Short() {
		t.Skip("it draws three large maps")
	}
	opt := withRegions(t, "inland=95,40,109,52")
	f := newFixture(t, opt, weather{"IR105", 200, 0, everywhere(300)}.files(t)...)
	versions := map[uint64]bool{}
	for _, c := range [][2]bool{{false, false}, {true, false}, {false, true}} {
		opt.Borders, opt.Grid = c[0], c[1]
		tree, name := f.reopen(opt), observationDir+"regions/inland/IR105.png"
		versions[tree.stat(name).Version()] = true
		if ink := share(tree.picture(name), image.Rect(0, 0, 1000, 1300), isYellow); ink > 0 != (c[0] || c[1]) || ink > 0.02 {
			t.Errorf("with borders and grid %v, lines cover %v", c, ink)
		}
	}
	if len(versions) != 3 {
		t.Error("pictures that differ have one version")
	}
}

// throughGDAL runs a GDAL program on a view, and returns the floats that it writes.
func (f fixture) throughGDAL(name string, program string, args ...string) (values []float32) {
	f.t.Helper()
	in, out := filepath.Join(f.t.TempDir(), "in.tif"), filepath.Join(f.t.TempDir(), "out.raw")
	if err := os.WriteFile(in, f.read(name), 0o644); err != nil {
		f.t.Fatal(err)
	}
	if text, err := exec.Command(testenv.Program(f.t, program), append(args, "-of", "ENVI", in, out)...).CombinedOutput(); err != nil {
		f.t.Fatalf("%v: %s", err, text)
	}
	for word := range slices.Chunk(readFile(f.t, out), 4) {
		values = append(values, math.Float32frombits(binary.LittleEndian.Uint32(word)))
	}
	return values
}

func TestARegionEqualsGDALWarp(t *testing.T) {
	if testing.Short() {
		t.Skip("it warps a full-size disk three times")
	}
	// Segment 3 has a hole, which must be no data in both.
	files := sharedFiles(t, "data/coms-hrit", "IMG_*")
	files[2] = withHole(files[2], 1_400_000, 60_000)
	f := newFixture(t, withRegions(t, "korea=120,25,135,44", "fiji=174,-22,-176,-13", "limb=-165,10,-145,20"), files...)
	for region, box := range map[string]string{"korea": "120 25 135 44", "fiji": "174 -22 184 -13", "limb": "-165 10 -145 20"} {
		name := "20120101/FD/001/regions/" + region + "/IR1.tif"
		size := f.stat(name).Pixels()
		ours := f.throughGDAL(name, "gdal_translate")
		theirs := f.throughGDAL("latest/IR1/full.tif", "gdalwarp", strings.Fields(fmt.Sprint("-et 0 -t_srs EPSG:4326 -te ", box, " -ts ", size.X, size.Y))...)
		equal, blank := 0, 0
		for i, v := range theirs {
			if math.IsNaN(float64(v)) && math.IsNaN(float64(ours[i])) {
				blank++
			} else if v == ours[i] {
				equal++
			}
		}
		if equal+blank < len(ours)*998/1000 || equal < len(ours)/2 || blank == 0 != (region == "fiji") {
			t.Errorf("%s: of %d pixels %d are equal, and %d blank in both", region, len(ours), equal, blank)
		}
	}
}

func (f fixture) tile(name string, zoom, x, y int) image.Image {
	f.t.Helper()
	file, err := f.stat(name).Tile(f.t.Context(), zoom, x, y)
	if err != nil {
		f.t.Fatal(err)
	}
	m, err := png.Decode(bytes.NewReader(file))
	if err != nil || m.Bounds() != image.Rect(0, 0, 256, 256) {
		f.t.Fatal(err)
	}
	return m
}

func TestTilesPutAPlaceWhereWebMapsHaveIt(t *testing.T) {
	// The positions are EPSG:3857 as gdaltransform gives it, in shares of the world's width.
	for _, c := range []struct {
		region                    string
		longitude, latitude, x, y float64
	}{{"korea", 126.98, 37.57, 0.852722, 0.387240}, {"fiji", -178, -18, 0.005556, 0.550843}} {
		f := newFixture(t, withRegions(t, c.region), coldSpot(c.longitude, c.latitude).files(t)...)
		for _, name := range []string{"IR105/full.tif", "IR105/counts.tif", "composite/colour.tif", "regions/" + c.region + "/IR105.tif", "regions/" + c.region + "/colour.tif"} {
			for _, zoom := range []int{1, 3} {
				side := float64(int(256) << zoom)
				x, y := c.x*side, c.y*side
				m := f.tile(observationDir+name, zoom, int(x)/256, int(y)/256)
				var sumX, sumY, n float64
				for i := range 24 * 24 {
					if column, row := int(x)-12+i%24, int(y)-12+i/24; rgba(m, column%256, row%256).B > 170 {
						sumX, sumY, n = sumX+float64(column)+0.5, sumY+float64(row)+0.5, n+1
					}
				}
				if !(math.Hypot(sumX/n-x, sumY/n-y) < 0.7) {
					t.Errorf("%s at zoom %d has the spot at %.1f, %.1f, not %.1f, %.1f", name, zoom, sumX/n, sumY/n, x, y)
				}
			}
			if london := f.tile(observationDir+name, 4, 7, 5); rgba(london, 128, 128).A != 0 {
				t.Errorf("%s shows London", name)
			}
			if borneo := f.tile(observationDir+name, 0, 0, 0); rgba(borneo, 209, 127).A == 0 != strings.HasPrefix(name, "regions") {
				t.Errorf("%s has %v in Borneo", name, borneo.At(209, 127))
			}
		}
	}
}

func TestImpossibleTilesAreRefused(t *testing.T) {
	f := newFixture(t, fs.Options{}, weather{"IR105", 200, 0, everywhere(295)}.files(t)...)
	for _, a := range [][3]int{{-1, 0, 0}, {15, 0, 0}, {1 << 40, 0, 0}, {2, 4, 0}, {2, 0, 4}, {2, 0, -1}} {
		if _, err := f.stat(colourTIFF).Tile(t.Context(), a[0], a[1], a[2]); !errors.Is(err, fs.ErrNoTile) {
			t.Errorf("%v gave %v", a, err)
		}
	}
	for _, name := range []string{colourPNG, channelDir, channelDir + "/full.json"} {
		if _, err := f.stat(name).Tile(t.Context(), 0, 0, 0); !errors.Is(err, fs.ErrNoTile) {
			t.Errorf("%s gave %v", name, err)
		}
	}
	if c := rgba(f.tile(colourTIFF, 14, 14500, 8000), 9, 9); !isSea(c) {
		t.Errorf("the deepest zoom has %v", c)
	}
}
