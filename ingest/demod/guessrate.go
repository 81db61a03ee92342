package demod

import (
	"iter"
	"math"
	"slices"

	"github.com/hritfs/hritfs/ingest/internal/dsp"
	"github.com/hritfs/hritfs/ingest/link"
)

// GuessRate finds the sample rate and the link of a broadcast near the centre
// of raw samples. It needs some 30,000 symbols of HRIT or 8,000 of LRIT.
//
// A signal's power beats at its symbol rate. Each line in the spectrum of the
// power suggests a sample rate, and one counts only if the broadcast can be
// acquired at it.
func GuessRate(raw []byte, f Format) (rate float64, l link.Params, ok bool) {
	if f.Size() == 0 {
		return 0, link.Params{}, false
	}
	raw = raw[:len(raw)-len(raw)%f.Size()]
	// Fill frames are full of lines, and can be half acquired at a wrong rate.
	// The symbols then look more like noise, whose kurtosis is 2.
	best := &fix{kurtosis: 1.92}
	for perSymbol := range symbolLengths(raw, f) {
		for _, l := range []link.Params{link.HRIT, link.LRIT} {
			if found := acquireAt(raw, f, perSymbol*l.SymbolRate, l); found != nil && found.kurtosis < best.kurtosis {
				best = found
			}
		}
	}
	if best.plan == nil {
		return 0, link.Params{}, false
	}
	l = best.plan.link
	return min(max(snap(best.plan.rate/(1+best.ppm*1e-6)), l.MinRate), l.MaxRate), l, true
}

func acquireAt(raw []byte, f Format, rate float64, l link.Params) *fix {
	// A rate at the link's limit may measure a little beyond it.
	const slack = maxClockPPM * 1e-6
	if rate < l.MinRate*(1-slack) || rate > l.MaxRate*(1+slack) {
		return nil
	}
	s := newSearch(Config{Format: f, Rate: rate}, []link.Params{l})
	s.kept = raw
	return s.last()
}

// snap returns the round rate that a radio was most likely set to.
func snap(rate float64) float64 {
	const snapWithin = 150e-6 // the clock error allowed for
	for _, unit := range []float64{100e3, 256e3, 125e3, 10e3, 1e3} {
		if round := unit * math.Round(rate/unit); math.Abs(round-rate) < snapWithin*rate {
			return round
		}
	}
	return math.Round(rate)
}

// symbolLengths yields guesses at the samples per symbol. A line shows best
// with little noise beside the signal, so it halves the band again and again.
func symbolLengths(raw []byte, f Format) iter.Seq[float64] {
	const most, least = 1 << 21, 1 << 12 // samples
	return func(yield func(float64) bool) {
		x := make([]complex64, min(len(raw)/f.Size(), most))
		if len(x) < least {
			return
		}
		c := converter{format: f}
		c.convert(x, raw[len(raw)-len(x)*f.Size():])
		half := dsp.LowPass(0.25, 32)
		for decimation := 1.0; len(x) >= least; decimation *= 2 {
			for _, line := range powerLines(x) {
				// Under two samples a symbol, the line is folded about half the rate.
				if !yield(decimation/line) || decimation <= 2 && !yield(decimation/(1-line)) {
					return
				}
			}
			n := half.Count(len(x), 0, dsp.At(2))
			half.Apply(x[:n], x, 0, dsp.At(2))
			x = x[:n]
		}
		// At these rates the radio cuts off the skirts that make HRIT's line.
		for _, rate := range []float64{3.2e6, 3.25e6, 3.3e6, 10e6 / 3, 3.4e6, 3.5e6, 3.6e6} {
			if !yield(rate / link.HRIT.SymbolRate) {
				return
			}
		}
	}
}

// powerLines returns the frequencies of the clearest lines in |x|².
func powerLines(x []complex64) (lines []float64) {
	const maxLines, maxBins, maxSegments, stretch = 4, 1 << 15, 8, 256
	bins := maxBins
	for bins > len(x) {
		bins /= 2
	}
	segments := min(len(x)/bins, maxSegments)
	x = x[len(x)-segments*bins:]
	mean, _ := moments(x)
	power := make([]complex64, len(x))
	for i, v := range x {
		power[i] = complex(dsp.Power(v)/float32(mean)-1, 0)
	}
	analyser := dsp.NewAnalyser(bins, false)
	first := analyser.Bin(1.0 / 8)
	band := analyser.Spectrum(power)[first:]
	for part := range slices.Chunk(band, stretch) { // level the floor
		floor := median(slices.Clone(part)) + 1e-30
		for k := range part {
			part[k] /= floor
		}
	}
	for range maxLines {
		peak := slices.Max(band)
		if peak < 2+12/float32(segments) {
			break
		}
		k := slices.Index(band, peak)
		lines = append(lines, analyser.Frequency(float64(first+k)))
		clear(band[max(k-2, 0):min(k+3, len(band))])
	}
	return lines
}
