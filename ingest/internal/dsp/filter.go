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
	tapRun    = 8              // a Filter's length is a multiple of this
	minTaps   = 2 * tapRun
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
	taps := max(tapRun*int(math.Ceil(length/tapRun)), minTaps)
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
	done := f.halve(dst, src, at, step)
	dst, at = dst[done:], at+Position(done)*step
	n := whole(len(dst))
	if n > 0 {
		kernels.filter(dst[:n], src, f.rows, f.taps, int64(at), int64(step))
	}
	filterGo(dst[n:], src, f.rows, f.taps, int64(at+Position(n)*step), int64(step))
}

// halve does the leading part of Apply when the step is so near two samples that
// long stretches have the same row of taps, which can then stay in registers.
// It returns the number of outputs done. They are within one phase of their time.
func (f *Filter) halve(dst, src []complex64, at, step Position) (done int) {
	const phase = 1 << 32 / phases
	drift := max(step-2<<32, 2<<32-step, 1)
	stretch := whole(int(min(phase/drift, 1<<20)))
	if f.taps != minTaps || stretch < 2*Run {
		return 0
	}
	for {
		n, from := min(stretch, whole(len(dst)-done)), at+Position(done)*step
		if n == 0 || from.Index()+2*(n-1)+minTaps > len(src) {
			return done
		}
		kernels.halve(dst[done:][:n], src[from.Index():], f.rows[2*minTaps*int(uint32(from)/phase):])
		done += n
	}
}
