package jpeg

import (
	"bytes"
	"flag"
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"testing"

	"github.com/hritfs/hritfs/codec/internal/rastertest"
	"github.com/hritfs/hritfs/codec/raster"
	"github.com/hritfs/hritfs/codec/span"
)

var segments = flag.Int("lossless-segments", 1200, "how many damaged lossless segments to look for a wrong pixel in")

// A trap alters a strip so as to mislead one of the witnesses.
var traps = map[string]func(rng *rand.Rand, m *raster.Image){
	"none": func(*rand.Rand, *raster.Image) {},
	"a wandering limb": func(rng *rand.Rand, m *raster.Image) {
		period, size, phase := 10+300*rng.Float64(), 1+5*rng.Float64(), 7*rng.Float64()
		for y := range m.Height {
			row := m.Row(y)
			first := max(slices.IndexFunc(row, func(v uint16) bool { return v != row[0] }), 0)
			for x := range int(size * (1 + math.Sin(phase+float64(y)*2*math.Pi/period))) {
				row[min(first+x, m.Width-1)] = row[0]
			}
		}
	},
	"swaths out of line": func(rng *rand.Rand, m *raster.Image) {
		for y, by, swath := 0, 0, 2+rng.IntN(8); y < m.Height; y++ {
			if y%swath == 0 {
				by = rng.IntN(3)
			}
			copy(m.Row(y)[by:], m.Row(y))
		}
	},
	"blank lines": func(rng *rand.Rand, m *raster.Image) {
		for range 6 {
			row := m.Row(rng.IntN(m.Height))
			copy(row, slices.Repeat(row[:1], m.Width))
		}
	},
	"slanted stripes": func(rng *rand.Rand, m *raster.Image) {
		slant, period, space := 3*rng.Float64(), 3+20*rng.Float64(), m.Pix[0]
		for i, v := range m.Pix {
			if v != space {
				m.Pix[i] = uint16(500 + 200*math.Sin((float64(i%m.Width)+slant*float64(i/m.Width))*2*math.Pi/period))
			}
		}
	},
	"no texture": func(_ *rand.Rand, m *raster.Image) {
		for i, v := range m.Pix {
			if v != m.Pix[0] {
				m.Pix[i] = 400
			}
		}
	},
	"stars": func(rng *rand.Rand, m *raster.Image) {
		for range 100 {
			m.Pix[rng.IntN(len(m.Pix))] = uint16(rng.IntN(1024))
		}
	},
}

// loseFrames makes holes of so many frames at random, in whole cipher blocks or not.
func loseFrames(rng *rand.Rand, data []byte, holes, size int) ([]byte, raster.Options) {
	start := bytes.Index(data, []byte{0xff, sos}) + 16
	var ranges []span.Range
	for range holes {
		r := span.Range{Offset: int64(start + rng.IntN(len(data)-start)), Length: int64(size)}
		if rng.IntN(2) == 0 {
			r = span.Range{Offset: r.Offset &^ 7, Length: (r.Offset&7 + r.Length + 7) &^ 7}
		}
		ranges = append(ranges, r)
	}
	data, opt := rastertest.Punch(data, ranges...)
	opt.Estimate = true
	return data, opt
}

// damagesToAStrip is how many times each strip is damaged afresh.
const damagesToAStrip = 8

// damageStrip makes a strip, a trap and a habit from a seed, and scores it damaged.
func damageStrip(t *testing.T, seed int, score *rastertest.Score) {
	t.Helper()
	rng := rand.New(rand.NewPCG(uint64(seed), 9))
	strip, predictor, trap, habit := rastertest.Strips[seed%6], max(1, rng.IntN(9)-1), "none", ""
	if rng.IntN(2) == 0 {
		trap = slices.Sorted(maps.Keys(traps))[rng.IntN(len(traps))]
	}
	want := strip.Make(rng, 300+rng.IntN(500), 60+rng.IntN(80), 10)
	traps[trap](rng, want)
	data := mustEncode(t, want, predictor, 0)
	if rng.IntN(3) == 0 {
		habit = slices.Sorted(maps.Keys(habits))[rng.IntN(len(habits))]
		data = habits[habit].apply(data[:len(data)-2])
	}
	t.Logf("%s, %s, %s, predictor %d", strip, trap, habit, predictor)
	for range damagesToAStrip {
		size := len(data) / want.Height * []int{1, 3, 9, 30, 100}[rng.IntN(5)] / 8
		if got, err := Decode(loseFrames(rng, data, 1+rng.IntN(6), size)); err == nil {
			score.Add(t, got, want)
		}
	}
}

func TestNoWrongPixelPassesForExact(t *testing.T) {
	count := *segments
	if testing.Short() {
		count /= 10
	}
	var score rastertest.Score
	for seed := range count / damagesToAStrip {
		t.Run(strconv.Itoa(seed), func(t *testing.T) { damageStrip(t, seed, &score) })
	}
	if score.Share(score.Exact) < 0.3 {
		t.Errorf("too little is exact to prove anything: %+v", score)
	}
}

