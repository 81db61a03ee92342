package demod

import (
	"math"
	"slices"

	"github.com/hritfs/hritfs/ingest/internal/dsp"
)

const (
	maxSpurs = 6
	spurBins = 2048

	// A tone with this share of the power in the band is a spur. Fill frames
	// repeat with the randomiser, so they too are tones, of up to 2/255 each.
	spurShare = 0.015
)

// notches finds spurs, the steady tones that computers and radios give off,
// and subtracts each from one block at a time. Frequencies are in cycles per
// sample, from the centre of the radio's band; shift is where the tuner stands.
type notches struct {
	spurs    []spur
	analyser *dsp.Analyser
	ones     []complex64
	tone     []complex64
}

type spur struct {
	frequency float64
	floor     float64 // the power below which it is not worth subtracting
	power     average
}

// find adds the spurs in x that lie within a symbol rate of zero.
func (n *notches) find(x []complex64, shift, perSymbol float64) {
	if n.analyser == nil {
		n.analyser = dsp.NewAnalyser(spurBins, true)
	}
	const segments, skirt = 8, 16
	spectrum := n.analyser.Spectrum(x[:min(len(x), segments*spurBins)])
	from := max(n.analyser.Bin(-1/perSymbol), skirt)
	to := min(n.analyser.Bin(1/perSymbol), spurBins-skirt-1)
	var floor float32
	for _, p := range spectrum[from:to] {
		floor += spurShare * p
	}
	for k := from; k < to && len(n.spurs) < maxSpurs; k++ {
		below, peak, above := spectrum[k-1], spectrum[k], spectrum[k+1]
		if peak <= below || peak < above || below+peak+above < floor {
			continue
		}
		around := [2*skirt + 1]float32(spectrum[k-skirt:])
		background := median(around[:])
		if excess := below + peak + above - 3*background; excess < max(floor, 12*background) {
			continue
		}
		// Under a Hann window, the neighbours' amplitudes place a tone in its bin.
		a, b, c := math.Sqrt(float64(below)), math.Sqrt(float64(peak)), math.Sqrt(float64(above))
		bin := float64(k) + 2*(c-a)/(a+2*b+c)
		n.spurs = append(n.spurs, spur{frequency: n.analyser.Frequency(bin) + shift, floor: float64(floor) / 4})
	}
}

// remove subtracts the spurs from a block, and forgets those that have gone.
func (n *notches) remove(x []complex64, shift float64) {
	if len(n.spurs) == 0 || len(x) < spurBins/2 {
		return
	}
	for len(n.ones) < len(x) {
		n.ones = append(n.ones, 1)
	}
	n.tone, _ = extend(n.tone[:0], len(x))
	half := len(x) / 2
	for i := range n.spurs {
		s := &n.spurs[i]
		mixer := dsp.Mixer{Frequency: s.frequency - shift}
		mixer.Mix(n.tone, n.ones[:len(x)])
		early, late := dsp.Dot(x[:half], n.tone), dsp.Dot(x[half:], n.tone[half:])
		amplitude := dsp.Scale(early+late, 1/float32(len(x)))
		dsp.AddTimes(x, n.tone, -amplitude)

		s.power.add(float64(dsp.Power(amplitude)), 8)
		s.frequency += dsp.Phase(complex128(late)*complex128(dsp.Conj(early))) / float64(half) / s.power.count
	}
	n.spurs = slices.DeleteFunc(n.spurs, func(s spur) bool { return s.power.count > 2 && s.power.mean < s.floor })
}

// median sorts v and returns its middle value.
func median(v []float32) float32 {
	slices.Sort(v)
	return v[len(v)/2]
}
