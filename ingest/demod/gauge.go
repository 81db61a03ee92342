package demod

import (
	"math"
	"slices"

	"github.com/hritfs/hritfs/ingest/internal/dsp"
)

const (
	gaugePart = 256 // symbols over which the worst sample clock turns the beat by a tenth of a cycle

	// The log of the odds against noise that make a beat a broadcast's. Noise
	// passes about once in five hours of searching.
	gaugeOdds = 19
)

// A gauge measures the Es/N0 of a broadcast that is far too weak to follow.
//
// The two edges of its spectrum, a symbol rate apart, carry the same data. Moved
// to zero and multiplied, they beat steadily, whatever the carrier's phase. Noise
// has no such beat, whichever shape a radio's filters give it.
type gauge struct {
	*plan
	edges     [2]tuner
	analyser  *dsp.Analyser
	tolerance float64 // Hz by which the carrier may be misplaced, and the reading stay true

	// In an edge: the beat and the signal's power for each unit of Es/N0, over the noise's power.
	beat, signal float64

	samples [2][]complex64
	parts   []complex64
}

func newGauge(p *plan, analyser *dsp.Analyser) *gauge {
	perSymbol := p.rate / p.link.SymbolRate
	skirt := min(p.link.RollOff, perSymbol-1) / 2 // cycles per symbol by which the edges overlap to either side
	width := 0.55 * skirt                         // of a Gaussian filter
	duration := perSymbol / (2 * math.Pi * width)
	edge := *p
	edge.decimation = int(perSymbol / (2 * skirt))
	// Whatever leaks into both edges beats at the symbol rate, which must not fold to zero.
	for edge.decimation > 1 && math.Abs(math.Remainder(float64(edge.decimation)/perSymbol, 1)) < 0.2 {
		edge.decimation--
	}
	edge.lowPass = dsp.NewFilter(6*duration, func(t float64) float64 { return math.Exp(-square(t/duration)/2) / duration })

	g := &gauge{plan: p, edges: [2]tuner{newTuner(&edge), newTuner(&edge)}, analyser: analyser, tolerance: skirt / 4 * p.link.SymbolRate}
	var noise float64
	for f := -3 * width; f <= 3*width; f += width / 16 {
		gain, upper, lower := math.Exp(-square(f/width)), dsp.Passed(0.5+f, perSymbol), dsp.Passed(0.5-f, perSymbol)
		noise, g.beat, g.signal = noise+gain, g.beat+gain*upper*lower, g.signal+gain*upper*upper
	}
	g.beat, g.signal = g.beat/noise, g.signal/noise
	return g
}

// measure returns the Es/N0, as a ratio, of a broadcast about offset Hz from the
// centre of raw, or 0 if none shows.
func (g *gauge) measure(raw []byte, offset float64) float64 {
	const leastParts = 32
	const lowest, highest = 0.03, 30 // under the lowest, only a filter's leak can be steady enough
	raw = raw[max(len(raw)-g.plan.samples(gaugePart*g.analyser.Size()/4)*g.format.Size(), 0):]
	if len(raw) < g.plan.samples(leastParts*gaugePart)*g.format.Size() {
		return 0
	}
	power := 1.0
	for i := range g.edges {
		g.edges[i].converter.seen = 0
		g.edges[i].tune(offset + (float64(i)-0.5)*g.link.SymbolRate)
		g.samples[i] = g.edges[i].append(g.samples[i][:0], raw)
		power *= math.Sqrt(blank(g.samples[i], noiseKurtosis).power)
	}
	n := g.plan.samples(gaugePart) / g.edges[0].decimation
	count := min(len(g.samples[0])/n, g.analyser.Size())
	g.parts, _ = extend(g.parts[:0], g.analyser.Size())
	clear(g.parts)
	for k := range count {
		g.parts[k] = dsp.Scale(dsp.Dot(g.samples[1][k*n:][:n], g.samples[0][k*n:]), float32(1/power/float64(n)))
	}
	spectrum, limit := g.analyser.Spectrum(g.parts), maxClockPPM*1e-6*gaugePart
	padding := float64(g.analyser.Size()) / float64(count)
	peak := float64(slices.Max(spectrum[g.analyser.Bin(-limit) : g.analyser.Bin(limit)+1]))
	steady := min(peak*padding/float64(sum(spectrum)), 0.999) // share of the parts' energy
	if !(-float64(count)*math.Log(1-steady) > gaugeOdds) {
		return 0
	}
	beat := math.Sqrt(peak) * padding
	if beat < lowest*g.beat {
		return 0
	}
	return beat / max(g.beat-beat*g.signal, beat/highest)
}
