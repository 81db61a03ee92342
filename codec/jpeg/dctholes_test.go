package jpeg

import (
	"bytes"
	"flag"
	"fmt"
	"image"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"testing"

	"github.com/hritfs/hritfs/codec/internal/rastertest"
	"github.com/hritfs/hritfs/codec/raster"
	"github.com/hritfs/hritfs/codec/span"
	"github.com/hritfs/hritfs/codec/testenv"
)

var dctSegments = flag.Int("dct-segments", 360, "how many damaged DCT segments to check for wrong pixels")

const frameSize = 884

// A dctSample is a DCT JPEG and what it decodes to.
type dctSample struct {
	data []byte
	want *raster.Image
}

func newDCTSample(tb testing.TB, data []byte) dctSample {
	tb.Helper()
	want, err := Decode(data, raster.Options{})
	if err != nil {
		tb.Fatal(err)
	}
	return dctSample{data, want}
}

// hole starts at some percentage of the data.
func (s dctSample) hole(percent, length int) span.Range {
	return span.Range{Offset: int64(len(s.data) * percent / 100), Length: int64(length)}
}

// randomHoles spares the headers.
func (s dctSample) randomHoles(rng *rand.Rand, lengths ...int) (holes []span.Range) {
	start := bytes.Index(s.data, []byte{0xff, sos}) + 10
	for range 1 + rng.IntN(3) {
		holes = append(holes, span.Range{Offset: int64(start + rng.IntN(len(s.data)-start)), Length: int64(lengths[rng.IntN(len(lengths))])})
	}
	return holes
}

// add scores the estimate from data with holes, and checks that estimating makes no pixel exact or lost.
func (s dctSample) add(t *testing.T, score *rastertest.Score, holes ...span.Range) {
	t.Helper()
	data, opt := rastertest.Punch(s.data, holes...)
	plain, plainErr := Decode(data, opt)
	opt.Estimate = true
	got, err := Decode(data, opt)
	if err != nil {
		score.All += len(s.want.Pix)
		return
	}
	if plainErr == nil && !slices.Equal(rastertest.Mask(plain, plain.Gaps), rastertest.Mask(got, got.Lost)) {
		t.Fatalf("estimates change what is lost from %v to %v", plain.Lost, got.Lost)
	}
	score.Add(t, got, s.want)
}

func (s dctSample) score(t *testing.T, holes ...span.Range) (score rastertest.Score) {
	t.Helper()
	s.add(t, &score, holes...)
	return score
}

func TestDamagedDCTStripsHaveNoWrongPixelAndGoodEstimates(t *testing.T) {
	const trials = 10
	least := map[rastertest.Strip]float64{rastertest.Disk: 0.7, rastertest.BrightSpace: 0.7}
	for _, kind := range rastertest.Strips {
		t.Run(string(kind), func(t *testing.T) {
			rng, count := seeded(), *dctSegments/trials/len(rastertest.Strips)
			if testing.Short() {
				count = 1
			}
			var score rastertest.Score
			for i := range count {
				var data []byte
				switch m := kind.Make(rng, 1600, 100, 8+2*(i%6/5)); i % 6 {
				case 5: // ten-bit counts in twelve bits
					m.Depth = 12
					data = reference(t, m, "-q 90 -h")
				case 4:
					data = reference(t, m, "-q 92 -h")
				default:
					data = atQuality(m, []int{90, 60, 97, 80}[i%6])
				}
				s := newDCTSample(t, data)
				for range trials {
					s.add(t, &score, s.randomHoles(rng, 8, len(data)/100, len(data)/30, len(data)/8)...)
				}
			}
			if exact, near := score.Share(score.Exact), score.Share(score.Near); exact < least[kind] || near < 0.8 {
				t.Errorf("%.2f are exact and %.2f near, want %.2f and 0.8", exact, near, least[kind])
			}
			t.Logf("%.3f exact, %.3f near, %.3f gaps", score.Share(score.Exact), score.Share(score.Near), score.Share(score.Gaps))
		})
	}
}

