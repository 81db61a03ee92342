package dsp

import "math"

// RollOff is the excess bandwidth of both links' root-raised-cosine pulse
// (GK2A HRIT Mission Specification, physical layer).
const RollOff = 0.5

// Pulse returns the pulse as a function of time in symbols, as a radio that
// takes perSymbol samples of each symbol passes it: flat to 46 % of the sample
// rate and closed at 50 %. A pulse that passes whole has unit energy.
func Pulse(perSymbol float64) func(t float64) float64 {
	const steps = 192
	top := min((1+RollOff)/2, perSymbol/2)
	df := top / steps
	var gain [steps]float64
	for i := range gain {
		f := (float64(i) + 0.5) * df
		radio := fall(f, 0.46*perSymbol, 0.5*perSymbol)
		gain[i] = 2 * df * fall(f, (1-RollOff)/2, (1+RollOff)/2) * radio * radio
	}
	return func(t float64) (sum float64) {
		// The inverse Fourier transform, its cosines by Chebyshev's recurrence.
		cos := math.Cos(math.Pi * df * t)
		before, twice := cos, 4*cos*cos-2
		for _, g := range &gain {
			sum += g * cos
			before, cos = cos, twice*cos-before
		}
		return sum
	}
}

// fall goes from 1 at from to 0 at to along a quarter of a cosine.
func fall(f, from, to float64) float64 {
	return math.Cos(math.Pi / 2 * min(max((f-from)/(to-from), 0), 1))
}

// LowPass returns a windowed sinc of unit gain that is 6 dB down at cutoff. It
// is flat to cutoff-2/length and some 50 dB down from cutoff+2/length.
func LowPass(cutoff, length float64) *Filter {
	return NewFilter(length, func(t float64) float64 {
		if math.Abs(t) > length/2 {
			return 0
		}
		hamming := 0.54 + 0.46*math.Cos(2*math.Pi*t/length)
		return hamming * math.Sin(2*math.Pi*cutoff*t) / (math.Pi * t)
	})
}
