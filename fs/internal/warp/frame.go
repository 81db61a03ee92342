package warp

import (
	"image"
	"iter"
	"math"

	"github.com/hritfs/hritfs/codec/geos"
	"github.com/hritfs/hritfs/fs/internal/window"
)

// Frame is the grid of a picture that is being drawn: a [Disk] or a [Map].
type Frame interface {
	// Step returns the side of a pixel below the satellite, in degrees of the Earth.
	Step() float64
	// Verticals returns what gives the upward vector at each column of row y,
	// and false where a satellite at the longitude does not see the Earth.
	Verticals(y int, longitude float64) func(x int) (geos.Vector, bool)
	// locate returns the size at which to read an image, and where an area's
	// pixels lie in it. If points is nil they are those of the area moved by shift.
	locate(m *window.Image, area image.Rectangle) (size image.Point, points Points, shift image.Point)
}

// Disk is the satellite's own view.
type Disk geos.Grid

// Step implements [Frame].
func (d Disk) Step() float64 { return d.StepY * geos.Height / geos.EquatorialRadius / degree }

// Verticals implements [Frame].
func (d Disk) Verticals(y int, _ float64) func(x int) (geos.Vector, bool) {
	return func(x int) (geos.Vector, bool) { return geos.Grid(d).Vertical(float64(x)+0.5, float64(y)+0.5) }
}

func (d Disk) locate(m *window.Image, area image.Rectangle) (image.Point, Points, image.Point) {
	round := func(x, y float64) image.Point { return image.Pt(int(math.Round(x)), int(math.Round(y))) }
	g := *m.Grid
	scaleX, scaleY := d.StepX/g.StepX, d.StepY/g.StepY
	if size := round(max(float64(m.Size.X)/scaleX, 1), max(float64(m.Size.Y)/scaleY, 1)); size.X <= m.Size.X && size.Y <= m.Size.Y {
		g = m.GridAt(size)
		return size, nil, round(g.Column-d.Column, g.Row-d.Row)
	}
	points, end := make(Points, 0, area.Dx()*area.Dy()), corner(m.Size)
	for y := area.Min.Y; y < area.Max.Y; y++ {
		row := g.Row + (float64(y)+0.5-d.Row)*scaleY
		for x := area.Min.X; x < area.Max.X; x++ {
			points = append(points, within(g.Column+(float64(x)+0.5-d.Column)*scaleX, row, end))
		}
	}
	return m.Size, points, image.Point{}
}

// halved returns the size at which to read a picture for pixels that are so many
// times as large as its own. There are few such sizes, so the cache can keep them.
func halved(size image.Point, times float64) image.Point {
	for ; times > 1.8 && min(size.X, size.Y) > 1; times /= 2 {
		size = size.Add(image.Pt(1, 1)).Div(2)
	}
	return size
}

// Blocks cuts an area into squares. A long strip of a map curves across the
// disk, and would need far more of it at once than it shows.
func Blocks(area image.Rectangle) iter.Seq[image.Rectangle] {
	const side = 256
	return func(yield func(image.Rectangle) bool) {
		for y := area.Min.Y; y < area.Max.Y; y += side {
			for x := area.Min.X; x < area.Max.X; x += side {
				if !yield(image.Rect(x, y, x+side, y+side).Intersect(area)) {
					return
				}
			}
		}
	}
}