func TestRealPicturesLoseLittleMoreThanTheirFrames(t *testing.T) {
	if testing.Short() {
		t.Skip("slow")
	}
	gk2a := decodeWithStandardLibrary(t, rastertest.Read(t, testenv.Shared(t, "data/gk2a-pictures/IMG_FD_020_IR105_20200907_032006.jpg")))
	// The COMS files end in their uncompressed counts.
	coms := func(pattern string, width, height int) (strips []*raster.Image) {
		paths, _ := filepath.Glob(filepath.Join(testenv.Shared(t, "data/coms-lrit"), pattern))
		for _, path := range paths {
			file, m := rastertest.Read(t, path), &raster.Image{Width: width, Height: height, Depth: 8}
			for _, v := range file[len(file)-width*height:] {
				m.Pix = append(m.Pix, uint16(v))
			}
			strips = append(strips, m)
		}
		return strips
	}
	var disk []*raster.Image
	for pix := range slices.Chunk(gk2a.Pix, 2200*220) {
		disk = append(disk, &raster.Image{Width: 2200, Height: 220, Depth: 8, Pix: pix})
	}
	for name, c := range map[string]struct {
		strips []*raster.Image
		exact  float64
	}{
		"GK-2A":         {disk, 0.8},
		"COMS visible":  {coms("IMG_FD_*", 2200, 220), 0.8},
		"COMS regional": {coms("IMG_ENH_*", 1547, 300), 0},
	} {
		rng, trials := seeded(), *dctSegments/120
		var score rastertest.Score
		for _, m := range c.strips {
			s := newDCTSample(t, atQuality(m, 90))
			for range trials {
				s.add(t, &score, s.randomHoles(rng, frameSize)...)
			}
		}
		if exact, near := score.Share(score.Exact), score.Share(score.Near); exact < c.exact || near < 0.95 {
			t.Errorf("%s: %.2f are exact and %.2f near, want %.2f and 0.95", name, exact, near, c.exact)
		}
		t.Logf("%s: %.3f exact, %.3f near, %.3f gaps", name, score.Share(score.Exact), score.Share(score.Near), score.Share(score.Gaps))
	}
}

func TestTheStepIsFoundOnlyAtABlocksStart(t *testing.T) {
	for _, quality := range []int{50, 90, 98} {
		data := atQuality(rastertest.Disk.Make(seeded(), 200, 40, 8), quality)
		d, header := readHeaders(data)
		s, err := d.readScanHeader(header)
		if err != nil {
			t.Fatal(err)
		}
		s.first, s.last = 0, 63
		var whole bitReader
		whole.load(data[d.at:len(data)-2], blockPadding)
		starts := map[uint]bool{}
		for r := (blockReader{bitReader: &whole, scanHeader: s}); !r.invalid && !r.overrun(); r.read(new(block)) {
			starts[r.at] = true
		}
		found := uint(0)
		for skipped := uint(0); skipped < whole.end; skipped += 8 {
			rest := &bitReader{data: whole.data[skipped/8:], end: whole.end - skipped}
			r := runReader{blockReader: blockReader{bitReader: rest, scanHeader: s}, effort: spareEffort}
			if start := r.findStep(); start < rest.end && !starts[skipped+start] {
				t.Fatalf("quality %d: from bit %d, the step is found %d bits on", quality, skipped, start)
			} else if start < rest.end {
				found += 8
			}
		}
		if found < whole.end/2 {
			t.Errorf("quality %d: the step is found from %d bits of %d", quality, found, whole.end)
		}
	}
}

func TestOddLastBytesDoNotShiftWhatFollowsAHole(t *testing.T) {
	var all rastertest.Score
	for seed := range uint64(4) {
		s := newDCTSample(t, atQuality(rastertest.Disk.Make(rand.New(rand.NewPCG(seed, 0)), 1600, 160, 8), 90))
		scan, end := s.data[:len(s.data)-2], s.data[len(s.data)-2:]
		for _, odd := range [][]byte{scan[:len(scan)-1], slices.Concat(scan, []byte{0x7f}), slices.Concat(scan, []byte{0x28, 0xaf})} {
			odd := dctSample{slices.Concat(odd, end), s.want}
			for _, length := range []int{200, len(s.data) / 8} {
				odd.add(t, &all, s.hole(30, length))
				if score := odd.score(t, s.hole(30, length)); score.Share(score.Near) < 0.85 {
					t.Errorf("seed %d, %d more bytes, a hole of %d: %+v", seed, len(odd.data)-len(s.data), length, score)
				}
			}
		}
	}
	if all.Share(all.Exact) < 0.8 {
		t.Errorf("%.2f are exact", all.Share(all.Exact))
	}
}

