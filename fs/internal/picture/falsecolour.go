package picture

import (
	"math"
	"time"

	"github.com/hritfs/hritfs/codec/coast"
	"github.com/hritfs/hritfs/codec/geos"
)

// falseColour shows the visible channel by day and the infrared window by
// night. A map says whether to tint the ground as land or sea; all brightness
// comes from the two channels.
type falseColour struct {
	grid geos.Grid
	time time.Time
}

// ground is what geometry says about a pixel.
type ground struct {
	coast.Place
	// sun is the cosine of the sun's zenith angle.
	sun float64
}

// groundStep is how many pixels apart the geometry is worked out in full.
const groundStep = 6

func (f falseColour) paint(dst []byte, y int, values [][]float32) {
	sun := f.grid.Sun(f.time)
	at := func(x int) ground {
		vertical, _ := f.grid.Vertical(float64(x)+0.5, float64(y)+0.5)
		const degrees = 180 / math.Pi
		return ground{coast.Place{
			Longitude: f.grid.Longitude + degrees*math.Atan2(vertical.Y, vertical.X), Latitude: degrees * math.Asin(vertical.Z),
		}, vertical.Dot(sun)}
	}
	first, end := f.grid.Earth(y, len(values[0]))
	for x, left := first, at(first); x < end; x += groundStep {
		next := min(x+groundStep, end-1)
		right := at(next)
		for i := x; i < min(x+groundStep, end); i++ {
			share := float64(i-x) / float64(max(next-x, 1))
			blend := func(a, b float64) float64 { return a + (b-a)*share }
			g := ground{coast.Place{Longitude: blend(left.Longitude, right.Longitude), Latitude: blend(left.Latitude, right.Latitude)}, blend(left.sun, right.sun)}
			g.shade(values[0][i], values[1][i]).put(dst[3*i:])
		}
		left = right
	}
}

func (g ground) shade(kelvin, albedo float32) colour {
	if !isValue(kelvin) {
		return black
	}
	land, daylight := coast.IsLand(g.Place), between(float32(g.sun), 0.02, 0.25)
	if daylight == 0 || !isValue(albedo) {
		return g.night(kelvin, land)
	}
	day := dayColour(albedo/float32(g.sun+0.08), kelvin, land)
	if daylight == 1 {
		return day
	}
	return g.night(kelvin, land).mix(day, daylight)
}

// night shows as cloud what is colder than the ground usually is at its latitude.
func (g ground) night(kelvin float32, land bool) colour {
	base := colour{6, 14, 38}
	if land {
		base = colour{34, 34, 40}
	}
	usual := float32(294 - 0.0075*g.Latitude*g.Latitude)
	cloud := between(kelvin, usual, 210)
	return base.mix(colour{222, 230, 248}, cloud*(1.6-0.6*cloud))
}

// dayColour takes the albedo that the pixel would have under a high sun.
func dayColour(albedo, kelvin float32, land bool) colour {
	base, cloudless := colour{8, 28, 72}.mix(colour{22, 62, 112}, between(albedo, 2, 9)), float32(7)
	if land {
		// Bright ground that is hot is desert, not cloud.
		cloudless = 13 + 17*between(kelvin, 285, 305)
		base = colour{38, 72, 34}.mix(colour{196, 150, 98}, between(albedo, 7, 24)*(0.4+0.6*between(kelvin, 275, 305)))
	}
	cloud := between(albedo, cloudless, 90)
	return base.mix(white.mix(colour{240, 246, 255}, between(kelvin, 250, 210)), cloud*(2-cloud))
}
