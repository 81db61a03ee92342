package demod

import (
	"math"
	"math/cmplx"
	"slices"

	"github.com/hritfs/hritfs/ingest/internal/dsp"
)

const (
	searchReach   = 2   // times the link's SearchHz, within which the weakest signal is found
	maxCandidates = 3   // lines of the spectrum that are tried as the carrier
	lineThreshold = 3.5 // times the mean: noise has such a line in one look of thirty

	partCount    = 64   // parts into which a window is cut to follow a line
	minCoherence = 13   // of partCount at most; noise passes once in 10,000 tries
	minLine      = 0.02 // a filter's own ripple makes a timing line too, but a lower one

	// minRemainder is the share of the power that must be left once spurs are
	// out. Less is their rounding error, which is periodic enough to pass for a signal.
	minRemainder = 1e-5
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
	tuner    tuner
	notches  notches
	excisor  *excisor
	wide     *dsp.Filter // passes the signal wherever in the search it lies
	analyser *dsp.Analyser

	likeliest float64 // the offset at which the locator last saw this link
	gauge     *gauge  // made when first needed

	tuned, mixed, symbols []complex64
}

func newHunter(p *plan) *hunter {
	h := &hunter{plan: p, tuner: newTuner(p), excisor: newExcisor(p.perSymbol), analyser: dsp.NewAnalyser(p.window/4, false)}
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

// near reports whether a hunt at one of some offsets is as good as one at another.
func (h *hunter) near(offset float64, others []float64) bool {
	return slices.ContainsFunc(others, func(o float64) bool { return math.Abs(offset-o) < h.link.SearchHz })
}

// hunt returns the signal at the end of raw, near one of the offsets, or nil.
func (h *hunter) hunt(raw []byte, offsets []float64) *fix {
	for _, offset := range offsets {
		if f := h.huntAt(raw[max(len(raw)-h.bytes(), 0):], offset); f != nil {
			return f
		}
	}
	return nil
}

func (h *hunter) huntAt(raw []byte, offset float64) *fix {
	h.tuner.converter.seen = 0
	h.tuner.tune(offset)
	h.tuned = h.tuner.append(h.tuned[:0], raw)
	energy := real(dsp.Dot(h.tuned, h.tuned))
	spurs := h.removeSpurs()
	if len(spurs) > 0 && real(dsp.Dot(h.tuned, h.tuned)) < minRemainder*energy {
		return nil
	}
	h.excisor.forget()
	for x := h.tuned; len(x) >= h.excisor.span(); x = x[h.excisor.batch():] {
		h.excisor.clean(x)
	}

	spectrum := h.strippedSpectrum()
	hzPerCycle := 2 * h.link.SymbolRate / float64(h.order)
	edge := searchReach * h.link.SearchHz / hzPerCycle
	middle := spectrum[h.analyser.Bin(-edge) : h.analyser.Bin(edge)+1]
	mean := sum(middle) / float32(len(middle))
	// A strong signal shows beyond the reach too, and is not to be taken for its ripples within.
	for range maxCandidates {
		peak := slices.Max(spectrum)
		if !(peak > lineThreshold*mean) {
			break
		}
		k := slices.Index(spectrum, peak)
		if f := h.confirm(h.analyser.Frequency(float64(k)) * hzPerCycle); f != nil {
			f.offset = math.Remainder(f.offset+offset, h.rate)
			f.spurs = spurs
			return f
		}
		clear(spectrum[max(k-4, 0):min(k+5, len(spectrum))])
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
	scale := float32(1 / math.Sqrt(blank(h.symbols, leastKurtosis).power))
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

// timing leaves in h.mixed the samples with a carrier at hz moved to zero. It
// returns their timing line, and the number of symbols in each of its parts.
func (h *hunter) timing(hz float64) (line tone, n int) {
	h.mixed, _ = extend(h.mixed[:0], len(h.tuned))
	mixer := dsp.Mixer{Frequency: -hz / h.link.SymbolRate / h.perSymbol}
	mixer.Mix(h.mixed, h.tuned)

	const margin = 12 // symbols that the clock's error may add to the window
	step := dsp.At(h.perSymbol)
	n = h.matched.Count(len(h.mixed), 2*margin*step, step) / partCount &^ (dsp.Run - 1)
	var parts [partCount]complex64
	for i := range parts {
		parts[i] = complex64(h.timingLine(h.symbols[:n], h.mixed, dsp.Position(2+i*n)*step, step, noiseKurtosis))
	}
	return strongestTone(&parts, maxClockPPM*1e-6*float64(n)), n
}

// centre returns the true carrier, given one whose timing line has some height.
// Off by a quarter of the symbol rate (half for BPSK) each symbol turns into
// another, and the carrier looks right. But the line is lower.
func (h *hunter) centre(hz, height float64) float64 {
	alias := h.link.SymbolRate / float64(h.order)
	for _, step := range [2]float64{-alias, alias} {
		for {
			line, _ := h.timing(hz + step)
			if line.coherence < minCoherence || !(cmplx.Abs(line.start) > height) {
				break
			}
			hz, height = hz+step, cmplx.Abs(line.start)
		}
	}
	return hz
}

// confirm returns the signal whose carrier lies about hz from where the tuner
// stands, or at an alias of that, or nil if there is none.
func (h *hunter) confirm(hz float64) *fix {
	timing, _ := h.timing(hz)
	if timing.coherence < minCoherence || cmplx.Abs(timing.start) < minLine {
		return nil
	}
	hz = h.centre(hz, cmplx.Abs(timing.start))
	timing, n := h.timing(hz)

	late := timing.frequency / float64(n) // symbols per symbol
	symbols := h.symbols[:partCount*n]
	h.matched.Apply(symbols, h.mixed, dsp.At((2+dsp.Phase(timing.start)-late*float64(n)/2)*h.perSymbol), dsp.At((1+late)*h.perSymbol))
	level := blank(symbols, leastKurtosis)
	residue, ok := h.carrier(symbols, level.power)
	if !ok || skirtsAlone(cmplx.Abs(timing.start), level.kurtosis) {
		return nil
	}
	return &fix{
		plan:      h.plan,
		offset:    hz + residue*h.link.SymbolRate,
		ppm:       -1e6 * late,
		ppmError:  1e6 * 0.3 / float64(len(symbols)), // as if samples had been lost among them
		kurtosis:  level.kurtosis,
		lineNoise: timing.noise * float64(n),
	}
}

// skirtsAlone reports whether a timing line is too high for symbols of some
// kurtosis. A whole symbol rate off a strong carrier, the filter passes only the
// signal's skirts. They have a clock and a carrier, but beat as no whole pulse does.
func skirtsAlone(height, kurtosis float64) bool {
	return height > 0.5+1.5*signalShare(kurtosis) // a whole pulse's is about 1.1 times the share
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
