package demod

import (
	"math"
	"slices"

	"github.com/hritfs/hritfs/ingest/internal/dsp"
)

const (
	segmentSymbols = 128     // about; a bin is then under 1 % of the symbol rate
	segments       = dsp.Run // half overlapped, in a batch

	loudBin = 2.0 // times the usual power in the band, from which a bin is weighed down

	// Interference has a bin louder than this, as an echo's ripple has not, and at
	// least this share of the band's power.
	loudestRipple, harmfulNoise = 3.2, 0.08
)

// An excisor takes out noise that covers part of the band, such as a phone's.
//
// It takes the spectrum of a batch of samples, a third of a millisecond of
// HRIT, and weighs each loud bin by the usual power over its own. That is
// Wiener's filter: it gives up the signal in those bins, and no more. Batches are
// independent, so the noise may come and go, hop or sweep.
type excisor struct {
	perSymbol float64
	hop       int // half a segment
	fft       *dsp.FFT
	window    []float32
	passed    []float32 // the matched filter's gain in power, for each bin
	weights   [segments]float32
	removing  bool // from this batch; otherwise removed is stale

	// A row of all segments for each point, and then for each bin.
	bins, removed []complex64
	power, smooth []float32 // for each bin, lowest frequency first
	scratch       []float32
	overlap       []complex64 // still to be taken from the start of the next batch

	noise band // in the last batch that had any
}

// A band is a stretch of frequencies, in cycles per symbol.
type band struct{ centre, width float64 }

func newExcisor(perSymbol float64) *excisor {
	size := 1 << int(math.Round(math.Log2(segmentSymbols*perSymbol)))
	e := &excisor{
		perSymbol: perSymbol, hop: size / 2, fft: dsp.NewFFT(size), window: make([]float32, size),
		bins: make([]complex64, size*segments), removed: make([]complex64, size*segments),
		power: make([]float32, size), smooth: make([]float32, size), overlap: make([]complex64, size/2),
	}
	for n := range e.window { // its square, half overlapped, sums to one
		e.window[n] = float32(math.Sin(math.Pi * (float64(n) + 0.5) / float64(size)))
	}
	const leak = 0.003 // of the matched filter, far from the signal
	for k := range size {
		e.passed = append(e.passed, float32(max(square(dsp.Passed(math.Abs(e.frequency(k)), perSymbol)), leak)))
	}
	return e
}

// batch returns how many samples clean finishes, and span how many it reads.
func (e *excisor) batch() int { return segments * e.hop }
func (e *excisor) span() int  { return e.batch() + e.hop }

// forget prepares for a batch that does not follow the last.
func (e *excisor) forget() { clear(e.overlap) }

// clean cleans the batch at the start of x. It reports whether that held noise
// for most of its time, and otherwise how many brief narrow pulses, as of a radar.
func (e *excisor) clean(x []complex64) (lasting bool, pulses int) {
	e.weighSegments(x)
	for s, weight := range e.weights {
		bins := e.bins[s:]
		for n, v := range x[s*e.hop:][:len(e.window)] {
			bins[n*segments] = dsp.Scale(v, weight*e.window[n])
		}
	}
	dsp.AddTimes(x[:e.hop], e.overlap, -1)
	e.forget()
	e.fft.Transform(e.bins)

	for k := range e.power {
		bin := e.row(e.bins, k)
		e.power[k] = real(dsp.Dot(bin, bin))
	}
	usual := e.average(1)
	noise, lasting := e.findNoise(usual, loudBin, loudestRipple)
	e.removing = false
	if lasting {
		e.noise = noise
		for k, p := range e.power {
			if e.smooth[k] > loudBin*usual && p > usual {
				dsp.AddTimes(e.removal(k), e.row(e.bins, k), complex(1-usual/p, 0))
			}
		}
	}
	quiet := -1 // the last segment that was left alone, if any
	for s, weight := range e.weights {
		if weight < 0.8 && e.cleanSegment(s, usual/segments*weight*weight) {
			continue
		}
		if quiet >= 0 && s > quiet+1 && !lasting {
			pulses++
		}
		quiet = s
	}
	if e.removing {
		e.subtract(x)
	}
	return lasting, pulses
}

