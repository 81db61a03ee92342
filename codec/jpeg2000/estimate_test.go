package jpeg2000

import (
	"bytes"
	"flag"
	"image"
	"slices"
	"testing"

	"github.com/hritfs/hritfs/codec/internal/rastertest"
	"github.com/hritfs/hritfs/codec/raster"
	"github.com/hritfs/hritfs/codec/span"
)

var segments = flag.Int("segments", 150, "how many damaged segments to check for wrong pixels")

// estimate decodes data with holes, and checks that estimates change nothing else.
func estimate(t *testing.T, data []byte, holes ...span.Range) (*raster.Image, error) {
	t.Helper()
	data, opt := rastertest.Punch(data, holes...)
	plain, plainErr := Decode(data, opt)
	opt.Estimate = true
	got, err := Decode(data, opt)
	switch {
	case err != nil && plainErr == nil:
		t.Fatalf("only with estimates: %v", err)
	case err != nil:
	case plainErr != nil && slices.Contains(rastertest.Mask(got, got.Lost), false):
		t.Fatalf("estimates make pixels exact, where without them: %v", plainErr)
	case plainErr == nil && !slices.Equal(got.Lost, plain.Lost):
		t.Fatalf("estimates change what is lost from %v to %v", plain.Lost, got.Lost)
	}
	return got, err
}

func score(t *testing.T, data []byte, want *raster.Image, holes ...span.Range) (s rastertest.Score) {
	t.Helper()
	got, err := estimate(t, data, holes...)
	if err != nil {
		t.Fatal(err)
	}
	s.Add(t, got, want)
	return s
}

func TestDamagedStripsHaveNoWrongPixelAndGoodEstimates(t *testing.T) {
	settings := []string{"", "-b 32,32", "-b 32,32 -I", "-b 32,32 -r 20,4,1 -M 1", "-t 200,64 -n 4 -TP R", "-c [64,64] -n 4 -SOP -r 9,1 -M 62", "-c [64,64] -n 4 -p RPCL"}
	const trials = 10
	rng, count := seeded(), *segments
	if testing.Short() {
		count /= 3
	}
	var s rastertest.Score
	for i := range count / trials {
		data := mustCompress(t, rastertest.Strips[i%len(rastertest.Strips)].Make(rng, 400, 64, 10), settings[i%len(settings)])
		want, err := Decode(data, raster.Options{})
		if err != nil {
			t.Fatal(err)
		}
		for range trials {
			var holes []span.Range
			for range 1 + rng.IntN(3) {
				holes = append(holes, span.Range{Offset: int64(rng.IntN(len(data))), Length: []int64{8, 100, 884}[rng.IntN(3)]})
			}
			if got, err := estimate(t, data, holes...); err == nil {
				s.Add(t, got, want)
			} else {
				s.All += len(want.Pix)
			}
		}
	}
	if s.Share(s.Exact) < 0.35 || s.Share(s.Near) < 0.85 {
		t.Errorf("%.2f are exact and %.2f near, want 0.35 and 0.85", s.Share(s.Exact), s.Share(s.Near))
	}
	t.Logf("%+v", s)
}

// blocksOf returns the code-blocks of each resolution of an image of one tile and one layer.
func blocksOf(t *testing.T, data []byte) (blocks [][]*block) {
	t.Helper()
	d, err := Open(data, raster.Options{})
	if err != nil {
		t.Fatal(err)
	}
	for r, res := range d.painters[0].(*synthesis[int16]).resolutions {
		blocks = append(blocks, nil)
		res.eachBlock(func(_ *band, b *block) {
			if len(b.chunks) > 0 {
				blocks[r] = append(blocks[r], b)
			}
		})
	}
	return blocks
}

// tail returns a code-block's bytes from some percentage on.
func tail(b *block, percent int) span.Range {
	start, end := b.chunks[0].start, b.chunks[len(b.chunks)-1].end
	start += (end - start) * percent / 100
	return span.Range{Offset: int64(start), Length: int64(end - start)}
}

func TestThePassesBeforeAHoleSharpenItsArea(t *testing.T) {
	want := rastertest.Regional.Make(seeded(), 256, 128, 10)
	for _, flags := range []string{"-n 4", "-n 4 -M 1", "-n 4 -M 36"} {
		data := mustCompress(t, want, flags)
		b := blocksOf(t, data)[1][0]
		none, most := score(t, data, want, tail(b, 0)), score(t, data, want, tail(b, 70))
		if none.Gaps > 0 || none.Share(none.Near) > 0.97 || most.Near < most.All {
			t.Errorf("%s: %+v without the code-block, and %+v with most of it", flags, none, most)
		}
	}
}

