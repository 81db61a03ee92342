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
}

func (s *softInput) append(soft []int8, data []byte) []int8 {
	soft = slices.Grow(soft, len(data))[:len(soft)+len(data)]
	added := soft[len(soft)-len(data):]
	for i, v := range data {
		added[i] = int8(v)
	}

	s.monitor.update(func(stats *Stats) {
		stats.Seconds += float64(len(data)) / link.FrameBits / s.link.FrameRate()
		stats.Carrier, stats.EverCarrier = true, true
	})
	return soft
}

func (s *softInput) flush(soft []int8) []int8 { return soft }

// A bitCount counts coded bits and those of them that were received wrong.
type bitCount struct {
	wrong, all float64
}

// add keeps a share of the old count, and adds a frame's.
func (c *bitCount) add(f *link.Frame, keep float64) {
	*c = bitCount{keep*c.wrong + float64(f.BitErrors), keep*c.all + float64(f.BitsChecked)}
}

// esN0 returns the level in dB at which white noise makes so many errors. For
// soft symbols of unknown scale, clipping and resolution it is the one sound
// measure, but it cannot see far above 12 dB.
func (c bitCount) esN0(l link.Params) float64 {
	rate := min(max(c.wrong, 0.5)/c.all, 0.45)
	return 10*math.Log10(float64(l.BitsPerSymbol)) + 20*math.Log10(math.Erfcinv(2*rate))
}
