package jpeg2000

import (
	"image"
	"path/filepath"
	"slices"
	"testing"

	"github.com/hritfs/hritfs/codec/internal/rastertest"
	"github.com/hritfs/hritfs/codec/raster"
	"github.com/hritfs/hritfs/codec/span"
)

func TestHolesNeverYieldAWrongPixel(t *testing.T) {
	scene := rastertest.Scene(seeded(), 160, 120, 10)
	for flags, most := range map[string]float64{
		"-b 16,16 -n 3":                                   0.35,
		"-b 16,16 -n 3 -I":                                0.45,
		"-b 16,16 -n 3 -r 20,4,1 -M 5":                    0.55,
		"-t 40,40 -n 3 -d 7,3 -TP R":                      0.25,
		"-c [32,32] -n 2 -SOP -EPH -r 9,1 -p RPCL":        0.2,
		"-c [32,32] -n 3 -SOP -r 9,1 -p LRCP -t 90,90 -I": 0.3,
	} {
		t.Run(flags, func(t *testing.T) {
			data, rng, trials, lost := mustCompress(t, scene, flags), seeded(), 200, 0
			if testing.Short() {
				trials = 30
			}
			var want [2]*raster.Image
			for reduce := range want {
				want[reduce], _ = DecodeReduced(data, reduce, raster.Options{})
			}
			for i := range 2 * trials {
				damaged, opt := rastertest.Punch(data, span.Range{Offset: int64(rng.IntN(len(data))), Length: int64(1 + rng.IntN(200))})
				n := len(scene.Pix)
				if got, err := DecodeReduced(damaged, i%2, opt); err == nil {
					n = rastertest.Compare(t, got, want[i%2], 0)
				}
				lost += n * (1 - i%2)
			}
			if share := float64(lost) / float64(trials*len(scene.Pix)); share > most {
				t.Errorf("%.2f of the pixels are lost, want at most %.2f", share, most)
			}
		})
	}
}

func TestCutAtAnyByte(t *testing.T) {
	want := rastertest.Scene(seeded(), 40, 24, 8)
	for _, flags := range []string{"-n 2 -b 8,8", "-n 2 -t 20,12 -r 5,1 -TP L"} {
		data, lost := mustCompress(t, want, flags), len(want.Pix)
		for n := range len(data) - 1 {
			for _, padding := range [][]byte{nil, make([]byte, n%8), {0xff, 0xd9}} {
				if got, err := Decode(slices.Concat(data[:n], padding), raster.Options{}); err == nil && n < len(data)-4 {
					lost = rastertest.Compare(t, got, want, 0)
				}
			}
		}
		if lost > len(want.Pix)/2 {
			t.Errorf("%s: without its last bytes, %d pixels are lost", flags, lost)
		}
	}
}

func TestLowerResolutionsOutliveTheHighest(t *testing.T) {
	data := mustEncode(t, rastertest.Scene(seeded(), 128, 128, 10))
	want, _ := DecodeReduced(data, 2, raster.Options{})
	damaged, opt := rastertest.Punch(data, span.Range{Offset: int64(len(data) / 5), Length: int64(len(data))})
	got, err := DecodeReduced(damaged, 2, opt)
	rastertest.Match(t, got, err, want, 0)
	if _, err := Decode(damaged, opt); err == nil {
		t.Error("the full size decodes without its details")
	}
}

func TestCorruptBlocksAreMostlyNoticed(t *testing.T) {
	rng := seeded()
	want := rastertest.Scene(rng, 512, 128, 12)
	data, noticed := mustEncode(t, want), 0
	for range 20 {
		damaged := slices.Clone(data)
		damaged[len(data)/2+rng.IntN(len(data)/2-10)] ^= 0x55
		if got, err := Decode(damaged, raster.Options{}); err != nil || len(got.Lost) > 0 {
			noticed++
		}
	}
	if noticed < 18 {
		t.Errorf("%d of 20 corrupt bytes were noticed", noticed)
	}
}

func FuzzDecode(f *testing.F) {
	f.Add(mustEncode(f, rastertest.Scene(seeded(), 20, 12, 10)), uint16(150), uint8(9), uint8(0))
	paths, _ := filepath.Glob("../../../shared/data/jpeg2000/p0_*")
	for _, path := range paths {
		f.Add(rastertest.Read(f, path), uint16(0), uint8(0), uint8(1))
	}
	f.Fuzz(func(t *testing.T, data []byte, at uint16, length, reduce uint8) {
		if info, err := Inspect(data); err == nil && int64(info.Width)*int64(info.Height) > 1<<18 {
			t.Skip("slow")
		}
		data, opt := rastertest.Punch(data, span.Range{Offset: int64(at), Length: int64(length)})
		if opt.Estimate = reduce&4 == 0; reduce&8 != 0 {
			opt.Window = image.Rect(0, 0, 9, 5).Add(image.Pt(int(reduce>>4), int(at%16)))
		}
		m, err := DecodeReduced(data, int(reduce%4), opt)
		rastertest.CheckResult(t, m, err)
	})
}
