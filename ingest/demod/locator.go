package demod

import (
	"math"
	"slices"

	"github.com/hritfs/hritfs/ingest/internal/dsp"
	"github.com/hritfs/hritfs/ingest/link"
)

// A locator tells from the spectrum where in the band a broadcast may lie. At
// the weakest useful level it is a hump of 2 dB, as wide as its symbol rate.
type locator struct {
	format   Format
	rate     float64
	analyser *dsp.Analyser

	samples  []complex64
	spectrum []float32

	levels, scores, floor, scratch []float32 // for each cell of a few bins, in dB
	places                         []place
}

// A place is where the spectrum is raised over a symbol rate's width.
type place struct {
	offset float64 // Hz
	height float32 // dB
}

// newLocator returns a locator for broadcasts no narrower than l.
func newLocator(f Format, rate float64, l link.Params) *locator {
	bins := 1 << int(math.Ceil(math.Log2(max(16*rate/l.SymbolRate, 256))))
	return &locator{format: f, rate: rate, analyser: dsp.NewAnalyser(bins, true)}
}

// measure takes the spectrum of the end of raw.
func (l *locator) measure(raw []byte) {
	n := min(len(raw)/l.format.Size(), 256*l.analyser.Size(), 1<<18)
	l.samples, _ = extend(l.samples[:0], n)
	c := converter{format: l.format}
	c.convert(l.samples, raw[len(raw)-n*l.format.Size():])
	blank(l.samples, noiseKurtosis)
	l.spectrum = l.analyser.Spectrum(l.samples)
}

// locate returns places that between them bring all that fits in the band within
// a hunter's reach, or the likeliest few. The highest is first.
func (l *locator) locate(p link.Params) []place {
	const most = 16
	perCell := max(int(p.SymbolRate/64/l.rate*float64(len(l.spectrum))), 1)
	cellHz := l.rate * float64(perCell) / float64(len(l.spectrum))
	l.levels = l.levels[:0]
	for cell := range slices.Chunk(l.spectrum[:len(l.spectrum)/perCell*perCell], perCell) {
		l.levels = append(l.levels, 10*float32(math.Log10(float64(sum(cell)+silence))))
	}
	width := int(math.Round(p.SymbolRate / cellHz))
	l.flatten(l.levels, width/6) // spurs and narrow noise

	l.scores = l.scores[:0]
	for first := range len(l.levels) - width + 1 {
		l.scores = append(l.scores, sum(l.levels[first:][:width])/float32(width))
	}
	l.floor = append(l.floor[:0], l.scores...)
	l.flatten(l.floor, 2*width) // leaves the radio's passband, and wider signals
	for i, f := range l.floor {
		l.scores[i] -= f
	}

	apart := int(math.Round(searchReach * p.SearchHz / cellHz))
	for l.places = l.places[:0]; len(l.places) < most && len(l.scores) > 0 && slices.Max(l.scores) >= 0; {
		i := slices.Index(l.scores, slices.Max(l.scores))
		centre := (float64(i)+float64(width)/2)*float64(perCell) - 0.5
		l.places = append(l.places, place{l.analyser.Frequency(centre) * l.rate, l.scores[i]})
		for k := max(i-apart, 0); k <= min(i+apart, len(l.scores)-1); k++ {
			l.scores[k] = -1
		}
	}
	return l.places
}

// flatten cuts off the peaks of v that are narrower than twice reach, and leaves
// the shape of wider ones: the lowest nearby, and then the highest of those.
func (l *locator) flatten(v []float32, reach int) {
	for _, pick := range [2]func([]float32) float32{slices.Min[[]float32], slices.Max[[]float32]} {
		l.scratch = append(l.scratch[:0], v...)
		for i := range v {
			v[i] = pick(l.scratch[max(i-reach, 0):min(i+reach+1, len(v))])
		}
	}
}

func sum(v []float32) (total float32) {
	for _, x := range v {
		total += x
	}
	return total
}
