package fs_test

import (
	"encoding/json"
	"image"
	"strings"
	"testing"

	"github.com/hritfs/hritfs/codec/jpeg"
	"github.com/hritfs/hritfs/codec/jpeg2000"
	"github.com/hritfs/hritfs/codec/xrit"
	"github.com/hritfs/hritfs/fs"
)

var quarters = []int{100, 100, 100, 100}

func TestOnlyADamagedImageHasMendedCounts(t *testing.T) {
	files := disk{"IR105", 400, quarters, grainy, jpeg2000.Encode}.files(t)
	f := newFixture(t, fs.Options{}, files[0], withHole(files[1], 9000, 500), files[2])
	if names := f.names(channelDir); !strings.Contains(names, "mended.tif") || f.stat(channelDir+"/full.json").Size() == 0 || f.Decodes() != 0 {
		t.Fatalf("after %d decodes there are %s", f.Decodes(), names)
	}
	var report struct {
		Shares struct{ Exact, Estimated, Lost float64 }
	}
	text := f.read(channelDir + "/full.json")
	if err := json.Unmarshal(text, &report); err != nil || int64(len(text)) != f.stat(channelDir+"/full.json").Size() {
		t.Fatalf("%s: %v", text, err)
	}
	// The lowest quarter of a disk is 19 % of it.
	if s := report.Shares; s.Lost < 0.18 || s.Lost > 0.2 || s.Estimated == 0 || s.Exact < 0.6 || int(1e6*(s.Exact+s.Estimated+s.Lost)+0.5) != 1e6 {
		t.Errorf("the shares are %+v", s)
	}
	blanks := func(name string) int { return strings.Count(string(f.read(channelDir+"/"+name)), "\xff\xff") }
	if gained, want := blanks("counts.tif")-blanks("mended.tif"), report.Shares.Estimated*121_500; float64(gained) < 0.95*want || float64(gained) > 1.05*want {
		t.Errorf("mended.tif has %d more pixels than counts.tif, want %.0f", gained, want)
	}
	f.put(files...)
	if f.wantJSON(channelDir+"/full.json", map[string]string{"shares.exact": "1.000000"}); strings.Contains(f.names(channelDir), "mended.tif") {
		t.Error("mended.tif outlives the damage")
	}
}

// steepest returns the greatest step in brightness down a column.
func steepest(m image.Image, x, top, bottom int) (step int) {
	for y := top + 1; y < bottom; y++ {
		d := (level(m, x, y) - level(m, x, y-1)) >> 8
		step = max(step, d, -d)
	}
	return step
}

func TestAGapIsMarked(t *testing.T) {
	files := disk{"IR105", 400, quarters, func(int, int) uint16 { return 400 }, jpeg.EncodeLossless}.files(t)
	f := newFixture(t, fs.Options{}, files[0], files[1], files[3])
	for _, name := range []string{"IR105/preview.png", "IR105/enhanced.png", "composite/infrared-coast.png"} {
		m := f.picture("20240101/FD/018/" + name)
		if hatching := steepest(m, 250, 210, 240); hatching < 30 || level(m, 2, 290) != 0 {
			t.Errorf("%s: the gap has steps of %d, and space is %d", name, hatching, level(m, 2, 290))
		}
	}
}

func TestFalseColourFadesToTheChannelThatHasPixels(t *testing.T) {
	flat := func(channel string, count uint16) []xrit.File {
		files := disk{channel, 400, quarters, func(int, int) uint16 { return count }, jpeg.EncodeLossless}.files(t)
		for i, file := range files {
			if h, _ := file.Headers(); channel == "VI006" {
				h.DataFunction = "_UNIT:=ALBEDO(%)\n0:=0\n1023:=100\n"
				files[i] = encode(t, h, file.Data[h.Primary.HeaderLength:])
			}
		}
		return files
	}
	// Warm, bright cloud: infrared alone would show a clear sky.
	infrared, visible := flat("IR105", 230), flat("VI006", 600)
	const name, pacific = "20240101/FD/018/composite/false-colour.png", 330
	whole := newFixture(t, fs.Options{}, append(infrared[:4:4], visible...)...).picture(name)

	m := newFixture(t, fs.Options{}, append(infrared[:4:4], visible[0], visible[2], visible[3])...).picture(name)
	if got := level(m, pacific, 150); got == 0 || got > level(whole, pacific, 150)/2 || steepest(m, pacific, 180, 240) > 20 {
		t.Errorf("without visible light the gap is %d, with steps of %d", got>>8, steepest(m, pacific, 180, 240))
	}
	m = newFixture(t, fs.Options{}, append(visible[:4:4], infrared[0], infrared[2], infrared[3])...).picture(name)
	if d := (level(m, pacific, 150) - level(whole, pacific, 150)) >> 8; d < -12 || d > 12 || steepest(m, pacific, 140, 240) > 4 {
		t.Errorf("without infrared the gap is %d off, with steps of %d", d, steepest(m, pacific, 140, 240))
	}
}
