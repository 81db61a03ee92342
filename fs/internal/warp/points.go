// Package warp moves pictures from one grid to another. [Points] say where each
// pixel of a window of the new grid lies on the old; their Bounds are the window
// of the old grid to read, from which they then pick or interpolate. A pixel's
// result never depends on the window that it is in.
package warp

import (
	"image"
	"math"

	"github.com/hritfs/hritfs/codec/geos"
)

const (
	degree = math.Pi / 180
	// orbit is in equatorial radii, as are all lengths here.
	orbit = 1 + geos.Height/geos.EquatorialRadius
)

// Point is a column and a row, in which pixel (0, 0) covers [0, 1) x [0, 1).
type Point struct{ X, Y float32 }

// Unseen is the point of a place that the source does not show.
var Unseen = Point{-1, -1}

// Points has a point for each pixel of a window, row by row.
type Points []Point

func corner(size image.Point) Point { return Point{float32(size.X), float32(size.Y)} }

// within returns a point, or Unseen if it is outside the source whose far corner is end.
func within(x, y float64, end Point) Point {
	if p := (Point{float32(x), float32(y)}); p.X >= 0 && p.Y >= 0 && p.X < end.X && p.Y < end.Y {
		return p
	}
	return Unseen
}

// Bounds returns the pixels that hold the points, which is empty if all are unseen.
func (ps Points) Bounds() image.Rectangle {
	left, top, right, bottom := math.MaxInt, math.MaxInt, -1, -1
	for _, p := range ps {
		if x, y := int(p.X), int(p.Y); x >= 0 {
			left, top, right, bottom = min(left, x), min(top, y), max(right, x), max(bottom, y)
		}
	}
	if right < 0 {
		return image.Rectangle{}
	}
	return image.Rect(left, top, right+1, bottom+1)
}

// Around returns the pixels that interpolation at the points reads, in a source of the given size.
func (ps Points) Around(size image.Point) image.Rectangle {
	bounds := ps.Bounds()
	if bounds.Empty() {
		return bounds
	}
	return bounds.Inset(-2).Intersect(image.Rectangle{Max: size})
}

// Shrink moves the points to the size of their source at which they lie about a
// pixel apart, if that is smaller, and returns it.
func (ps Points) Shrink(size image.Point) image.Point {
	seen := 1
	for _, p := range ps {
		if p.X >= 0 {
			seen++
		}
	}
	bounds := ps.Bounds()
	small := halved(size, math.Sqrt(float64(bounds.Dx()*bounds.Dy())/float64(seen)))
	if small == size {
		return size
	}
	x, y := float32(small.X)/float32(size.X), float32(small.Y)/float32(size.Y)
	for i, p := range ps {
		if p.X >= 0 {
			ps[i] = Point{min(p.X*x, float32(small.X)-0.01), min(p.Y*y, float32(small.Y)-0.01)}
		}
	}
	return small
}
