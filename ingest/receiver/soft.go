package receiver

import (
	"math"
	"slices"

	"github.com/hritfs/hritfs/ingest/link"
)

// softInput is the front for a stream that is soft symbols already.
type softInput struct {
	monitor *monitor
	link    link.Params

	recent, overall softMoments
}

func (s *softInput) append(soft []int8, data []byte) []int8 {
	soft = slices.Grow(soft, len(data))[:len(soft)+len(data)]
	added := soft[len(soft)-len(data):]
	for i, v := range data {
		added[i] = int8(v)
	}

	const stride, memory = 17, 1 << 15 // a sample of the symbols will do
	var m softMoments
	for i := 0; i < len(added); i += stride {
		power := float64(added[i]) * float64(added[i])
		m = softMoments{m.count + 1, m.second + power, m.fourth + power*power}
	}
	s.recent.add(m, math.Exp(-m.count/memory))
	s.overall.add(m, 1)
	s.monitor.update(func(stats *Stats) {
		stats.Seconds += float64(len(data)) / link.FrameBits / s.link.FrameRate()
		stats.Carrier, stats.EverCarrier = true, true
		stats.EsN0, stats.MeanEsN0 = s.recent.esN0(s.link), s.overall.esN0(s.link)
	})
	return soft
}

func (s *softInput) flush(soft []int8) []int8 { return soft }

// softMoments holds sums of the second and fourth powers of soft symbols.
type softMoments struct {
	count, second, fourth float64
}

func (m *softMoments) add(more softMoments, keep float64) {
	*m = softMoments{keep*m.count + more.count, keep*m.second + more.second, keep*m.fourth + more.fourth}
}

// esN0 estimates Es/N0 in dB from the kurtosis, which is 1 for clean symbols
// and 3 for noise.
func (m softMoments) esN0(l link.Params) float64 {
	if m.second < 1 {
		return 0
	}
	kurtosis := m.fourth * m.count / (m.second * m.second)
	signal := math.Sqrt(min(max((3-kurtosis)/2, 0.01), 0.9998))
	return 10 * math.Log10(signal/(1-signal)*float64(l.BitsPerSymbol)/2)
}
