package dsp

import "math/bits"

// An FFT computes discrete Fourier transforms of one size, in place.
type FFT struct {
	twiddles []complex64 // in the order in which every stage uses them
	shift    int
}

// NewFFT returns an FFT of size points, a power of two from 2 up.
func NewFFT(size int) *FFT {
	f := &FFT{twiddles: make([]complex64, size/2), shift: bits.LeadingZeros32(uint32(size)) + 1}
	for b := range f.twiddles {
		f.twiddles[b] = complex64(Phasor(-float64(f.Place(2*b)) / float64(size)))
	}
	return f
}

// Place returns the point at which Transform leaves a bin. It is its own inverse.
func (f *FFT) Place(bin int) int { return int(bits.Reverse32(uint32(bin)) >> f.shift) }

// Transform transforms as many series as x holds, interleaved: the first point
// of each, then the second of each. It is quickest with Run series.
func (f *FFT) Transform(x []complex64) {
	for blocks := 1; blocks <= len(f.twiddles); blocks *= 2 {
		if half := len(x) / (2 * blocks); half%Run == 0 {
			kernels.butterflies(x, f.twiddles[:blocks], half)
		} else {
			butterfliesGo(x, f.twiddles[:blocks], half)
		}
	}
}
