package demod

import (
	"math"
	"math/cmplx"
	"slices"

	"github.com/hritfs/hritfs/ingest/internal/dsp"
)

const (
	searchReach   = 2   // times the link's SearchHz, for radios worse than the worst expected
	maxCandidates = 3   // lines of the spectrum that are tried as the carrier
	lineThreshold = 3.5 // times the mean: noise has such a line in one look of a hundred

	partCount    = 64   // parts into which a window is cut to follow a line
	minCoherence = 13   // of partCount at most; noise passes once in 10,000 tries
	minLine      = 0.02 // a filter's own ripple makes a timing line too, but a lower one
)

// A fix is a signal that has been found.
type fix struct {
	plan          *plan
	offset        float64 // Hz
	ppm, ppmError float64
	lineNoise     float64 // as clock.noise
	spurs         []spur
	kurtosis      float64 // of the symbols: of two fixes, the lower is the better
}

// A hunter looks for one link in a window of samples.
//
// Stripped of its data, the signal is a line in the spectrum at a multiple of
// the carrier's offset. Interference has such lines too, so a line counts only
// if a symbol clock is found with it, and the symbols then show the same carrier.
type hunter struct {
	*plan
	offsets  []float64
	tuner    tuner
	notches  notches
	wide     *dsp.Filter // passes the signal wherever in the search it lies
	analyser *dsp.Analyser

	tuned, mixed, symbols []complex64
}

func newHunter(p *plan, offset float64) *hunter {
	h := &hunter{plan: p, offsets: []float64{offset}, tuner: newTuner(p), analyser: dsp.NewAnalyser(p.window/4, false)}
	if offset != 0 {
		h.offsets = append(h.offsets, -offset) // where swapped I and Q put it
	}
	perWide := p.perSymbol / (1 + p.link.SearchHz/p.link.SymbolRate)
	pulse := dsp.Pulse(perWide)
	h.wide = dsp.NewFilter(float64(p.matched.Taps()), func(t float64) float64 { return pulse(t/perWide) / perWide })
	return h
}

// bytes returns the size of a window.
func (h *hunter) bytes() int {
	const filters = 64 // symbols that the filters use up
	return h.samples(h.window+filters) * h.format.Size()
}

// hunt returns the signal in raw, or nil.
func (h *hunter) hunt(raw []byte) (best *fix) {
	for _, offset := range h.offsets {
		if f := h.huntAt(raw, offset); f != nil && (best == nil || f.kurtosis < best.kurtosis) {
			best = f
		}
	}
	return best
}

func (h *hunter) huntAt(raw []byte, offset float64) *fix {
	h.tuner.converter.seen = 0
	h.tuner.tune(offset)
	h.tuned = h.tuner.append(h.tuned[:0], raw)
	spurs := h.removeSpurs()

	spectrum := h.strippedSpectrum()
	hzPerCycle := 2 * h.link.SymbolRate / float64(h.order)
	edge := searchReach * h.link.SearchHz / hzPerCycle
	first := h.analyser.Bin(-edge)
	band := spectrum[first : h.analyser.Bin(edge)+1]
	var mean float32
	for _, p := range band {
		mean += p / float32(len(band))
	}
	for range maxCandidates {
		peak := slices.Max(band)
		if !(peak > lineThreshold*mean) {
			break
		}
		k := slices.Index(band, peak)
		if f := h.confirm(h.analyser.Frequency(float64(first+k)) * hzPerCycle); f != nil {
			f.offset += offset
			f.spurs = spurs
			return f
		}
		clear(band[max(k-4, 0):min(k+5, len(band))])
	}
	return nil
}

// removeSpurs cleans h.tuned, and returns what it took out.
func (h *hunter) removeSpurs() (spurs []spur) {
	n, blocks := len(h.tuned), max(len(h.tuned)/int(float64(h.block)*h.perSymbol), 1)
	for range 2 { // a strong spur hides the weak ones
		h.notches.spurs = h.notches.spurs[:0]
		if h.notches.find(h.tuned, h.tuner.shift(), h.perSymbol); len(h.notches.spurs) == 0 {
			break
		}
		for i := range blocks {
			h.notches.remove(h.tuned[i*n/blocks:(i+1)*n/blocks], h.tuner.shift())
		}
		spurs = append(spurs, h.notches.spurs...)
	}
	return spurs
}

