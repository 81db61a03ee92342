package demod

import (
	"cmp"
	"encoding/binary"
	"math"
	"slices"

	"github.com/hritfs/hritfs/ingest/internal/dsp"
)

// A converter turns raw samples into numbers without DC, of a size at which
// float32 can hold sums of their fourth powers. Later stages each divide by the
// power that they see, so no finer gain control is needed.
type converter struct {
	format Format
	memory int // samples over which DC is averaged

	gain float32 // applied to floats
	dc   complex64
	seen int // samples in dc
}

const (
	gain32 = 1.0 / (1 << 16) // applied to 32-bit integers

	// Floats are scaled to a typical size of 1. The gain stays until the size is
	// off by gainSlack, and a value beyond outlierLimit is taken for a fault.
	gainSlack    = 8
	outlierLimit = 128
)

// convert converts len(dst) samples.
func (c *converter) convert(dst []complex64, raw []byte) {
	if c.format == CF32 {
		c.setGain(raw[:len(dst)*CF32.Size()])
	}
	if c.seen == 0 { // measure DC before the first use
		c.dc = 0
		c.widen(dst, raw)
		c.dc = dsp.Scale(dsp.Sum(dst), 1/float32(len(dst)))
	}
	c.widen(dst, raw)
	part := 1 // once DC is known, a part of the samples is enough to follow it
	if c.seen >= c.memory && len(dst) >= piece/2 {
		part = 4
	}
	c.seen = max(min(c.seen+len(dst), c.memory), len(dst))
	c.dc += dsp.Scale(dsp.Sum(dst[:len(dst)/part]), float32(part)/float32(c.seen))
}

func (c *converter) widen(dst []complex64, raw []byte) {
	switch c.format {
	case CS8, CU8:
		dsp.Widen8(dst, raw, c.format == CS8, -c.dc)
	case CS16:
		dsp.Widen16(dst, raw, -c.dc)
	case CS32:
		for i := range dst {
			v := binary.LittleEndian.Uint64(raw[8*i:])
			dst[i] = complex(gain32*float32(int32(v)), gain32*float32(int32(v>>32))) - c.dc
		}
	case CF32:
		dsp.Sanitise(dst, raw, c.gain, outlierLimit, -c.dc)
	}
}

// fullScale returns what a sample of full scale is converted to.
func (c *converter) fullScale() float64 {
	switch c.format {
	case CS32:
		return gain32 * CS32.fullScale()
	case CF32:
		return float64(cmp.Or(c.gain, 1))
	default:
		return c.format.fullScale()
	}
}

// setGain follows the median size of a few samples, which outliers cannot move.
func (c *converter) setGain(raw []byte) {
	const magnitude, infinity = 0x7fffffff, 0x7f800000 // floats sort as their bits do
	var room [15]uint32
	sizes := room[:0]
	for i, stride := 0, 8*(len(raw)/8/len(room)+1); i < len(raw); i += stride {
		v := binary.LittleEndian.Uint64(raw[i:])
		if size := max(uint32(v)&magnitude, uint32(v>>32)&magnitude); size > 0 && size < infinity {
			sizes = append(sizes, size)
		}
	}
	if len(sizes) == 0 {
		return
	}
	slices.Sort(sizes)
	typical := max(math.Float32frombits(sizes[len(sizes)/2]), 1e-37)
	if scaled := typical * c.gain; scaled > gainSlack || scaled < 1.0/gainSlack {
		c.gain, c.seen = 1/typical, 0
	}
}
