package dsp

import "math"

// A Mixer shifts a stream in frequency. Frequency may be changed between calls;
// the phase stays continuous.
type Mixer struct {
	Frequency float64
	Phase     float64 // of the next sample

	phasors [Run]complex64
}

// mixSpan is how far the kernel's float32 phasors run before they are set afresh.
const mixSpan = 4096

// Mix writes the shifted src to dst, which may be the same slice.
func (m *Mixer) Mix(dst, src []complex64) {
	turn := Phasor(m.Frequency)
	step := complex64(Phasor(m.Frequency * Run))
	for len(src) > 0 {
		p := Phasor(m.Phase)
		for i := range m.phasors {
			m.phasors[i], p = complex64(p), p*turn
		}
		span := min(len(src), mixSpan)
		n := whole(span)
		if n > 0 {
			kernels.rotate(dst[:n], src, &m.phasors, step)
		}
		rotateGo(dst[n:span], src[n:], &m.phasors, step)
		m.Phase += m.Frequency * float64(span)
		m.Phase -= math.Floor(m.Phase)
		dst, src = dst[span:], src[span:]
	}
}
