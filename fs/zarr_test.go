package fs_test

import (
	"encoding/binary"
	"errors"
	iofs "io/fs"
	"math"
	"path"
	"testing"

	"github.com/hritfs/hritfs/codec/xrit"
	"github.com/hritfs/hritfs/fs"
)

const cubeDir = "zarr/IR105/20240101.zarr"

func (f fixture) chunkValue(name string, x, y int) float32 {
	f.t.Helper()
	return math.Float32frombits(binary.LittleEndian.Uint32(f.read(cubeDir + "/IR105/" + name)[4*(y*width+x):]))
}

func TestCubeHasFixedSlotsAndExactValues(t *testing.T) {
	f := newFixture(t, fs.Options{}, imageSegment(t, 1))
	f.wantJSON(cubeDir+"/IR105/.zarray", map[string]string{"shape": "[144,96,96]", "fill_value": `"NaN"`})
	metadata := string(f.read(cubeDir + "/.zmetadata"))
	if seoul, lost, space := f.chunkValue("18.0.0", seoulX, seoulY), f.chunkValue("18.0.0", 48, 48), f.chunkValue("18.0.0", 0, 0); seoul != kelvinAt(seoulX, seoulY) ||
		!math.IsNaN(float64(lost)) || !math.IsNaN(float64(space)) {
		t.Errorf("Seoul is %v, a lost pixel %v and space %v", seoul, lost, space)
	}

	regional := fullDisk("IR105", 1, 20)
	regional.Mode = "ENH"
	f.put(append(wholeImage(t, regional), imageSegment(t, 2))...)
	f.put(wholeImage(t, fullDisk("IR105", 143, -180))...)
	f.put(wholeImage(t, fullDisk("IR105", 142, 1250))...)
	f.put(wholeImage(t, fullDisk("IR123", 1, 1440))...)
	for dir, want := range map[string]string{
		"zarr": "IR105 IR123", "zarr/IR105": "20240101.zarr", "zarr/IR123": "20240102.zarr",
		cubeDir + "/IR105": ".zarray .zattrs 0.0.0 143.0.0 18.0.0", cubeDir + "/time_offset": ".zarray .zattrs 0 143 18",
	} {
		if got := f.names(dir); got != want {
			t.Errorf("%s has %s", dir, got)
		}
	}
	if f.chunkValue("18.0.0", 48, 48) != kelvinAt(48, 48) || string(f.read(cubeDir+"/.zmetadata")) != metadata {
		t.Error("the new segment does not show, or the metadata changed")
	}
	for _, name := range []string{"19.0.0", "144.0.0", "-1.0.0", "018.0.0", "18.0.1", "18", "../x/1", "../../20240102.zarr", "../../20240101"} {
		if _, err := f.Lookup(path.Join(cubeDir, "IR105", name)); !errors.Is(err, iofs.ErrNotExist) {
			t.Errorf("%s gave %v", name, err)
		}
	}
}

func TestCubeKeepsEveryImageOnItsOwnGrid(t *testing.T) {
	f := newFixture(t, fs.Options{}, wholeBroadcast(t)...)
	for minutes, change := range map[int]func(*xrit.Navigation){
		10: func(n *xrit.Navigation) { n.COFF += 5 },
		20: func(n *xrit.Navigation) { n.CFAC += n.CFAC / 10 },
	} {
		h, name := imageHeaders("IR105", 1), fullDisk("IR105", 20+minutes, minutes)
		name.Segment = 1
		h.Annotation = name.String()
		change(h.Navigation)
		f.put(encode(t, h, imageField(1)))
	}
	if got := f.names(cubeDir + "/IR105"); got != ".zarray .zattrs 18.0.0 19.0.0" {
		t.Errorf("the chunks are %s", got)
	}
	if got := f.chunkValue("19.0.0", seoulX, seoulY); got != kelvinAt(seoulX+5, seoulY) {
		t.Errorf("Seoul is %v in the shifted image, want %v", got, kelvinAt(seoulX+5, seoulY))
	}
}
