package synth

import (
	"math"
	"math/rand/v2"
	"time"
)

// An earth is made-up weather on the real continents. It aims to look right,
// and is no model of the atmosphere.
type earth struct {
	noise       *noise
	sun         vector
	declination float64 // of the sun, in degrees
	storms      []storm
	hours       float64 // that the weather has drifted
}

// A storm winds the clouds about its centre.
type storm struct {
	centre       vector
	radius, turn float64 // radians
	tropical     bool    // it has a solid core with an eye
}

func newEarth(t time.Time, drift time.Duration, seed uint64) *earth {
	rng := rand.New(rand.NewPCG(seed, uint64(t.Add(-drift).Unix())))
	between := func(a, b float64) float64 { return mix(a, b, rng.Float64()) }
	e := &earth{noise: newNoise(rng), hours: drift.Hours(), declination: -23.44 * math.Cos(2*math.Pi*float64(t.YearDay()+10)/365.25)}
	e.sun = at(180-(float64(t.Hour())+float64(t.Minute())/60)*15, e.declination)
	for _, side := range []float64{1, -1} { // storms turn the other way in the south
		for longitude := 80.0; longitude < 200; longitude += 45 {
			e.storms = append(e.storms, storm{at(longitude+between(-12, 12), side*between(42, 54)), between(0.25, 0.36), -side * between(2.5, 4), false})
		}
	}
	e.storms = append(e.storms,
		storm{at(between(132, 146), between(14, 21)), 0.2, -5, true},
		storm{at(between(88, 102), between(-19, -13)), 0.16, 5, true})
	return e
}

// A place is what the imager sees at one point.
type place struct {
	// Brightness temperatures.
	shortwave, vapour, window, splitWindow float32
	visible
}

// visible is what the visible channel is made from, at its finer scale.
type visible struct {
	high, low float32 // how much cloud there is, before it is made opaque
	soil      float32 // the albedo of land here
	light     float32 // the share of full sunlight
}

// opacity returns how much of the ground the high and the low cloud hide.
func opacity[T float32 | float64](high, low T) (T, T) { return ramp(0, 0.55, high), ramp(0, 0.45, low) }

// look returns the place at point p, which is land by the given share. clearing is
// how far the sky there is kept free of cloud.
func (e *earth) look(p vector, land, clearing float64) place {
	latitude := math.Asin(p.z) * 180 / math.Pi
	belt := latitude - e.declination/4 // the weather follows the sun a little
	dry := bell(27, 16, math.Abs(latitude))
	high, low, moist := e.clouds(p, belt)
	high, low = high-clearing-0.15*land*dry, low-clearing-0.45*land*dry

	sun, rough := p.dot(e.sun), e.noise.fractal(p.times(9), 4)
	day := max(sun, 0)
	sea := 301 - 42*math.Pow(math.Sin(radians(belt)), 2)
	winter := max(0, -latitude*e.declination/90)
	ground := mix(max(sea, 268)+rough/2, sea-7-2*winter+(14+20*dry)*day+5*rough, land)

	highCover, lowCover := opacity(high, low)
	top := mix(sea-50, 188+0.45*math.Abs(belt), ramp(0.2, 1.05, high))
	window := mix(mix(ground, sea-14-16*low, lowCover), top, highCover)
	thin := 4 * highCover * (1 - highCover)
	droplets := lowCover * (1 - highCover) // they shine by day and emit poorly by night
	return place{
		window:      float32(window),
		splitWindow: float32(window - (1.5+moist)*(1-highCover)*(1-lowCover) - 3.5*thin - 0.3),
		shortwave:   float32(window + 6*thin + day*(3+5*land+26*droplets+14*highCover) - 4*droplets*(1-day)),
		vapour:      float32(min(window+1, 250-22*moist-14*p.z*p.z-16*highCover)),
		visible: visible{
			high: float32(high), low: float32(low),
			soil:  float32(0.14 + 0.14*dry + 0.07*rough + 0.4*ramp(262, 248, ground)),
			light: float32(ramp(-0.06, 0.12, sun) * (0.1 + 0.9*day)),
		},
	}
}

// clouds returns the amounts of high and low cloud, and how moist the upper air is.
func (e *earth) clouds(p vector, latitude float64) (high, low, moist float64) {
	if e.hours != 0 {
		eastward := 2.4*ramp(20, 45, math.Abs(latitude)) - 1 // degrees an hour: the trades, and then the westerlies
		p = p.turned(vector{z: 1}, -radians(eastward*e.hours))
	}
	wound, extra := e.wind(p)
	n := e.noise
	wound = wound.plus(vector{n.at(wound.times(5)), n.at(wound.times(-5)), n.at(wound.times(6.3))}.times(0.035))
	streaked := vector{wound.x, wound.y, 1.7 * wound.z} // along the prevailing winds

	belts := 0.2*bell(0, 15, latitude) + 0.26*bell(52, 24, math.Abs(latitude)) - 0.12*bell(24, 12, math.Abs(latitude))
	broad := n.fractal(streaked.times(2), 3) + belts
	fine := n.fractal(wound.times(15), 4) * (0.33 + 0.3*bell(0, 25, latitude))
	high = broad + fine + extra - 0.1
	low = 0.55*n.fractal(streaked.times(-3), 2) + 0.5*n.fractal(wound.times(-22), 3) + 0.25*ramp(15, 55, math.Abs(latitude)) + min(extra, 0)
	return high, low, broad + 0.2*fine + max(extra, 0)/2
}

// wind returns where the storms have carried the air at p from, and the cloud
// that they add.
func (e *earth) wind(p vector) (wound vector, cloud float64) {
	wound = p
	for _, s := range e.storms {
		chord2 := 2 * (1 - p.dot(s.centre))
		if chord2 > s.radius*s.radius {
			continue
		}
		out := math.Sqrt(max(chord2, 0)) / s.radius
		wound = wound.turned(s.centre, (s.turn+math.Copysign(0.3, s.turn)*e.hours)*(1-out)*(1-out))
		// Two arms, which the winding makes a spiral.
		arms := bell(0, 0.3*s.radius, wound.z-s.centre.z) * ramp(1, 0.5, out)
		if cloud += 0.35 * arms; s.tropical {
			cloud += 0.9*ramp(0.5, 0.1, out) - 2.2*ramp(0.075, 0.02, out)
		}
	}
	return wound, cloud
}