func TestAPoorLimbDoesNotConfirmACarelessEnd(t *testing.T) {
	const seed = 1419 // its ragged limb and its missing last byte both put a stretch one column off
	damageStrip(t, seed, new(rastertest.Score))
}

// mend scores strips that each lose a third of a row four times, or else eight rows once.
func mend(t *testing.T, strip rastertest.Strip, predictor int, burst bool) (score rastertest.Score) {
	t.Helper()
	rng := rand.New(rand.NewPCG(3, 4))
	for range 3 {
		want := strip.Make(rng, 800, 120, 10)
		data := mustEncode(t, want, predictor, 0)
		holes, size := 4, len(data)/want.Height/3
		if burst {
			holes, size = 1, len(data)/want.Height*8
		}
		got, err := Decode(loseFrames(rng, data, holes, size))
		if err != nil {
			t.Fatal(err)
		}
		score.Add(t, got, want)
	}
	return score
}

func TestHolesCostLittleMoreThanTheyHeld(t *testing.T) {
	// By predictor, the least shares that are near after short holes.
	near := map[rastertest.Strip][7]float64{
		rastertest.Disk:        {0.98, 0.9, 0.95, 0.93, 0.98, 0.93, 0.93},
		rastertest.BrightSpace: {0.98, 0.9, 0.95, 0.93, 0.98, 0.93, 0.93},
		rastertest.NoisySpace:  {0.98, 0.45, 0.95, 0.7, 0.7, 0.5, 0.75},
		rastertest.RaggedLimb:  {0.98, 0.6, 0.85, 0.85, 0.95, 0.85, 0.9},
		rastertest.NightSide:   {0.95, 0.6, 0.95, 0.7, 0.75, 0.6, 0.75},
		rastertest.Regional:    {0.98, 0.4, 0.95, 0.3, 0.3, 0.25, 0.9},
	}
	strips := rastertest.Strips
	if testing.Short() {
		strips = strips[:1]
	}
	for _, strip := range strips {
		for i, least := range near[strip] {
			short, long := mend(t, strip, i+1, false), mend(t, strip, i+1, true)
			if short.Share(short.Near) < least || long.Share(long.Near) < 0.7 {
				t.Errorf("%s, predictor %d: %+v after short holes, and %+v after a long one", strip, i+1, short, long)
			}
			clean := strip == rastertest.Disk || strip == rastertest.BrightSpace
			if exact := map[int]float64{1: 0.98, 5: 0.6}[i+1]; clean && short.Share(short.Exact) < exact {
				t.Errorf("%s, predictor %d: %.2f are exact, want %.2f", strip, i+1, short.Share(short.Exact), exact)
			}
		}
	}
}

func TestTheRowBelowLevelsWhatTheFirstRowLost(t *testing.T) {
	for predictor, least := range map[int]float64{2: 0.7, 3: 0.8, 4: 0.7, 6: 0.7, 7: 0.55} {
		var alone, helped rastertest.Score
		for rng, i := seeded(), 0; i < 6; i++ {
			want := rastertest.Disk.Make(rng, 800, 61, 10)
			below := want.Row(60)
			want.Height, want.Pix = 60, want.Pix[:60*800]
			whole := mustEncode(t, want, predictor, 0)
			start := bytes.Index(whole, []byte{0xff, sos}) + 30
			data, opt := rastertest.Punch(whole, span.Range{Offset: int64(start), Length: int64(len(whole) / 60 * (1 + i) / 2)})
			opt.Estimate = true
			for _, score := range []*rastertest.Score{&alone, &helped} {
				got, err := Decode(data, opt)
				if err != nil {
					got = &raster.Image{Width: 800, Height: 60, Depth: 10, Pix: make([]uint16, 60*800)}
					got.LoseRun(0, len(got.Pix))
				}
				score.Add(t, got, want)
				opt.Below = func() []uint16 { return below }
			}
		}
		if helped.Share(helped.Near) < least || alone.Share(alone.Near) > 0.2 {
			t.Errorf("predictor %d: %.2f are near, and %.2f without the row below", predictor, helped.Share(helped.Near), alone.Share(alone.Near))
		}
	}
}

func TestALostLimbLeavesNoStreak(t *testing.T) {
	rng, far := seeded(), 0
	for range 10 {
		want := rastertest.Disk.Make(rng, 800, 60, 10)
		for y := 0; y < want.Height; y += 2 { // so that no limb lies between its neighbours
			row := want.Row(y)
			for range 2 {
				clear(row[slices.IndexFunc(row, func(v uint16) bool { return v != 0 }):][:6])
				slices.Reverse(row)
			}
		}
		data := mustEncode(t, want, 7, 0)
		got, err := Decode(loseFrames(rng, data, 1, len(data)/want.Height*2/3))
		if err != nil {
			t.Fatal(err)
		}
		gaps := rastertest.Mask(got, got.Gaps)
		for i, v := range want.Pix {
			if !gaps[i] && max(v, got.Pix[i])-min(v, got.Pix[i]) > 100 {
				far++
			}
		}
	}
	if far > 800 { // limbs that are interpolated give 2,600
		t.Errorf("%d pixels are over 100 counts off", far)
	}
}

