package dsp

import "math"

// A Position is a place in a stream, or a distance, in samples with 32 bits of
// fraction.
type Position int64

// At returns the Position nearest to a number of samples.
func At(samples float64) Position { return Position(math.Round(samples * (1 << 32))) }

// Index returns the sample at or before p.
func (p Position) Index() int { return int(p >> 32) }

const (
	phaseBits = 6
	phases    = 1 << phaseBits // instants tabulated between two samples
	tapRun    = 8              // a Filter's length is a multiple of this, and at least twice this
)

// A Filter is a polyphase FIR filter with real taps. It computes its output
// at any instant between samples, and only at the instants asked for.
type Filter struct {
	taps int
	rows []float32 // a row per phase, each tap twice: for I and for Q
}

// NewFilter tabulates an impulse response, a function of the time in samples
// from its centre, over at least the given length.
func NewFilter(length float64, impulse func(t float64) float64) *Filter {
	taps := tapRun * max(int(math.Ceil(length/tapRun)), 2)
	f := &Filter{taps: taps, rows: make([]float32, 0, 2*taps*phases)}
	for p := range phases {
		for k := range taps {
			h := float32(impulse(float64(k-f.Delay()) - (float64(p)+0.5)/phases))
			f.rows = append(f.rows, h, h)
		}
	}
	return f
}

// Taps returns the number of samples under the filter.
func (f *Filter) Taps() int { return f.taps }

// Delay returns how many samples the filter's centre lies after its first tap.
func (f *Filter) Delay() int { return f.taps/2 - 1 }

// Count returns how many outputs Apply can compute from n samples.
func (f *Filter) Count(n int, at, step Position) int {
	end := Position(n-f.taps+1) << 32
	return int(max(end-at+step-1, 0) / step)
}

// Apply fills dst with the filter's outputs as its first tap stands at
// at, at+step, and so on.
func (f *Filter) Apply(dst, src []complex64, at, step Position) {
	if at < 0 || step <= 0 || len(dst) > f.Count(len(src), at, step) {
		panic("dsp: filter outside its samples")
	}
	n := whole(len(dst))
	if n > 0 {
		kernels.filter(dst[:n], src, f.rows, f.taps, int64(at), int64(step))
	}
	filterGo(dst[n:], src, f.rows, f.taps, int64(at+Position(n)*step), int64(step))
}