// strippedSpectrum filters the samples to two a symbol, whatever their timing,
// and returns the spectrum of their h.order-th power.
func (h *hunter) strippedSpectrum() []float32 {
	step := dsp.At(h.perSymbol / 2)
	h.symbols, _ = extend(h.symbols[:0], h.wide.Count(len(h.tuned), 0, step))
	h.wide.Apply(h.symbols, h.tuned, 0, step)
	power, _ := moments(h.symbols)
	scale := float32(1 / math.Sqrt(power))
	for i, y := range h.symbols {
		y = dsp.Scale(y, scale)
		z := dsp.Mul(y, y)
		if h.order == 4 {
			z = dsp.Mul(z, z)
		}
		h.symbols[i] = dsp.Scale(z, 1/(1+dsp.Power(y)))
	}
	return h.analyser.Spectrum(h.symbols)
}

// confirm returns the signal whose carrier lies about hz from where the tuner
// stands, or nil if there is none.
func (h *hunter) confirm(hz float64) *fix {
	h.mixed, _ = extend(h.mixed[:0], len(h.tuned))
	mixer := dsp.Mixer{Frequency: -hz / h.link.SymbolRate / h.perSymbol}
	mixer.Mix(h.mixed, h.tuned)

	const margin = 12 // symbols that the clock's error may add to the window
	step := dsp.At(h.perSymbol)
	n := h.matched.Count(len(h.mixed), 2*margin*step, step) / partCount &^ (dsp.Run - 1)
	var parts [partCount]complex64
	for i := range parts {
		parts[i] = complex64(h.timingLine(h.symbols[:n], h.mixed, dsp.Position(2+i*n)*step, step))
	}
	timing := strongestTone(&parts, maxClockPPM*1e-6*float64(n))
	if timing.coherence < minCoherence || cmplx.Abs(timing.start) < minLine {
		return nil
	}

	late := timing.frequency / float64(n) // symbols per symbol
	symbols := h.symbols[:partCount*n]
	h.matched.Apply(symbols, h.mixed, dsp.At((2+dsp.Phase(timing.start)-late*float64(n)/2)*h.perSymbol), dsp.At((1+late)*h.perSymbol))
	power, kurtosis := moments(symbols)
	residue, ok := h.carrier(symbols, power)
	if !ok {
		return nil
	}
	return &fix{
		plan:      h.plan,
		offset:    hz + residue*h.link.SymbolRate,
		ppm:       -1e6 * late,
		ppmError:  1e6 * 0.1 / float64(len(symbols)),
		kurtosis:  kurtosis,
		lineNoise: timing.noise * float64(n),
	}
}

// carrier returns the frequency left in symbols, in cycles per symbol, and
// whether they are the link's kind of PSK at all.
func (h *hunter) carrier(symbols []complex64, power float64) (frequency float64, ok bool) {
	// BPSK has a line in its fourth power too, but QPSK has none in its square.
	votes := h.mixed[:len(symbols)/h.group]
	strip(votes, symbols, 2, h.group, power)
	squared := math.Sqrt(float64(length(dsp.Dot(votes[1:], votes)))/float64(len(votes))) / float64(h.group)
	if (squared > 0.2) != (h.order == 2) {
		return 0, false
	}

	var parts [partCount]complex64
	n := len(symbols) / partCount
	strip(parts[:], symbols, h.order, n, power)
	bin := 2 * float64(n) / float64(h.analyser.Size())
	if steady := strongestTone(&parts, bin); steady.coherence >= minCoherence {
		return steady.frequency / float64(n*h.order), true
	}

	// A noisy oscillator holds its phase only from one group to the next.
	strip(votes, symbols, h.order, h.group, power)
	turn, energy := dsp.Dot(votes[1:], votes), real(dsp.Dot(votes, votes))
	ok = real(turn) > 4*energy/float32(math.Sqrt(float64(len(votes))))
	return dsp.Phase(complex128(turn)) / float64(h.group*h.order), ok
}