// weighSegments discounts a few segments that are much louder than the others.
// They hold a pulse, or the end of a burst, which would mislead the filter for the rest.
func (e *excisor) weighSegments(x []complex64) {
	var halves [segments + 1]float32
	for i := range halves {
		power, _ := moments(x[i*e.hop:][:e.hop])
		halves[i] = float32(power)
	}
	for s := range e.weights {
		e.weights[s] = halves[s] + halves[s+1]
	}
	sorted := e.weights
	slices.Sort(sorted[:])
	for s, power := range e.weights {
		share := min(max(sorted[segments*2/3]/power, 1e-4), 1)
		e.weights[s] = share * float32(math.Sqrt(float64(share)))
	}
}

// cleanSegment filters a loud segment by its own spectrum, if that has a narrow
// peak. A spark has none, and is left for the blanker.
func (e *excisor) cleanSegment(s int, usual float32) (peaked bool) {
	const loud, loudest = 3, 6 // one segment's bins vary far more than a batch's
	for k := range e.power {
		e.power[k] = dsp.Power(e.row(e.bins, k)[s])
	}
	usual = max(usual, e.average(2))
	if _, found := e.findNoise(usual, loud, loudest); !found {
		return false
	}
	for k, p := range e.smooth {
		if p > loud*usual {
			e.removal(k)[s] = dsp.Scale(e.row(e.bins, k)[s], 1-usual/p)
		}
	}
	return true
}

// row returns one bin of all the segments of a transform, counted as in e.power.
func (e *excisor) row(transform []complex64, k int) []complex64 {
	return transform[e.fft.Place(k^e.hop)*segments:][:segments]
}

// removal returns what is to be taken from one bin of all the segments.
func (e *excisor) removal(k int) []complex64 {
	if !e.removing {
		e.removing = true
		clear(e.removed)
	}
	return e.removed[(k^e.hop)*segments:][:segments]
}

// frequency returns that of an element of e.power, in cycles per symbol.
func (e *excisor) frequency(k int) float64 { return float64(k-e.hop) / float64(2*e.hop) * e.perSymbol }

// average sets e.smooth to the mean of e.power over so many bins to either side,
// and returns what is usual of that where the signal is flat.
func (e *excisor) average(reach int) (usual float32) {
	last := len(e.power) - 1
	e.scratch = e.scratch[:0]
	for k := range e.smooth {
		var sum float32
		for i := k - reach; i <= k+reach; i++ {
			sum += e.power[i&last]
		}
		if e.smooth[k] = sum / float32(2*reach+1); k%3 == 0 && e.passed[k] > 0.65 {
			e.scratch = append(e.scratch, e.smooth[k])
		}
	}
	return max(median(e.scratch), 1e-30)
}

// findNoise reports whether the bins that are so many times the usual amount to
// interference, with one at least that is louder still.
func (e *excisor) findNoise(usual, loud, loudest float32) (b band, found bool) {
	var sum, moment, squares float64
	for k, p := range e.power {
		if e.smooth[k] > loud*usual && p > usual {
			excess := float64(e.passed[k] * (p/usual - 1))
			sum, moment, squares = sum+excess, moment+excess*e.frequency(k), squares+excess*excess
			found = found || e.smooth[k] > loudest*usual
		}
	}
	binWidth := e.frequency(e.hop + 1)
	return band{moment / sum, sum * sum / squares * binWidth}, found && sum*binWidth > harmfulNoise
}

// subtract takes e.removed from x. A second forward transform undoes the first,
// back to front.
func (e *excisor) subtract(x []complex64) {
	size := len(e.window)
	e.fft.Transform(e.removed)
	for s := range e.weights {
		e.weights[s] = 1 / (e.weights[s] * float32(size))
	}
	for n, w := range e.window {
		removed := e.removed[e.fft.Place(-n&(size-1))*segments:][:segments]
		if last := segments - 1; n >= e.hop {
			removed, e.overlap[n-e.hop] = removed[:last], dsp.Scale(removed[last], w*e.weights[last])
		}
		for s, v := range removed {
			x[s*e.hop+n] -= dsp.Scale(v, w*e.weights[s])
		}
	}
}
