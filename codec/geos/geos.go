// Package geos maps between pixels and places in the normalised geostationary
// projection (CGMS LRIT/HRIT Global Specification, section 4.4).
//
// A pixel is a pair of scan angles from the satellite. Column and row are
// continuous: pixel (0, 0) covers [0, 1) x [0, 1), and row 0 is north.
package geos

import (
	"math"
	"time"
)

// The WGS 84 ellipsoid and the satellite's height above the equator, in metres.
const (
	EquatorialRadius = 6378137.0
	Flattening       = 1 / 298.257223563
	Height           = 35785863.0

	orbit = Height + EquatorialRadius
	// squash is the square of the equatorial radius over the polar one.
	squash = 1 / ((1 - Flattening) * (1 - Flattening))
	// tangent is the squared distance from the satellite to the limb on the equator.
	tangent = orbit*orbit - EquatorialRadius*EquatorialRadius

	degree = math.Pi / 180
)

// Grid is the geometry of one image.
type Grid struct {
	// Longitude is that of the satellite, in degrees east.
	Longitude float64
	// Column and Row are where the point below the satellite lies.
	Column, Row float64
	// StepX and StepY are the scan angles of one pixel, in radians.
	StepX, StepY float64
}

// Step returns the scan angle of one pixel for a scaling factor, CFAC or LFAC.
func Step(factor float64) float64 { return 65536 / math.Abs(factor) * degree }

// Scaled returns the grid whose pixels are x and y times as large.
func (g Grid) Scaled(x, y float64) Grid {
	return Grid{g.Longitude, g.Column / x, g.Row / y, g.StepX * x, g.StepY * y}
}

// Vector is a direction from the Earth's centre: X towards the satellite, Y
// east and Z north.
type Vector struct{ X, Y, Z float64 }

// Dot returns the cosine of the angle between two unit vectors.
func (v Vector) Dot(w Vector) float64 { return v.X*w.X + v.Y*w.Y + v.Z*w.Z }

// Vertical returns the upward unit vector of the place seen at a column and
// row, and false for space.
func (g Grid) Vertical(column, row float64) (Vector, bool) {
	sinX, cosX := math.Sincos((column - g.Column) * g.StepX)
	sinY, cosY := math.Sincos((g.Row - row) * g.StepY)
	a, b := cosY*cosY+squash*sinY*sinY, orbit*cosX*cosY
	discriminant := b*b - a*tangent
	if discriminant < 0 || b <= 0 {
		return Vector{}, false
	}
	distance := (b - math.Sqrt(discriminant)) / a
	v := Vector{orbit - distance*cosX*cosY, distance * sinX * cosY, squash * distance * sinY}
	length := math.Sqrt(v.Dot(v))
	return Vector{v.X / length, v.Y / length, v.Z / length}, true
}

// Place returns the longitude and latitude, in degrees, that are seen at a
// column and row, and false for space.
func (g Grid) Place(column, row float64) (longitude, latitude float64, ok bool) {
	v, ok := g.Vertical(column, row)
	return math.Remainder(g.Longitude+math.Atan2(v.Y, v.X)/degree, 360), math.Asin(v.Z) / degree, ok
}

// Pixel returns the column and row of a place, and false if it is out of sight.
func (g Grid) Pixel(longitude, latitude float64) (column, row float64, ok bool) {
	sinLon, cosLon := math.Sincos((longitude - g.Longitude) * degree)
	sinLat, cosLat := math.Sincos(latitude * degree)
	radius := EquatorialRadius / math.Sqrt(cosLat*cosLat+sinLat*sinLat/squash)
	p := Vector{radius * cosLat * cosLon, radius * cosLat * sinLon, radius * sinLat / squash}
	x, y := math.Atan2(p.Y, orbit-p.X), math.Atan2(p.Z, math.Hypot(orbit-p.X, p.Y))
	return g.Column + x/g.StepX, g.Row - y/g.StepY, p.X*orbit > EquatorialRadius*EquatorialRadius
}

// Earth returns the columns, from first up to but not including end, of the
// pixels in a row whose centres are on the Earth.
func (g Grid) Earth(row, width int) (first, end int) {
	y := (g.Row - float64(row) - 0.5) * g.StepY
	sinY, cosY := math.Sincos(y)
	cosX := math.Sqrt((cosY*cosY+squash*sinY*sinY)*tangent) / (orbit * cosY)
	if math.Abs(y) > 1 || cosX > 1 {
		return 0, 0
	}
	half := math.Acos(cosX) / g.StepX
	clamp := func(column float64) int { return int(min(max(column, 0), float64(width))) }
	first = clamp(math.Ceil(g.Column - half - 0.5))
	return first, max(clamp(math.Floor(g.Column+half+0.5)), first)
}

// Sun returns the direction of the sun, good to about a hundredth of a degree.
// Its dot product with a vertical is the cosine of the sun's zenith angle there.
func (g Grid) Sun(t time.Time) Vector {
	days := float64(t.Unix()-946728000) / 86400 // since J2000
	anomaly := (357.529 + 0.98560028*days) * degree
	ecliptic := (280.459 + 0.98564736*days + 1.915*math.Sin(anomaly) + 0.020*math.Sin(2*anomaly)) * degree
	sinTilt, cosTilt := math.Sincos((23.439 - 3.6e-7*days) * degree)
	sinSun, cosSun := math.Sincos(ecliptic)
	sinTurn, cosTurn := math.Sincos((280.46061837 + 360.98564736629*days + g.Longitude) * degree)
	x, y := cosSun, cosTilt*sinSun
	return Vector{x*cosTurn + y*sinTurn, y*cosTurn - x*sinTurn, sinTilt * sinSun}
}
