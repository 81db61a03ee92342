package picture

import (
	"context"
	"encoding/binary"
	"image"
	"sync"

	"github.com/hritfs/hritfs/codec/png"
	"github.com/hritfs/hritfs/fs/internal/view"
	"github.com/hritfs/hritfs/fs/internal/window"
)

// Segment returns the lossless PNG of a segment alone, with no name. The error
// says why the headers cannot support it.
func Segment(m *window.Image) (view.View, error) {
	if m.Err != nil {
		return view.View{}, m.Err
	}
	return countsPNG("", m, true)
}

func fullPNG(name string, m *window.Image) (view.View, error) { return countsPNG(name, m, false) }

// countsPNG shows the counts as they came, space too, and 0 for what is lost.
// If strict, a segment that cannot be decoded is an error.
func countsPNG(name string, m *window.Image, strict bool) (view.View, error) {
	format := png.Format{Width: m.Size.X, Height: m.Size.Y, Color: png.Grey16, Significant: m.Depth}
	if m.Depth <= 8 {
		format.Color = png.Grey8
	}
	spares := sync.Pool{New: func() any { return new(make([]uint16, m.Size.X)) }}
	v, err := view.PNG(m.Cache(), name, m.ID, format, func(ctx context.Context, dst []byte, _ image.Point, row image.Rectangle) error {
		spare := spares.Get().(*[]uint16)
		defer spares.Put(spare)
		counts, fault, err := m.Line(ctx, row.Min.Y, *spare)
		switch {
		case err != nil:
			return err
		case fault != nil && strict:
			return fault
		case format.Color == png.Grey16:
			putShifted16(dst, counts, 16-m.Depth)
		default:
			for x, count := range counts {
				dst[x] = byte(count << (8 - m.Depth))
			}
		}
		return nil
	})
	v.Draw = drawGrey(m)
	return v, err
}

// putShifted16 writes counts as big-endian words, four at a time. No count may
// have more than 16-shift bits.
func putShifted16(dst []byte, counts []uint16, shift int) {
	shift &= 15
	for ; len(counts) >= 4 && len(dst) >= 8; counts, dst = counts[4:], dst[8:] {
		four := (uint64(counts[0]) | uint64(counts[1])<<16 | uint64(counts[2])<<32 | uint64(counts[3])<<48) << shift
		const low = 0x00ff00ff00ff00ff
		binary.LittleEndian.PutUint64(dst, four&low<<8|four>>8&low)
	}
	for i, count := range counts {
		binary.BigEndian.PutUint16(dst[2*i:], count<<shift)
	}
}
