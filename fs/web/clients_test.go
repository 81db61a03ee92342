package web

import (
	"encoding/binary"
	"fmt"
	"image"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/hritfs/hritfs/codec/testenv"
)

func run(t *testing.T, program string, args ...string) string {
	t.Helper()
	cmd := exec.Command(testenv.Program(t, program), args...)
	cmd.Env = []string{"HOME=" + t.TempDir()} // and so no proxy
	var stderr strings.Builder
	cmd.Stderr = &stderr
	out, err := cmd.Output()
	if err != nil {
		t.Fatalf("%s: %v\n%s", program, err, &stderr)
	}
	return strings.TrimSpace(string(out))
}

// xyzLayer describes tiles to GDAL.
const xyzLayer = `<GDAL_WMS><Service name="TMS"><ServerUrl>%s/${z}/${x}/${y}.png</ServerUrl></Service>
<DataWindow><UpperLeftX>-20037508.34</UpperLeftX><UpperLeftY>20037508.34</UpperLeftY><LowerRightX>20037508.34</LowerRightX><LowerRightY>-20037508.34</LowerRightY>
<TileLevel>9</TileLevel><TileCountX>1</TileCountX><TileCountY>1</TileCountY><YOrigin>top</YOrigin></DataWindow>
<Projection>EPSG:3857</Projection><BlockSizeX>256</BlockSizeX><BlockSizeY>256</BlockSizeY><BandsCount>4</BandsCount></GDAL_WMS>`

// The image is warm but for the pixel that GDAL, reading full.tif by ranges, gives for Seoul.
func TestGDALFindsSeoulInTheTilesWhereTheGeoTIFFHasIt(t *testing.T) {
	f := newFixture(t, Options{})
	address := f.listen()
	tiff := "/vsicurl/" + address + "/files/latest/IR105/full.tif"
	var seoul image.Point
	_, location, _ := strings.Cut(run(t, "gdallocationinfo", "-wgs84", tiff, "126.98", "37.57"), "Location:")
	_, err := fmt.Sscanf(location, " (%dP,%dL)", &seoul.X, &seoul.Y)
	check(t, err)
	marked := disk(t, observedAt.Add(day))
	binary.LittleEndian.PutUint16(marked[0].Data[len(marked[0].Data)-side*side+2*(seoul.Y*side+seoul.X):], 800)
	f.put(marked...)
	if kelvin, _ := strconv.ParseFloat(run(t, "gdallocationinfo", "-valonly", "-wgs84", tiff, "126.98", "37.57"), 64); math.Abs(kelvin-197.06) > 0.01 {
		t.Fatalf("full.tif has %v K at Seoul", kelvin)
	}

	// Over two degrees round Seoul, the mark's centre of brightness is the same in both.
	centre := func(source string) (lon, lat float64) {
		out := filepath.Join(t.TempDir(), "out.xyz")
		warped := filepath.Join(t.TempDir(), "warped.tif")
		run(t, "gdalwarp", "-q", "-ovr", "NONE", "-t_srs", "EPSG:4326", "-te", "126", "36.6", "128", "38.6", "-ts", "100", "100", source, warped)
		run(t, "gdal_translate", "-q", "-b", "1", warped, out)
		text, err := os.ReadFile(out)
		check(t, err)
		var ground, total float64
		for i, line := range strings.Split(strings.TrimSpace(string(text)), "\n") {
			var x, y, value float64
			_, err := fmt.Sscan(line, &x, &y, &value)
			if check(t, err); i == 0 {
				ground = value
			}
			if weight := math.Abs(value - ground); weight > 10 {
				lon, lat, total = lon+weight*x, lat+weight*y, total+weight
			}
		}
		return lon / total, lat / total
	}
	wantLon, wantLat := centre(tiff)
	// A pixel of the image is 0.3 by 0.4 degrees there.
	if lon, lat := centre(fmt.Sprintf(xyzLayer, address+"/tiles/latest/IR105/full.tif")); !(math.Hypot(lon-wantLon, lat-wantLat) < 0.02) {
		t.Errorf("the tiles have the mark at %.3f, %.3f, and full.tif at %.3f, %.3f", lon, lat, wantLon, wantLat)
	}
}

func TestXarrayReadsACube(t *testing.T) {
	const python = "/usr/bin/python3"
	if testing.Short() || exec.Command(python, "-c", "import xarray, zarr, fsspec, aiohttp, requests").Run() != nil {
		t.Skip("needs time, and Python's xarray, zarr, fsspec, aiohttp and requests")
	}
	address := newFixture(t, Options{}).listen()
	const script = `import sys, xarray
cube = xarray.open_dataset(sys.argv[1], engine="zarr", consolidated=True).IR105
print("%.2f %.2f" % (cube[18, 200, 200], cube[19, 200, 200]))`
	if got := run(t, python, "-c", script, address+"/files/zarr/IR105/20240101.zarr"); got != "280.15 nan" {
		t.Errorf("got %s", got)
	}
}
