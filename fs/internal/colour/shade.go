package colour

import (
	"math"

	"github.com/hritfs/hritfs/fs/internal/palette"
	"github.com/hritfs/hritfs/fs/internal/underlay"
)

func times(c palette.Colour, r, g, b float32) palette.Colour {
	return palette.Colour{R: c.R * r, G: c.G * g, B: c.B * b}
}

func mix(a, b, share float32) float32 { return a + (b-a)*share }

func smooth(share float32) float32 { return share * share * (3 - 2*share) }

func sqrt(v float32) float32 { return float32(math.Sqrt(float64(v))) }

// reading is what the channels say of one pixel.
type reading struct {
	kelvin float32
	// slope is how fast the cloud rises away from the top left, in kelvin to an infrared pixel.
	slope float32
	// albedo is in per cent.
	albedo float32
	// infrared and visible are 0 where the channel has no value, and rise to 1 away from such a gap.
	infrared, visible float32
}

// cloud is a layer over the ground.
type cloud struct {
	// cover runs from 0 to 1.
	cover float32
	// light is how bright its top is, of 1.
	light float32
}

// infraredCloud takes the kelvin by which a pixel is colder than clear ground.
func infraredCloud(colder float32, r reading) cloud {
	if colder <= 0 {
		return cloud{0, 0.8}
	}
	// The cover starts gently, so that a wrong guess at the ground makes only a haze.
	thickness := colder * colder / (colder + 3) * (1.0 / 20)
	cover := 1 - 1/(1+thickness*(1+thickness*(0.5+0.3*thickness)))
	// So does the relief, or it would show LRIT's JPEG noise.
	steepness := max(r.slope, -r.slope)
	relief := r.slope * steepness / ((steepness + 1.2) * (steepness + 5))
	return cloud{cover, 0.80 + 0.18*palette.Between(colder, 10, 95) + 0.2*relief}
}

// visibleCloud also returns how much brighter the ground is than the underlay has it.
func visibleCloud(at spot, ground underlay.Ground, colder float32, r reading) (c cloud, gain float32) {
	// This is the reflectance under a high sun, less the air's own.
	air := 0.012 * (1/(at.view+0.15) + 1/(at.sun+0.15))
	reflectance := r.albedo*0.0106/(at.sun+0.06) - air
	red := ground.R * (1.0 / 255)
	usual := min(0.02+ground.Land*(0.02+0.36*red*red), 0.3)
	// Bright ground that is warm is desert, not cloud.
	brightest := usual * (1 + ground.Land*(0.25+0.5*r.infrared*palette.Between(colder, 2, -10)))
	gain = mix(1, sqrt(min(max(reflectance, 0.5*usual), brightest)/usual), 0.7*ground.Land)
	excess := palette.Between(reflectance, brightest, 1.15)
	thin := 1 - palette.Between(excess*excess/(excess+0.07), 0, 0.56)
	return cloud{1 - thin*thin, 0.74 + 0.26*sqrt(palette.Between(excess, 0.12, 0.95))}, gain
}

var (
	moonlitCloud = palette.Colour{R: 176, G: 190, B: 218}
	sunsetCloud  = palette.Colour{R: 255, G: 228, B: 205}
	underCloud   = palette.Colour{R: 58, G: 76, B: 106}
	lamps        = palette.Colour{R: 255, G: 206, B: 124}
	dayAir       = palette.Colour{R: 112, G: 160, B: 228}
	nightAir     = palette.Colour{R: 26, G: 44, B: 92}
	// darkness is the night of a picture that has no infrared.
	darkness = palette.Colour{R: 6, G: 9, B: 20}
)

// daylight is the share of a place's light that is the sun's, from the cosine of its zenith angle.
func daylight(sun float32) float32 { return smooth(palette.Between(sun, -0.12, 0.16)) }

// Under dimmest, which is a sun 3 degrees high, the visible channel shows too little to be used.
const dimmest = 0.05

// sunlit is how far the visible channel is used.
func sunlit(sun float32) float32 { return smooth(palette.Between(sun, dimmest, 0.22)) }

// shade returns the colour of a pixel for which some channel has a value.
func shade(at spot, ground underlay.Ground, r reading) palette.Colour {
	const lapse = 0.0052 // kelvin to a metre of height
	var c cloud
	var colder float32
	if r.infrared > 0 {
		colder = mix(at.sea, at.land-lapse*ground.Height, ground.Land) - r.kelvin
		c = infraredCloud(colder, r)
	}
	surface := palette.Colour{R: ground.R, G: ground.G, B: ground.B}
	if visible := r.visible * sunlit(at.sun); visible > 0 {
		// Each channel takes over as the other fades out.
		share := visible / (visible + (1-visible)*r.infrared)
		seen, gain := visibleCloud(at, ground, colder, r)
		// Thin cirrus hardly shows in visible light.
		seen.cover += (1 - seen.cover) * 0.25 * r.infrared * palette.Between(colder, 15, 60)
		gain = mix(1, gain, share)
		c, surface = cloud{mix(c.cover, seen.cover, share), mix(c.light, seen.light, share)}, times(surface, gain, gain, gain)
	}
	// The ground's own colour is gone before the cover is whole, or it would tint the cloud.
	surface = surface.Mix(underCloud, smooth(palette.Between(c.cover, 0.15, 0.8)))
	top, air := palette.White, dayAir
	if low := palette.Between(at.sun, 0.3, 0); low > 0 {
		day := daylight(at.sun)
		top, air = moonlitCloud.Mix(top.Mix(sunsetCloud, low*low), day), nightAir.Mix(dayAir, day)
		surface = times(surface, mix(0.30, 1, day), mix(0.35, 1, day), mix(0.50, 1, day))
		if dark := palette.Between(at.sun, 0, -0.12); dark > 0 && ground.Land > 0 {
			lit := underlay.Lights(at.longitude, at.latitude)
			surface = surface.Mix(lamps, dark*ground.Land*lit*(0.45+0.5*lit))
		}
	}
	// What is in shade is lit by the blue sky.
	light := min(c.light, 1)
	top = times(top, light, 0.08+0.92*light, 0.22+0.78*light)
	slant := (1 - at.view) * (1 - at.view)
	return surface.Mix(air, 0.02+0.4*slant*(0.3+0.7*slant)).Mix(top, c.cover).Mix(air, 0.7*slant*slant*slant*slant)
}
