package synth

import (
	"math"
	"math/rand/v2"
)

// A vector is a point on the unit sphere, or a direction. x points at the
// satellite, y east and z north.
type vector struct{ x, y, z float64 }

// at returns the point at a longitude and latitude, in degrees.
func at(longitude, latitude float64) vector {
	sinLon, cosLon := math.Sincos(radians(longitude - subLongitude))
	sinLat, cosLat := math.Sincos(radians(latitude))
	return vector{cosLat * cosLon, cosLat * sinLon, sinLat}
}

func (v vector) plus(w vector) vector   { return vector{v.x + w.x, v.y + w.y, v.z + w.z} }
func (v vector) times(k float64) vector { return vector{v.x * k, v.y * k, v.z * k} }
func (v vector) dot(w vector) float64   { return v.x*w.x + v.y*w.y + v.z*w.z }

// turned returns v rotated about a unit axis.
func (v vector) turned(axis vector, angle float64) vector {
	sin, cos := math.Sincos(angle)
	cross := vector{axis.y*v.z - axis.z*v.y, axis.z*v.x - axis.x*v.z, axis.x*v.y - axis.y*v.x}
	return v.times(cos).plus(cross.times(sin)).plus(axis.times(axis.dot(v) * (1 - cos)))
}

func radians(degrees float64) float64 { return degrees * math.Pi / 180 }

func mix[T float32 | float64](a, b, share T) T { return a + (b-a)*share }

// ramp rises smoothly from 0 at from to 1 at to.
func ramp[T float32 | float64](from, to, v T) T {
	switch t := (v - from) / (to - from); {
	case t <= 0:
		return 0
	case t >= 1:
		return 1
	default:
		return t * t * (3 - 2*t)
	}
}

// bell is 1 at centre, and falls to 0 at width to either side.
func bell(centre, width, v float64) float64 { return ramp(width, 0, math.Abs(v-centre)) }

// noise is a lattice of random values from -1 to 1, which repeats.
type noise [latticeSize][latticeSize][latticeSize]float32

const latticeSize = 32

func newNoise(rng *rand.Rand) *noise {
	n := new(noise)
	for i := range n {
		for j := range n[i] {
			for k := range n[i][j] {
				n[i][j][k] = 2*rng.Float32() - 1
			}
		}
	}
	return n
}

// cell returns the lattice points on either side of v, and the weight of the second.
func cell(v float64) (int, int, float32) {
	floor := math.Floor(v)
	i, t := int(floor), float32(v-floor)
	return i & (latticeSize - 1), (i + 1) & (latticeSize - 1), t * t * (3 - 2*t)
}

// at returns the smooth value at a point.
func (n *noise) at(p vector) float64 {
	x0, x1, tx := cell(p.x)
	y0, y1, ty := cell(p.y)
	z0, z1, tz := cell(p.z)
	a, b, c, d := &n[x0][y0], &n[x0][y1], &n[x1][y0], &n[x1][y1]
	return float64(mix(mix(mix(a[z0], a[z1], tz), mix(b[z0], b[z1], tz), ty), mix(mix(c[z0], c[z1], tz), mix(d[z0], d[z1], tz), ty), tx))
}

// flat is at in two dimensions, on one of the lattice's planes.
func (n *noise) flat(plane int, x, y float64) float32 {
	x0, x1, tx := cell(x)
	y0, y1, ty := cell(y)
	a, b := &n[plane%latticeSize][y0], &n[plane%latticeSize][y1]
	return mix(mix(a[x0], a[x1], tx), mix(b[x0], b[x1], tx), ty)
}

// fractal adds octaves of ever finer and weaker noise. Each is turned against
// the last, so that the lattice does not show.
func (n *noise) fractal(p vector, octaves int) (sum float64) {
	for weight := 0.6; octaves > 0; octaves, weight = octaves-1, weight*0.64 {
		p = vector{1.6*p.y + 1.2*p.z + 7.3, -1.6*p.x + 0.72*p.y - 0.96*p.z + 1.7, -1.2*p.x - 0.96*p.y + 1.28*p.z + 4.1}
		sum += weight * n.at(p)
	}
	return sum
}
