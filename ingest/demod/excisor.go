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
	return e
}

// batch returns how many samples clean finishes, and span how many it reads.
func (e *excisor) batch() int { return segments * e.hop }
func (e *excisor) span() int  { return e.batch() + e.hop }

// forget prepares for a batch that does not follow the last.
func (e *excisor) forget() { clear(e.overlap) }

// clean cleans the batch at the start of x, and reports whether it held interference.
func (e *excisor) clean(x []complex64) bool {
	for n, w := range e.window {
		for s, row := 0, row(e.bins, n); s < segments; s++ {
			row[s] = dsp.Scale(x[s*e.hop+n], w)
		}
	}
	dsp.AddTimes(x[:e.hop], e.overlap, -1)
	e.forget()
	e.fft.Transform(e.bins)
	usual := e.measure()
	found := e.describe(usual)
	if found {
		e.subtract(x, usual)
	}
	return found
}

func row(rows []complex64, i int) *[segments]complex64 {
	return (*[segments]complex64)(rows[i*segments:])
}

// frequency returns that of an element of e.power, in cycles per symbol.
func (e *excisor) frequency(k int) float64 { return float64(k-e.hop) / float64(2*e.hop) * e.perSymbol }

// measure sets the bins' powers, and returns what is usual where the signal is flat.
func (e *excisor) measure() (usual float32) {
	weights := e.weighSegments()
	for k := range e.power {
		var sum float32
		for s, v := range row(e.bins, e.fft.Place(k^e.hop)) {
			sum += weights[s] * dsp.Power(v)
		}
		e.power[k] = sum
	}
	last := len(e.power) - 1
	e.scratch = e.scratch[:0]
	for k, p := range e.power {
		e.smooth[k] = (e.power[(k-1)&last] + p + e.power[(k+1)&last]) / 3
		if k%2 == 0 && math.Abs(e.frequency(k)) < 0.45 {
			e.scratch = append(e.scratch, e.smooth[k])
		}
	}
	return max(median(e.scratch), silence)
}

// weighSegments discounts a few segments that are much louder than the others.
// They hold pulses, which are cheaper to blank than to filter.
func (e *excisor) weighSegments() (weights [segments]float32) {
	var powers [segments]float32
	for k := range e.power {
		for s, v := range row(e.bins, k) {
			powers[s] += dsp.Power(v)
		}
	}
	sorted := powers
	slices.Sort(sorted[:])
	for s, p := range powers {
		share := min(sorted[segments*2/3]/(p+silence), 1)
		weights[s] = share * share * share
	}
	return weights
}

// subtract takes from x what the filter does not pass. A second forward
// transform gives that, back to front.
func (e *excisor) subtract(x []complex64, usual float32) {
	size := len(e.window)
	clear(e.removed)
	for k, p := range e.smooth {
		if bin := k ^ e.hop; p > loudBin*usual && e.power[k] > usual {
			share := (1 - usual/e.power[k]) / float32(size)
			dsp.AddTimes(row(e.removed, bin)[:], row(e.bins, e.fft.Place(bin))[:], complex(share, 0))
		}
	}
	e.fft.Transform(e.removed)
	for n, w := range e.window {
		removed := row(e.removed, e.fft.Place(-n&(size-1)))[:]
		if n >= e.hop {
			removed, e.overlap[n-e.hop] = removed[:segments-1], dsp.Scale(removed[segments-1], w)
		}
		for s, v := range removed {
			x[s*e.hop+n] -= dsp.Scale(v, w)
		}
	}
}

// describe sets e.noise, if the loud bins under the signal amount to interference.
func (e *excisor) describe(usual float32) bool {
	var sum, moment, squares float64
	var loudest float32
	for k, p := range e.power {
		if f := e.frequency(k); e.smooth[k] > loudBin*usual && p > usual && math.Abs(f) < 0.7 {
			excess := float64(p/usual - 1)
			sum, moment, squares = sum+excess, moment+excess*f, squares+excess*excess
			loudest = max(loudest, e.smooth[k])
		}
	}
	binWidth := e.frequency(e.hop + 1)
	if loudest < loudestRipple*usual || !(sum*binWidth > harmfulNoise) {
		return false
	}
	e.noise = band{moment / sum, sum * sum / squares * binWidth}
	return true
}
