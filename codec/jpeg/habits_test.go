package jpeg

import (
	"bytes"
	"image"
	"slices"
	"testing"

	"github.com/hritfs/hritfs/codec/internal/rastertest"
	"github.com/hritfs/hritfs/codec/raster"
)

var end = []byte{0xff, eoi}

// habits rewrite a JPEG as a careless encoder would have written it.
var habits = map[string]struct {
	apply   func(body []byte) []byte // body has no end marker
	warning string
}{
	"a stray byte":      {func(b []byte) []byte { return slices.Concat(b, []byte{0x7f}, end) }, habitStrayData},
	"stray bytes":       {func(b []byte) []byte { return slices.Concat(b, []byte("end of strip"), end) }, habitStrayData},
	"a block of zeros":  {func(b []byte) []byte { return slices.Concat(b, make([]byte, 500), end) }, habitStrayData},
	"fill bytes":        {func(b []byte) []byte { return slices.Concat(b, []byte{0xff, 0xff}, end) }, ""},
	"a closing restart": {func(b []byte) []byte { return slices.Concat(b, []byte{0xff, rst0}, end) }, ""},
	"no end marker":     {func(b []byte) []byte { return slices.Concat(b, make([]byte, -len(b)&7)) }, habitNoEnd},
	"no last byte": {func(b []byte) []byte {
		return slices.Concat(bytes.TrimSuffix(b[:len(b)-1], []byte{0xff}), end)
	}, habitUnflushed},
	"bytes between headers": {func(b []byte) []byte {
		at := bytes.Index(b, []byte{0xff, sos})
		return slices.Concat(b[:at], []byte{0, 1}, b[at:], end)
	}, habitStrayHeader},
}

func TestHarmlessHabitsCostNoPicture(t *testing.T) {
	rng := seeded()
	for trial := range 20 {
		scene := rastertest.Scene(rng, 40, 24, 8)
		for i := range 80 { // so that the last byte varies
			scene.Pix[len(scene.Pix)-1-i] = uint16(rng.IntN(256))
		}
		for _, data := range [][]byte{mustEncode(t, scene, 1+trial%7, trial%2*3), baseline(scene)} {
			want, _ := Decode(data, raster.Options{})
			for name, habit := range habits {
				got, err := Decode(habit.apply(data[:len(data)-2]), raster.Options{})
				if err != nil {
					t.Fatalf("%s: %v", name, err)
				}
				most := 0
				if habit.warning == habitUnflushed {
					most = 64
				}
				if lost := rastertest.Compare(t, got, want, 0); lost > most || got.Warning != habit.warning {
					t.Fatalf("%s: %d pixels lost, and the warning %q", name, lost, got.Warning)
				}
			}
		}
	}
}

func TestLosslessStopsAtTheWindowsLastRow(t *testing.T) {
	whole := rastertest.Scene(seeded(), 50, 40, 10)
	want := &raster.Image{Width: 50, Height: 13, Depth: 10, Pix: whole.Pix[:13*50]}
	for _, restartRows := range []int{0, 1, 5} {
		got, err := Decode(mustEncode(t, whole, 4, restartRows), raster.Options{Width: 50, Height: 40, Window: image.Rect(5, 9, 20, 13)})
		rastertest.Match(t, got, err, want, 0)
	}
}
