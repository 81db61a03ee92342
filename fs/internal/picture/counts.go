package picture

import (
	"context"
	"image"
	"sync"

	"github.com/hritfs/hritfs/codec/png"
	"github.com/hritfs/hritfs/fs/internal/view"
	"github.com/hritfs/hritfs/fs/internal/window"
	"github.com/hritfs/hritfs/internal/rows"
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
			rows.PutShifted(dst, counts, 16-m.Depth)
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
