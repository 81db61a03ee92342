package synth

import "math"

// The satellite's longitude, its distance from the Earth's centre in equatorial
// radii, and the equatorial radius over the polar one (WGS 84).
const (
	subLongitude = 128.2
	orbit        = 42164.0 / 6378.137
	oblateness   = 6378.137 / 6356.7523
)

// A camera is the geostationary view of a full disk.
type camera struct {
	// Of the scan angle of each column or row, from -1 to the image's size.
	sin, cos []float64
}

func newCamera(size int) camera {
	var c camera
	for i := -1; i <= size; i++ {
		sin, cos := math.Sincos((float64(i) + 0.5 - float64(size)/2) * pixelAngle(size))
		c.sin, c.cos = append(c.sin, sin), append(c.cos, cos)
	}
	return c
}

func pixelAngle(size int) float64 { return radians(65536 / float64(columnFactor(size))) }

// ray returns the direction of a pixel, in a space stretched to make the Earth
// a unit sphere, and the discriminant of their intersection.
func (c camera) ray(x, y int) (vector, float64) {
	d := vector{-c.cos[x+1] * c.cos[y+1], c.sin[x+1] * c.cos[y+1], -c.sin[y+1] * oblateness}
	return d, orbit*orbit*d.x*d.x - d.dot(d)*(orbit*orbit-1)
}

// sees reports whether a pixel is on the disk.
func (c camera) sees(x, y int) bool {
	_, discriminant := c.ray(x, y)
	return discriminant >= 0
}

// point returns the point that a pixel sees, or that it passes nearest to.
func (c camera) point(x, y int) vector {
	d, discriminant := c.ray(x, y)
	p := vector{x: orbit}.plus(d.times((-orbit*d.x - math.Sqrt(max(discriminant, 0))) / d.dot(d)))
	return p.times(1 / math.Sqrt(p.dot(p)))
}
