package warp

import (
	"context"
	"image"
	"math"

	"github.com/hritfs/hritfs/fs/internal/window"
)

// Exact returns the measurement nearest to each pixel of an area of a map, or NaN.
func Exact(ctx context.Context, m *window.Image, frame Map, area image.Rectangle) ([]float32, error) {
	// A first overview picks from the full size too. Halving would decode whole
	// segments, of which a country may need only a corner.
	size := m.Size
	if times := frame.Step() / Disk(*m.Grid).Step(); times > 3 {
		size = halved(size, times)
	}
	points := frame.OnDisk(area, m.GridAt(size), size)
	bounds := points.Bounds()
	v, err := m.Values(ctx, window.Request{Size: size, Area: bounds, Partial: true})
	if err != nil {
		return nil, err
	}
	return nearest(points, v.Pix, bounds, float32(math.NaN())), nil
}

// Layer is the best estimate of an image in an area of a [Frame].
type Layer struct {
	window.Values
	// Trust, unless it is nil, falls from 1 to 0 towards a gap.
	Trust []float32
}

// Mended interpolates an image at each pixel of an area. Trust falls over fade
// degrees of the Earth, and is left out if that is 0.
func Mended(ctx context.Context, m *window.Image, frame Frame, area image.Rectangle, fade float64) (l Layer, err error) {
	size, points, shift := frame.locate(m, area)
	_, isMap := frame.(Map)
	r := window.Request{Size: size, Area: area.Add(shift), Mended: true, Partial: isMap}
	if points != nil {
		r.Area = points.Around(size)
	}
	if l.Values, err = m.Values(ctx, r); err == nil && fade > 0 && !r.Area.Empty() {
		const mostPixels = 128
		l.Trust, err = m.Trust(ctx, r, int(min(fade/Disk(m.GridAt(size)).Step()+2, mostPixels)))
	}
	if err != nil || points == nil {
		return l, err
	}
	if l.Pix = points.Cubic(l.Pix, r.Area); l.Gaps != nil {
		l.Gaps = nearest(points, l.Gaps, r.Area, false)
	}
	if l.Trust != nil {
		l.Trust = points.Cubic(l.Trust, r.Area)
	}
	return l, nil
}
