package demod

import "github.com/hritfs/hritfs/ingest/internal/dsp"

// piece is the most samples converted at a time, few enough to stay in the
// first-level cache from one kernel to the next.
const piece = 2048

// A tuner converts raw samples, moves one frequency to zero, and decimates.
type tuner struct {
	*plan
	converter converter
	mixer     dsp.Mixer
	wide      []complex64 // waiting for the low-pass filter
}

func newTuner(p *plan) tuner {
	const dcBlocks = 16 // long enough to leave a signal at zero frequency whole
	return tuner{plan: p, converter: converter{format: p.format, memory: p.samples(dcBlocks * p.block)}}
}

// tune begins a new stretch of samples, with the given offset in Hz moved to zero.
func (t *tuner) tune(offset float64) {
	t.mixer.Frequency = -offset / t.rate
	t.wide = t.wide[:0]
}

// shift returns the frequency that is moved to zero, in cycles per sample put out.
func (t *tuner) shift() float64 { return -t.mixer.Frequency * float64(t.decimation) }

// need returns how many raw samples yield n more.
func (t *tuner) need(n int) int {
	if t.lowPass == nil {
		return n
	}
	return (n-1)*t.decimation + t.lowPass.Taps() - len(t.wide)
}

// append appends what raw, a whole number of samples, yields.
func (t *tuner) append(dst []complex64, raw []byte) []complex64 {
	size := t.format.Size()
	for pieces := (len(raw)/size + piece - 1) / piece; pieces > 0; pieces-- {
		n := len(raw) / size
		if pieces > 1 {
			n = n / pieces &^ (dsp.Run - 1)
		}
		if t.lowPass == nil {
			dst = t.mix(dst, raw, n)
		} else {
			t.wide = t.mix(t.wide, raw, n)
			dst = t.decimate(dst, pieces == 1)
		}
		raw = raw[n*size:]
	}
	return dst
}

func (t *tuner) mix(dst []complex64, raw []byte, n int) []complex64 {
	dst, x := extend(dst, n)
	t.converter.convert(x, raw)
	t.mixer.Mix(x, x)
	return dst
}

// decimate filters t.wide into dst: all of it, or as much as makes whole runs.
func (t *tuner) decimate(dst []complex64, all bool) []complex64 {
	step := dsp.At(float64(t.decimation))
	n := t.lowPass.Count(len(t.wide), 0, step)
	if !all {
		n -= n % dsp.Run
	}
	dst, out := extend(dst, n)
	t.lowPass.Apply(out, t.wide, 0, step)
	t.wide = t.wide[:copy(t.wide, t.wide[n*t.decimation:])]
	return dst
}
