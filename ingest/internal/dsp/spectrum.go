package dsp

import "math"

// An Analyser measures power spectra by Welch's method.
type Analyser struct {
	fft    *FFT
	window []float32
	work   []complex64
	power  []float32
}

// NewAnalyser returns an Analyser of size bins, a power of two from 4 up. With
// hann it tapers each segment: that keeps a strong tone in its own bins, and
// costs a weak one 1.8 dB.
func NewAnalyser(size int, hann bool) *Analyser {
	a := &Analyser{
		fft:    NewFFT(size),
		window: make([]float32, size),
		work:   make([]complex64, size),
		power:  make([]float32, size),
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
		for i, w := range a.window {
			a.work[i] = Scale(x[i], w)
		}
		a.fft.Transform(a.work)
		for i, v := range a.work {
			a.power[a.fft.Place(i)^size/2] += share * Power(v)
		}
	}
	return a.power
}