func TestLostReachesNoFurtherThanTheDamage(t *testing.T) {
	rng, want := seeded(), &raster.Image{Width: 256, Height: 256, Depth: 12, Pix: make([]uint16, 256*256)}
	for i := range want.Pix {
		want.Pix[i] = uint16(1024 + rng.IntN(2048))
	}
	data := mustCompress(t, want, "-n 3 -b 16,16")
	for _, blocks := range blocksOf(t, data)[1:] {
		for third := range 3 {
			got, err := estimate(t, data, tail(blocks[len(blocks)/3*third+10], 0))
			if err != nil {
				t.Fatal(err)
			}
			var wrong image.Rectangle
			for i := range got.Pix {
				if got.Pix[i] != want.Pix[i] {
					wrong = wrong.Union(image.Rect(i%256, i/256, i%256+1, i/256+1))
				}
			}
			if !slices.Equal(got.Lost, []image.Rectangle{wrong}) {
				t.Errorf("%v is lost, and the wrong pixels span %v", got.Lost, wrong)
			}
		}
	}
}

func TestTheLowestResolutionLeavesAGapOnlyIfLittleOfItCame(t *testing.T) {
	want := rastertest.Regional.Make(seeded(), 512, 128, 10)
	data := mustCompress(t, want, "-n 3")
	b := blocksOf(t, data)[0][0]
	for percent, gaps := range map[int]int{0: 256 * 128, 2: 256 * 128, 70: 0} {
		if s := score(t, data, want, tail(b, percent)); s.Gaps != gaps || s.Near != s.All-gaps {
			t.Errorf("with %d %% of the code-block: %+v, want %d in gaps and the others near", percent, s, gaps)
		}
	}
}

func TestALostPacketHeaderCostsOnlyItsOwnResolution(t *testing.T) {
	want := rastertest.Disk.Make(seeded(), 1024, 128, 10)
	for _, flags := range []string{"-b 16,16", "-b 32,32 -p RPCL -EPH", "-b 16,16 -TP R"} {
		data := mustCompress(t, want, flags)
		for r, blocks := range blocksOf(t, data)[2:] {
			// What remains if the header is whole and its code-blocks are lost is the most to be had.
			first, last := tail(blocks[0], 0), tail(blocks[len(blocks)-1], 0)
			best, err := estimate(t, data, span.Range{Offset: first.Offset, Length: last.End() - first.Offset})
			if err != nil {
				t.Fatal(err)
			}
			got, err := estimate(t, data, span.Range{Offset: first.Offset - 8, Length: 20})
			if err != nil || !slices.Equal(got.Pix, best.Pix) || len(got.Gaps) > 0 {
				t.Errorf("%s: resolution %d's header costs more than its code-blocks (%v)", flags, r+2, err)
			}
		}
	}
}

func TestWhatTheSearchFindsIsNeverExact(t *testing.T) {
	want := rastertest.Regional.Make(seeded(), 512, 64, 10)
	data := mustCompress(t, want, "-n 3 -b 16,16 -c [512,512],[64,64],[64,64]") // only the highest resolution is one precinct
	blocks := blocksOf(t, data)[1]
	header := tail(blocks[len(blocks)*3/4], 0).Offset - 8
	if s := score(t, data, want, span.Range{Offset: header, Length: 4}); s.Exact > 0 || s.Share(s.Near) < 0.95 {
		t.Errorf("%+v", s)
	}
}

func TestTheSearchFindsNoHeaderInNoise(t *testing.T) {
	rng := seeded()
	data := mustEncode(t, rastertest.Regional.Make(rng, 2048, 256, 10))
	header := tail(blocksOf(t, data)[1][0], 0).Offset - 4
	want, err := estimate(t, data, span.Range{Offset: header, Length: int64(len(data)) - header - 2})
	if err != nil {
		t.Fatal(err)
	}
	for i := int(header); i < len(data)-2; i++ {
		data[i] = byte(rng.IntN(255))
	}
	if got, err := estimate(t, data, span.Range{Offset: header, Length: 4}); err != nil || !slices.Equal(got.Pix, want.Pix) {
		t.Errorf("noise changes the picture (%v)", err)
	}
}

// BenchmarkDamaged compares a whole image with the dearest kinds of damage.
func BenchmarkDamaged(b *testing.B) {
	whole := mustEncode(b, rastertest.Disk.Make(seeded(), 2750, 275, 10))
	var everyBlock []span.Range
	for at := 20000; at < len(whole); at += 1500 {
		everyBlock = append(everyBlock, span.Range{Offset: int64(at), Length: 1})
	}
	const start = 1200 // past the lowest resolution
	for _, c := range []struct {
		name  string
		data  []byte
		holes []span.Range
	}{
		{"whole", whole, nil},
		{"many holes", whole, everyBlock},
		{"a search of all the data", slices.Concat(whole[:start], bytes.Repeat([]byte{0xfe}, len(whole)-start)), []span.Range{{Offset: start, Length: 9000}}},
	} {
		b.Run(c.name, func(b *testing.B) {
			data, opt := rastertest.Punch(c.data, c.holes...)
			opt.Estimate = true
			for b.Loop() {
				if _, err := Decode(data, opt); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
