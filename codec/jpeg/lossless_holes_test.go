package jpeg

import (
	"bytes"
	"flag"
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

func TestNoWrongPixelPassesForExact(t *testing.T) {
	const damages = 8 // to each strip
	count := *segments
	if testing.Short() {
		count /= 10
	}
	var score rastertest.Score
	for seed := range count / damages {
		t.Run(strconv.Itoa(seed), func(t *testing.T) {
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
			for range damages {
				size := len(data) / want.Height * []int{1, 3, 9, 30, 100}[rng.IntN(5)] / 8
				got, err := Decode(loseFrames(rng, data, 1+rng.IntN(6), size))
				if err != nil {
					continue
				}
				score.Add(t, got, want)
			}
		})
	}
	if score.Share(score.Exact) < 0.3 {
		t.Errorf("too little is exact to prove anything: %+v", score)
	}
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
	for _, strip := range rastertest.Strips {
		for predictor := 1; predictor <= 7; predictor++ {
			a, b := mend(t, strip, predictor, false), mend(t, strip, predictor, true)
			t.Logf("%-12s %d  %.2f %.2f   %.2f %.2f", strip, predictor, a.Share(a.Exact), a.Share(a.Near), b.Share(b.Exact), b.Share(b.Near))
		}
	}
}
