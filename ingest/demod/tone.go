package demod

import (
	"slices"

	"github.com/hritfs/hritfs/ingest/internal/dsp"
)

// A tone is a steady rotation fitted to a series.
type tone struct {
	frequency float64    // cycles per element
	start     complex128 // its value at the first element
	coherence float64    // 1 on average for noise, up to the series' length for a pure tone
	noise     float64    // variance of each part of what is left
}

// strongestTone returns the tone that fits z best, within ±limit.
func strongestTone(z *[partCount]complex64, limit float64) (best tone) {
	var energy, peak float64
	for _, v := range z {
		energy += float64(dsp.Power(v))
	}
	try := func(f float64) {
		var sum complex128
		turn := dsp.Phasor(-f)
		for _, v := range slices.Backward(z[:]) {
			sum = sum*turn + complex128(v)
		}
		if p := (square(real(sum)) + square(imag(sum))) / partCount; p > peak {
			peak = p
			best = tone{f, sum / partCount, partCount * p / energy, max(energy-p, 0) / (2 * partCount)}
		}
	}
	const coarse, fine = 1.0 / (4 * partCount), 1.0 / (32 * partCount)
	for f := -limit; f <= limit; f += coarse {
		try(f)
	}
	for f, end := best.frequency-coarse, best.frequency+coarse; f < end; f += fine {
		try(f)
	}
	return best
}