func TestARunBetweenLongHolesIsEstimated(t *testing.T) {
	for _, kind := range []rastertest.Strip{rastertest.Disk, rastertest.NightSide, rastertest.Regional} {
		s := newDCTSample(t, atQuality(kind.Make(seeded(), 1600, 200, 8), 90))
		long := len(s.data) / 20
		if score := s.score(t, s.hole(20, long), s.hole(70, long)); score.Share(score.Gaps) > 0.12 ||
			kind != rastertest.Regional && score.Near+score.Gaps < score.All { // nothing tells a regional scene's brightness
			t.Errorf("%s: %+v", kind, score)
		}
	}
}

func TestDCTBorrowsOnlyTablesThatFit(t *testing.T) {
	for _, kind := range []rastertest.Strip{rastertest.Disk, rastertest.BrightSpace} {
		rng := seeded()
		s, neighbour := newDCTSample(t, atQuality(kind.Make(rng, 1600, 100, 8), 90)), kind.Make(rng, 1600, 100, 8)
		data, opt := rastertest.Punch(s.data, span.Range{Length: frameSize}, s.hole(50, 300))
		opt.Width, opt.Height = 1600, 100
		stranger := reference(t, neighbour, "-q 90 -h")
		for tail := 10; tail < 200; tail += 10 { // a short run may be read with any tables
			opt := opt
			opt.Missing = opt.Missing.Add(int64(len(data)-tail-20), 20)
			if _, err := DecodeLike(data, opt, stranger); err == nil {
				t.Fatalf("%s: another encoder's tables fit the last %d bytes", kind, tail)
			}
		}
		got, err := DecodeLike(data, opt, stranger, atQuality(neighbour, 90))
		if err != nil {
			t.Fatal(err)
		}
		var score rastertest.Score
		if score.Add(t, got, s.want); score.Exact > 0 || score.Share(score.Near) < 0.9 {
			t.Errorf("%s: %+v", kind, score)
		}
	}
}

func TestDCTStopsAtAWindowsLastRow(t *testing.T) {
	m := rastertest.Scene(seeded(), 83, 61, 8)
	for _, flags := range []string{"-q 90", "-q 90 -z 7", "-q 90 -v", "-q 90 -n"} {
		s := newDCTSample(t, reference(t, m, flags))
		for _, bottom := range []int{1, 16, 29, 60} {
			got, err := Decode(s.data, raster.Options{Window: image.Rect(5, 0, 9, bottom)})
			rastertest.Match(t, got, err, &raster.Image{Width: 83, Height: bottom, Depth: 8, Pix: s.want.Pix[:83*bottom]}, 0)
			if !got.Lossy {
				t.Error("the image does not say that it is lossy")
			}
		}
	}
}

func FuzzDCTPastHoles(f *testing.F) {
	f.Add(atQuality(rastertest.Disk.Make(seeded(), 96, 48, 8), 90), uint16(400), uint8(30), uint8(150))
	f.Fuzz(func(t *testing.T, data []byte, at uint16, length, between uint8) {
		var holes []span.Range
		for i := range int64(4) {
			holes = append(holes, span.Range{Offset: int64(at) + i*int64(between), Length: int64(length)})
		}
		data, opt := rastertest.Punch(data, holes...)
		opt.Width, opt.Height, opt.Estimate = 96, 48, true
		m, err := Decode(data, opt)
		if rastertest.CheckResult(t, m, err); err == nil {
			rastertest.Mask(m, m.Lost) // which must lie within the image
		}
	})
}

// BenchmarkDCT decodes a segment of LRIT's size, whole and with ever more holes.
func BenchmarkDCT(b *testing.B) {
	for _, quality := range []int{90, 100} {
		whole := atQuality(rastertest.Disk.Make(seeded(), 2200, 220, 8), quality)
		for _, count := range []int{0, 2, 10, 30, 100, 1000, 10000} {
			var holes []span.Range
			for i := range count {
				holes = append(holes, span.Range{Offset: int64(1000 + i*len(whole)/count), Length: 1})
			}
			b.Run(fmt.Sprintf("quality %d, %d holes", quality, count), func(b *testing.B) {
				data, opt := rastertest.Punch(whole, holes...)
				opt.Estimate = true
				for b.Loop() {
					if _, err := Decode(data, opt); err != nil {
						b.Fatal(err)
					}
				}
			})
		}
	}
}
