package colour

import (
	"github.com/hritfs/hritfs/fs/internal/palette"
	"github.com/hritfs/hritfs/fs/internal/underlay"
)

func times(c palette.Colour, r, g, b float32) palette.Colour {
	return palette.Colour{R: c.R * r, G: c.G * g, B: c.B * b}
}

func mix(a, b, share float32) float32 { return a + (b-a)*share }

func smooth(share float32) float32 { return share * share * (3 - 2*share) }

var (
	moonlight  = palette.Colour{R: 176, G: 190, B: 218}
	sunset     = palette.Colour{R: 255, G: 228, B: 205}
	underCloud = palette.Colour{R: 58, G: 76, B: 106}
	lamps      = palette.Colour{R: 255, G: 206, B: 124}
	dayAir     = palette.Colour{R: 112, G: 160, B: 228}
	nightAir   = palette.Colour{R: 26, G: 44, B: 92}
	// darkness is the night of a picture that has no infrared.
	darkness = palette.Colour{R: 6, G: 9, B: 20}
)

// daylight is the share of a place's light that is the sun's, from the cosine of its zenith angle.
func daylight(sun float32) float32 { return smooth(palette.Between(sun, -0.12, 0.16)) }

// shade returns the colour of ground, cloud and air in the light of a spot.
func shade(at *spot, ground *underlay.Ground, c cloud) palette.Colour {
	// The ground's own colour is gone before the cover is whole, or it would tint the cloud.
	surface := times(ground.Colour, c.groundGain, c.groundGain, c.groundGain).Mix(underCloud, smooth(palette.Between(c.cover, 0.15, 0.8)))
	// What is in shade is lit by the blue sky.
	top, air := palette.Colour{R: 255 * c.light, G: 20 + 235*c.light, B: 56 + 199*c.light}, dayAir
	if at.sun < 0.3 {
		low, day := palette.Between(at.sun, 0.3, 0), daylight(at.sun)
		tint := moonlight.Mix(palette.White.Mix(sunset, low*low), day)
		top, air = times(top, tint.R/255, tint.G/255, tint.B/255), nightAir.Mix(dayAir, day)
		surface = times(surface, mix(0.30, 1, day), mix(0.35, 1, day), mix(0.50, 1, day))
		if at.sun < 0 && ground.Land > 0 {
			lit := underlay.Lights(at.longitude, at.latitude)
			surface = surface.Mix(lamps, palette.Between(at.sun, 0, -0.12)*ground.Land*lit*(0.45+0.5*lit))
		}
	}
	slant := (1 - at.view) * (1 - at.view)
	return surface.Mix(air, 0.02+0.4*slant*(0.3+0.7*slant)).Mix(top, c.cover).Mix(air, 0.7*slant*slant*slant*slant)
}
