package dsp

import "math"

// rollOff is the excess bandwidth of both links' root-raised-cosine pulse
// (GK2A HRIT Mission Specification, physical layer).
const rollOff = 0.5

// Pulse returns the pulse as a function of time in symbols, as it leaves a radio
// that takes perSymbol samples of each symbol. One that passes whole has unit
// energy.
func Pulse(perSymbol float64) func(t float64) float64 {
	return impulse(perSymbol, func(f float64) float64 { return Passed(f, perSymbol) })
}

// Receive returns the response that recovers symbols from such pulses with the
// least squared error, when N0/Es is noise. For a whole pulse that is the pulse
// itself. If the radio has cut its skirts, what is left of them is raised.
func Receive(perSymbol, noise float64) func(t float64) float64 {
	return impulse(perSymbol, func(f float64) float64 {
		direct, alias := Passed(f, perSymbol), Passed(1-f, perSymbol)
		return direct * (1 + noise) / (direct*direct + alias*alias + noise)
	})
}

// Passed returns the pulse's spectrum at f cycles per symbol, behind a radio's
// filter that is flat to 46 % of the sample rate and closed at 50 %.
func Passed(f, perSymbol float64) float64 {
	radio := fall(f, 0.46*perSymbol, 0.5*perSymbol)
	return fall(f, (1-rollOff)/2, (1+rollOff)/2) * radio * radio
}

// impulse returns the impulse response that has an even spectrum.
func impulse(perSymbol float64, spectrum func(f float64) float64) func(t float64) float64 {
	const steps = 128
	df := min((1+rollOff)/2, perSymbol/2) / steps
	var gain [steps]float64
	for i := range gain {
		gain[i] = 2 * df * spectrum((float64(i)+0.5)*df)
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
