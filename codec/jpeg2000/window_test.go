package jpeg2000

import (
	"fmt"
	"image"
	"math/rand/v2"
	"slices"
	"sync"
	"testing"

	"github.com/hritfs/hritfs/codec/internal/rastertest"
	"github.com/hritfs/hritfs/codec/raster"
	"github.com/hritfs/hritfs/codec/span"
)

func randomWindow(rng *rand.Rand, m *raster.Image) image.Rectangle {
	corner := image.Pt(rng.IntN(m.Width+2)-2, rng.IntN(m.Height+2)-2)
	return image.Rectangle{corner, corner.Add(image.Pt(1+rng.IntN(1+m.Width/2), 1+rng.IntN(1+m.Height/2)))}
}

// checkWindow fails unless got is just that window of whole, in its pixels and in what it says of them.
func checkWindow(t *testing.T, got, whole *raster.Image, window image.Rectangle) {
	t.Helper()
	window = window.Intersect(image.Rect(0, 0, whole.Width, whole.Height))
	if got.Offset != window.Min || image.Pt(got.Width, got.Height) != window.Size() || len(got.Pix) != got.Width*got.Height {
		t.Errorf("got %d x %d pixels at %v, want %v", got.Width, got.Height, got.Offset, window)
		return
	}
	lost, gaps := rastertest.Mask(got, got.Lost), rastertest.Mask(got, got.Gaps)
	wantLost, wantGaps := rastertest.Mask(whole, whole.Lost), rastertest.Mask(whole, whole.Gaps)
	for i, v := range got.Pix {
		j := (window.Min.Y+i/got.Width)*whole.Width + window.Min.X + i%got.Width
		if v != whole.Pix[j] || lost[i] != wantLost[j] || gaps[i] != wantGaps[j] {
			t.Errorf("pixel %d of %v is %d (lost %v, gap %v), want %d (%v, %v)", i, window, v, lost[i], gaps[i], whole.Pix[j], wantLost[j], wantGaps[j])
			return
		}
	}
}

func TestAWindowIsPartOfTheWhole(t *testing.T) {
	rng := seeded()
	for i, flags := range []string{
		"-b 16,16 -n 4", "-b 8,32 -n 4 -I", "-n 3 -b 8,8 -d 7,3 -t 45,33", "-n 2 -b 16,4 -d 1,2 -I -c [32,32] -r 9,2", "-n 1 -t 21,50", "-n 6 -b 4,4 -d 31,1",
	} {
		t.Run(flags, func(t *testing.T) {
			data := mustCompress(t, rastertest.Scene(rng, 131, 77, 10+i), flags)
			for trial := range 12 {
				reduce := trial % 4
				data, opt := rastertest.Punch(data, span.Range{Offset: int64(len(data)/4 + rng.IntN(len(data)/2)), Length: int64(trial / 4 * 30)})
				opt.Estimate = trial%3 > 0
				whole, err := DecodeReduced(data, reduce, opt)
				if err != nil {
					continue
				}
				shared, err := Open(data, opt)
				if err != nil {
					t.Fatal(err)
				}
				var readers sync.WaitGroup
				for range 8 {
					opt.Window = randomWindow(rng, whole)
					window := opt.Window
					alone, err := DecodeReduced(data, reduce, opt)
					if err != nil {
						t.Fatal(err)
					}
					checkWindow(t, alone, whole, window)
					readers.Go(func() {
						if got, err := shared.Window(reduce, window); err != nil {
							t.Error(err)
						} else {
							checkWindow(t, got, whole, window)
						}
					})
				}
				readers.Wait()
			}
		})
	}
}

func TestADecoderReadsOnlyTheBlocksUnderAWindowAndThoseOnce(t *testing.T) {
	want := rastertest.Regional.Make(seeded(), 1024, 256, 10)
	data, window := mustEncode(t, want), image.Rect(10, 10, 100, 100)
	d, err := Open(data, raster.Options{})
	if err != nil {
		t.Fatal(err)
	}
	for range 2 {
		got, err := d.Window(0, window)
		if err != nil {
			t.Fatal(err)
		}
		checkWindow(t, got, want, window)
		copy(data, slices.Repeat([]byte{0x55}, len(data)))
	}
	if got := len(d.painters[0].(*synthesis[int16]).kept); got != 1+3*5 {
		t.Errorf("%d code-blocks were decoded, want one in each sub-band", got)
	}
}

func BenchmarkWindow(b *testing.B) {
	data := mustEncode(b, rastertest.Scene(seeded(), 11000, 1100, 10))
	for _, size := range []int{256, 512} {
		b.Run(fmt.Sprint(size), func(b *testing.B) {
			b.ReportAllocs()
			for b.Loop() {
				if _, err := Decode(data, raster.Options{Window: image.Rect(5120, 256, 5120+size, 256+size)}); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
