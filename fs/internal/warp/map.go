package warp

import (
	"image"
	"math"

	"github.com/hritfs/hritfs/codec/geos"
	"github.com/hritfs/hritfs/codec/geotiff"
	"github.com/hritfs/hritfs/fs/internal/window"
)

// Map is a grid whose columns are meridians and whose rows are parallels.
type Map struct {
	// These give the degrees at the centre of a column and of a row.
	longitude, latitude func(int) float64
	step                float64
}

// LonLat returns the map whose degrees are evenly spaced.
func LonLat(g geotiff.LonLat) Map {
	return Map{
		longitude: func(x int) float64 { return g.West + (float64(x)+0.5)*g.StepX },
		latitude:  func(y int) float64 { return g.North - (float64(y)+0.5)*g.StepY },
		step:      g.StepY,
	}
}

// Mercator returns an area of the web-mercator square of the given side. The
// area's top left corner is the map's origin.
func Mercator(side int, area image.Rectangle) Map {
	turns := func(pixel int) float64 { return (float64(pixel)+0.5)/float64(side) - 0.5 }
	p := Map{
		longitude: func(x int) float64 { return 360 * turns(area.Min.X+x) },
		latitude:  func(y int) float64 { return -math.Atan(math.Sinh(2*math.Pi*turns(area.Min.Y+y))) / degree },
	}
	nearestEquator := min(max(side/2, area.Min.Y), area.Max.Y) - area.Min.Y
	p.step = 360 / float64(side) * math.Cos(p.latitude(nearestEquator)*degree)
	return p
}

// Step implements [Frame].
func (p Map) Step() float64 { return p.step }

// Verticals implements [Frame].
func (p Map) Verticals(y int, longitude float64) func(x int) (geos.Vector, bool) {
	north, radius := math.Sincos(p.latitude(y) * degree)
	return func(x int) (geos.Vector, bool) {
		east, towards := math.Sincos((p.longitude(x) - longitude) * degree)
		return geos.Vector{X: radius * towards, Y: radius * east, Z: north}, radius*towards*orbit > 1
	}
}

func (p Map) locate(m *window.Image, area image.Rectangle) (image.Point, Points, image.Point) {
	size := halved(m.Size, p.Step()/Disk(*m.Grid).Step())
	return size, p.OnDisk(area, m.GridAt(size), size), image.Point{}
}

// OnDisk finds an area in a satellite's image of the given size. It is
// [geos.Grid.Pixel] with the sines taken once for each row and column.
func (p Map) OnDisk(area image.Rectangle, grid geos.Grid, size image.Point) Points {
	const polar = (1 - geos.Flattening) * (1 - geos.Flattening)
	meridians := make([]struct{ sin, cos float64 }, area.Dx())
	for i := range meridians {
		meridians[i].sin, meridians[i].cos = math.Sincos((p.longitude(area.Min.X+i) - grid.Longitude) * degree)
	}
	points, end := make(Points, 0, area.Dx()*area.Dy()), corner(size)
	columns, rows := 1/grid.StepX, 1/grid.StepY
	for y := area.Min.Y; y < area.Max.Y; y++ {
		sin, cos := math.Sincos(p.latitude(y) * degree)
		normal := 1 / math.Sqrt(cos*cos+polar*sin*sin)
		radius, north := normal*cos, normal*polar*sin
		for _, m := range meridians {
			point := Unseen
			if towards, east := radius*m.cos, radius*m.sin; towards*orbit > 1 {
				depth := orbit - towards
				across, up := smallAtan(east/depth), smallAtan(north/math.Sqrt(depth*depth+east*east))
				point = within(grid.Column+across*columns, grid.Row-up*rows, end)
			}
			points = append(points, point)
		}
	}
	return points
}

// smallAtan is within 1e-10 for the Earth's radius as the satellite sees it, 0.154.
func smallAtan(t float64) float64 {
	s := t * t
	return t * (1 + s*(-1.0/3+s*(1.0/5+s*(-1.0/7+s*(1.0/9)))))
}

// OnMap finds an area in a grid of the given size.
func (p Map) OnMap(area image.Rectangle, grid geotiff.LonLat, size image.Point) Points {
	columns := make([]float64, area.Dx())
	for i := range columns {
		columns[i] = math.Mod(p.longitude(area.Min.X+i)-grid.West+720, 360) / grid.StepX
	}
	points, end := make(Points, 0, area.Dx()*area.Dy()), corner(size)
	for y := area.Min.Y; y < area.Max.Y; y++ {
		row := (grid.North - p.latitude(y)) / grid.StepY
		for _, x := range columns {
			points = append(points, within(x, row, end))
		}
	}
	return points
}
