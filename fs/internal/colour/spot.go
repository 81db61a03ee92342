package colour

import (
	"math"

	"github.com/hritfs/hritfs/codec/geos"
	"github.com/hritfs/hritfs/fs/internal/underlay"
)

// spot is all about a pixel that changes slowly from one to the next.
type spot struct {
	// longitude runs on past 180.
	longitude, latitude float32
	// sun and view are the cosines of the sun's and the satellite's zenith angles.
	sun, view float32
	// sea and land are their brightness temperatures under a clear sky.
	sea, land float32
}

func (s spot) towards(t spot, share float32) spot {
	return spot{
		mix(s.longitude, t.longitude, share), mix(s.latitude, t.latitude, share),
		mix(s.sun, t.sun, share), mix(s.view, t.view, share),
		mix(s.sea, t.sea, share), mix(s.land, t.land, share),
	}
}

// sky is where the satellite and the sun stand at one observation.
type sky struct {
	satellite float64 // its longitude
	sun       geos.Vector
	season    season
}

// spot takes the upward vector of a place.
func (s sky) spot(up geos.Vector) spot {
	const degrees, orbit = 180 / math.Pi, 1 + geos.Height/geos.EquatorialRadius
	at := spot{
		longitude: float32(s.satellite + degrees*math.Atan2(up.Y, up.X)), latitude: float32(degrees * math.Asin(up.Z)),
		sun: float32(up.Dot(s.sun)), view: float32((orbit*up.X - 1) / math.Sqrt(orbit*orbit+1-2*orbit*up.X)),
	}
	at.sea, at.land = s.season.clearSky(at, underlay.Inland(at.longitude, at.latitude))
	return at
}

// space is the spot of a pixel that is not on the Earth.
var space = spot{view: -1}

// spots fills dst for the pixels of a row from column left. It works out every
// step'th column of the whole picture in full, and those near the limb, where
// places change too unevenly to interpolate.
func (s sky) spots(dst []spot, left, step int, up func(x int) (geos.Vector, bool)) {
	exact := func(x int) spot {
		if v, ok := up(x); ok {
			return s.spot(v)
		}
		return space
	}
	first, end := left-left%step, left+len(dst)
	for from := exact(first); first < end; first += step {
		to := exact(first + step)
		for x := max(first, left); x < min(first+step, end); x++ {
			switch {
			case from.view > 0.25 && to.view > 0.25:
				dst[x-left] = from.towards(to, float32(x-first)/float32(step))
			case from == space && to == space:
				dst[x-left] = space
			default:
				dst[x-left] = exact(x)
			}
		}
		from = to
	}
}
