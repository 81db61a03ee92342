package demod

import (
	"math"

	"github.com/hritfs/hritfs/ingest/internal/dsp"
	"github.com/hritfs/hritfs/ingest/link"
)

// groups is the number of carrier phases estimated in a block.
const groups = 64

// silence is the least power that samples are taken to have.
const silence = 1e-15

// A plan holds the sizes and filters for one link at one sample rate.
type plan struct {
	link   link.Params
	format Format
	rate   float64 // of the radio

	decimation int
	lowPass    *dsp.Filter // nil without decimation
	perSymbol  float64     // samples per symbol after decimation
	matched    *dsp.Filter

	order  int // the power that strips a symbol of its data
	group  int // symbols that share one carrier phase
	block  int // symbols demodulated at a time
	window int // symbols that a search looks at
}

func newPlan(l link.Params, f Format, rate float64) *plan {
	p := &plan{link: l, format: f, rate: rate, decimation: 1, order: 1 << l.BitsPerSymbol}
	// The carrier's phase wanders further during one of LRIT's slow symbols,
	// and BPSK shows its phase in fewer of them.
	p.group, p.window = 64, 32768
	if l.BitsPerSymbol == 1 {
		p.group, p.window = 16, 8192
	}
	p.block = groups * p.group

	// Four samples per symbol leave room for the search, and for a short filter.
	if d := int(rate / l.SymbolRate / 4); d > 1 {
		p.decimation = d
		p.lowPass = dsp.LowPass(0.5/float64(d), 8*float64(d))
	}
	p.perSymbol = rate / float64(p.decimation) / l.SymbolRate
	p.matched = matchedFilter(p.perSymbol)
	return p
}

// matchedFilter returns the filter that best recovers symbols at a weak level.
func matchedFilter(perSymbol float64) *dsp.Filter {
	const weakNoise = 0.6 // N0/Es where the code gives out
	length := 7 * perSymbol
	if perSymbol < 1.5 {
		length = 24 // a pulse with cut skirts rings for longer
	}
	pulse := dsp.Receive(perSymbol, weakNoise)
	return dsp.NewFilter(length, func(t float64) float64 { return pulse(t/perSymbol) / perSymbol })
}

// samples returns how many of the radio's samples hold a number of symbols.
func (p *plan) samples(symbols int) int {
	return int(math.Ceil(float64(symbols) * p.rate / p.link.SymbolRate))
}

// strip sets each element of sums to the sum of a group of symbols raised to
// order. That takes out the data and leaves order times the carrier's phase.
// power is the symbols' mean power; the sums do not depend on it.
func strip(sums, symbols []complex64, order, group int, power float64) {
	if order == 4 {
		dsp.Fourth(sums, symbols, group, float32(power))
		for g, z := range sums {
			sums[g] = dsp.Scale(z, float32(-1/power)) // QPSK lies on the diagonals
		}
		return
	}
	for g := range sums {
		var z complex64
		for _, y := range symbols[g*group:][:group] {
			z += dsp.Mul(y, y)
		}
		sums[g] = dsp.Scale(z, float32(1/power))
	}
}

// moments returns the mean power of x, never quite zero, and its kurtosis: 1
// for a constant amplitude and 2 for noise.
func moments(x []complex64) (power, kurtosis float64) {
	power, fourth := dsp.Moments(x)
	if power < silence {
		return silence, 2
	}
	return power, fourth / (power * power)
}

// extend lengthens s by n elements of any value, and also returns those.
func extend[T complex64 | int8](s []T, n int) (longer, added []T) {
	if len(s)+n > cap(s) {
		s = append(s, make([]T, n)...)[:len(s)]
	}
	s = s[:len(s)+n]
	return s, s[len(s)-n:]
}

// An average is the plain mean of its first values, and then forgets the old.
type average struct {
	mean, count float64
}

// add takes in a value, remembering about the last span.
func (a *average) add(v, span float64) {
	a.count = min(a.count+1, span)
	a.mean += (v - a.mean) / a.count
}
