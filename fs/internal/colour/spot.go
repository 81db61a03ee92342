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

func (s *spot) onEarth() bool { return s.view >= -0.5 }

// spotRow fills some of a row's spots, from column left.
type spotRow struct {
	sky
	spots []spot
	left  int
	// Every step'th column of the whole picture is worked out in full.
	step int
	up   func(x int) (geos.Vector, bool)
}

func (r *spotRow) exact(x int) spot {
	if up, ok := r.up(x); ok {
		return r.spot(up)
	}
	return space
}

func (r *spotRow) fill() {
	first := r.left - r.left%r.step
	for from := r.exact(first); first < r.left+len(r.spots); first += r.step {
		to := r.exact(first + r.step)
		r.between(first, first+r.step, from, to)
		from = to
	}
}

// between interpolates from column first up to end. Towards the limb places
// change ever less evenly, so there it halves the span until that is short enough.
func (r *spotRow) between(first, end int, from, to spot) {
	if length := end - first; length > 1 && (from.onEarth() || to.onEarth()) && 4*min(from.view, to.view)*float32(r.step) < float32(length) {
		middle := r.exact(first + length/2)
		r.between(first, first+length/2, from, middle)
		r.between(first+length/2, end, middle, to)
		return
	}
	perColumn := 1 / float32(end-first)
	for x := max(first, r.left); x < min(end, r.left+len(r.spots)); x++ {
		share, s := float32(x-first)*perColumn, &r.spots[x-r.left]
		s.longitude, s.latitude = mix(from.longitude, to.longitude, share), mix(from.latitude, to.latitude, share)
		s.sun, s.view = mix(from.sun, to.sun, share), mix(from.view, to.view, share)
		s.sea, s.land = mix(from.sea, to.sea, share), mix(from.land, to.land, share)
	}
}