func TestTheReferenceEncodersFilesAreMended(t *testing.T) {
	disk := rastertest.Disk.Make(seeded(), 600, 100, 10)
	eightBit := rastertest.Disk.Make(seeded(), 1600, 100, 8)
	for flags, c := range map[string]struct {
		scene       *raster.Image
		exact, near float64
	}{
		"-p -c":          {disk, 0.3, 0.9},
		"-p -c -z 600":   {disk, 0.95, 0.95},
		"-p -c -z 6000":  {disk, 0.8, 0.8},
		"-p -c -z 65000": {disk, 0.3, 0.9}, // an interval longer than the image
		"-q 90 -z 200":   {eightBit, 0.85, 0.85},
		"-q 90 -z 65000": {eightBit, 0.8, 0.95},
	} {
		rng, data := seeded(), reference(t, c.scene, flags)
		want, err := Decode(data, raster.Options{})
		if err != nil {
			t.Fatal(err)
		}
		var score rastertest.Score
		for range 10 {
			got, err := Decode(loseFrames(rng, data, 2, 150))
			if err != nil {
				t.Fatal(err)
			}
			score.Add(t, got, want)
		}
		if score.Share(score.Exact) < c.exact || score.Share(score.Near) < c.near {
			t.Errorf("%s: %.2f are exact and %.2f near", flags, score.Share(score.Exact), score.Share(score.Near))
		}
	}
}

func TestLosslessBorrowsOnlyTablesThatFit(t *testing.T) {
	want := rastertest.Disk.Make(seeded(), 800, 120, 10)
	whole := mustEncode(t, want, 1, 0)
	data, opt := rastertest.Punch(whole, span.Range{Length: 400})
	opt.Width, opt.Height = want.Width, want.Height
	// The same codes, for other sizes of difference.
	stranger := slices.Clone(whole)
	symbols := stranger[bytes.Index(stranger, []byte{0xff, dht})+21:]
	symbols[1], symbols[2] = symbols[2], symbols[1]
	if _, err := DecodeLike(data, opt, stranger); err == nil {
		t.Error("another table fits")
	}
	got, err := DecodeLike(data, opt, stranger, whole[:400])
	if err != nil {
		t.Fatal(err)
	}
	var score rastertest.Score
	if score.Add(t, got, want); score.Exact > 0 || score.Share(score.Near) < 0.97 {
		t.Errorf("%+v", score)
	}
}

// evenHoles returns so many holes of one length, a step apart.
func evenHoles(count, first, step, length int) (holes []span.Range) {
	for i := range count {
		holes = append(holes, span.Range{Offset: int64(first + i*step), Length: int64(length)})
	}
	return holes
}

func FuzzLosslessPastHoles(f *testing.F) {
	for predictor := 1; predictor <= 7; predictor++ {
		whole := mustEncode(f, rastertest.Strips[predictor%6].Make(seeded(), 128, 32, 10), predictor, 0)
		f.Add(whole, uint16(100*predictor), uint8(20), uint16(500), uint8(4))
	}
	f.Fuzz(func(t *testing.T, whole []byte, at uint16, length uint8, step uint16, count uint8) {
		data, opt := rastertest.Punch(whole, evenHoles(int(count), int(at), int(step), int(length))...)
		opt.Width, opt.Height, opt.Estimate = 128, 32, count%4 != 3
		opt.Below = func() []uint16 { return slices.Repeat([]uint16{at}, int(length)) }
		m, err := Decode(data, opt)
		if err != nil {
			m, err = DecodeLike(data, opt, whole)
		}
		if rastertest.CheckResult(t, m, err); err == nil {
			rastertest.Mask(m, m.Lost) // which must lie within the image
		}
	})
}

// BenchmarkLosslessHoles decodes a segment of the infrared's size, whole and with ever more holes.
func BenchmarkLosslessHoles(b *testing.B) {
	for predictor := 1; predictor <= 7; predictor++ {
		whole := mustEncode(b, rastertest.Disk.Make(seeded(), 2750, 275, 10), predictor, 0)
		for _, count := range []int{0, 5, 20, 60, 200, 4000} {
			b.Run(fmt.Sprintf("predictor %d, %d holes", predictor, count), func(b *testing.B) {
				step := len(whole) / (count + 1)
				data, opt := rastertest.Punch(whole, evenHoles(count, step, step, min(frameSize, step/8))...)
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
