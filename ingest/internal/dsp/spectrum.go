package dsp

import (
	"math"
	"math/bits"
)

// An Analyser measures power spectra by Welch's method.
type Analyser struct {
	twiddles []complex64 // those of the stage that joins halves of n stand at [n, 2n)
	window   []float32
	work     []complex64
	power    []float32
}

// NewAnalyser returns an Analyser of size bins, a power of two from 4 up. With
// hann it tapers each segment: that keeps a strong tone in its own bins, and
// costs a weak one 1.8 dB.
func NewAnalyser(size int, hann bool) *Analyser {
	a := &Analyser{
		twiddles: make([]complex64, size),
		window:   make([]float32, size),
		work:     make([]complex64, size),
		power:    make([]float32, size),
	}
	for half := 1; half < size; half *= 2 {
		for k := range half {
			a.twiddles[half+k] = complex64(Phasor(-float64(k) / float64(2*half)))
		}
	}
	for i := range a.window {
		a.window[i] = 1 / float32(size)
		if hann {
			a.window[i] *= float32((1 - math.Cos(2*math.Pi*float64(i)/float64(size))) / math.Sqrt(1.5))
		}
	}
	return a
}

// Size returns the number of bins.
func (a *Analyser) Size() int { return len(a.work) }

// Frequency returns the centre of a bin.
func (a *Analyser) Frequency(bin float64) float64 { return bin/float64(a.Size()) - 0.5 }

// Bin returns the bin nearest to a frequency from -½ to ½.
func (a *Analyser) Bin(frequency float64) int {
	return min(max(int(math.Round((frequency+0.5)*float64(a.Size()))), 0), a.Size()-1)
}

// Spectrum returns the mean spectrum of the whole segments in x, lowest
// frequency first. The bins add up to the mean power. The result is valid until
// the next call.
func (a *Analyser) Spectrum(x []complex64) []float32 {
	size := a.Size()
	clear(a.power)
	share := 1 / float32(max(len(x)/size, 1))
	for ; len(x) >= size; x = x[size:] {
		a.transform(x[:size])
		for k, v := range a.work {
			a.power[k^size/2] += share * Power(v)
		}
	}
	return a.power
}

// transform leaves the FFT of the windowed x in a.work.
func (a *Analyser) transform(x []complex64) {
	shift := bits.LeadingZeros32(uint32(len(x))) + 1
	for i, v := range x {
		a.work[bits.Reverse32(uint32(i))>>shift] = Scale(v, a.window[i])
	}
	for w := a.work; len(w) >= 4; w = w[4:] { // two stages that need no product
		p, q, r, s := w[0]+w[1], w[0]-w[1], w[2]+w[3], w[2]-w[3]
		s = complex(imag(s), -real(s))
		w[0], w[1], w[2], w[3] = p+r, q+s, p-r, q-s
	}
	for half := 4; half < len(x); half *= 2 {
		twiddles := a.twiddles[half:][:half]
		for w := a.work; len(w) > 0; w = w[2*half:] {
			low, high := w[:half], w[half:][:half]
			for k, t := range twiddles {
				v := Mul(high[k], t)
				low[k], high[k] = low[k]+v, low[k]-v
			}
		}
	}
}
