// Package warp moves pictures from one grid to another. [Points] say where each
// pixel of a window of the new grid lies on the old; their Bounds are the window
// of the old grid to read, from which they then pick or interpolate. A pixel's
// result never depends on the window that it is in.
package warp

import (
	"image"
	"math"

	"github.com/hritfs/hritfs/codec/geos"
	"github.com/hritfs/hritfs/codec/geotiff"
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

func within(x, y float64, size image.Point) Point {
	if p := (Point{float32(x), float32(y)}); p.X >= 0 && p.Y >= 0 && p.X < float32(size.X) && p.Y < float32(size.Y) {
		return p
	}
	return Unseen
}

// Graticule is a window of a map whose columns are meridians and whose rows are
// parallels. It has the degrees of each one's centre.
type Graticule struct{ Longitudes, Latitudes []float64 }

// OnDisk finds each place in a satellite's image of the given size. It is
// [geos.Grid.Pixel] with the sines taken once for each row and column.
func (g Graticule) OnDisk(grid geos.Grid, size image.Point) Points {
	const polar = (1 - geos.Flattening) * (1 - geos.Flattening)
	meridians := make([]struct{ sin, cos float64 }, len(g.Longitudes))
	for i, longitude := range g.Longitudes {
		meridians[i].sin, meridians[i].cos = math.Sincos((longitude - grid.Longitude) * degree)
	}
	points := make(Points, 0, len(g.Longitudes)*len(g.Latitudes))
	columns, rows := 1/grid.StepX, 1/grid.StepY
	for _, latitude := range g.Latitudes {
		sin, cos := math.Sincos(latitude * degree)
		normal := 1 / math.Sqrt(cos*cos+polar*sin*sin)
		radius, north := normal*cos, normal*polar*sin
		for _, m := range meridians {
			p := Unseen
			if towards, east := radius*m.cos, radius*m.sin; towards*orbit > 1 {
				depth := orbit - towards
				x, y := smallAtan(east/depth), smallAtan(north/math.Sqrt(depth*depth+east*east))
				p = within(grid.Column+x*columns, grid.Row-y*rows, size)
			}
			points = append(points, p)
		}
	}
	return points
}

// smallAtan is within 1e-10 for the Earth's radius as the satellite sees it, 0.154.
func smallAtan(t float64) float64 {
	s := t * t
	return t * (1 + s*(-1.0/3+s*(1.0/5+s*(-1.0/7+s*(1.0/9)))))
}

// OnMap finds each place in a map of the given size.
func (g Graticule) OnMap(grid geotiff.LonLat, size image.Point) Points {
	columns := make([]float64, len(g.Longitudes))
	for i, longitude := range g.Longitudes {
		columns[i] = math.Mod(longitude-grid.West+720, 360) / grid.StepX
	}
	points := make(Points, 0, len(g.Longitudes)*len(g.Latitudes))
	for _, latitude := range g.Latitudes {
		for _, x := range columns {
			points = append(points, within(x, (grid.North-latitude)/grid.StepY, size))
		}
	}
	return points
}

// Bounds returns the pixels that hold the points, which is empty if all are unseen.
func (ps Points) Bounds() image.Rectangle {
	low, high := image.Pt(math.MaxInt, math.MaxInt), image.Point{}
	for _, p := range ps {
		if x, y := int(p.X), int(p.Y); x >= 0 {
			low, high = image.Pt(min(low.X, x), min(low.Y, y)), image.Pt(max(high.X, x+1), max(high.Y, y+1))
		}
	}
	if high.X == 0 {
		return image.Rectangle{}
	}
	return image.Rectangle{low, high}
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
	x, y := float64(small.X)/float64(size.X), float64(small.Y)/float64(size.Y)
	for i, p := range ps {
		ps[i] = within(float64(p.X)*x, float64(p.Y)*y, small)
	}
	return small
}
