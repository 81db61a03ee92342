package colour

import (
	"math"

	"github.com/hritfs/hritfs/fs/internal/palette"
	"github.com/hritfs/hritfs/fs/internal/underlay"
)

// cloud is what the channels add to the underlay at one pixel.
type cloud struct {
	// cover runs from 0 to 1.
	cover float32
	// light is how bright its top is, of 1.
	light float32
	// groundGain is how much brighter the ground is than the underlay has it.
	groundGain float32
}

// Under dimmest, which is a sun 3 degrees high, the visible channel shows too
// little to be used. From brightest it is used alone.
const dimmest, brightest = 0.05, 0.22

// sunlit is how far the visible channel is used.
func sunlit(sun float32) float32 {
	if sun > brightest {
		return 1
	}
	return smooth(palette.Between(sun, dimmest, brightest))
}

// cloudAt returns the cloud in pixel i of the layers, and false if no channel shows it.
func (l *layers) cloudAt(i int, at *spot, ground *underlay.Ground) (cloud, bool) {
	const lapse = 0.0052 // kelvin to a metre of height
	infrared, visible := trust(&l.infrared, i), trust(&l.visible, i)*sunlit(at.sun)
	var colder float32
	if infrared > 0 {
		colder = mix(at.sea, at.land-lapse*ground.Height, ground.Land) - l.infrared.Pix[i]
	}
	if visible == 0 {
		return infraredCloud(colder, l.slope(i)), infrared > 0
	}
	seen := visibleCloud(at, ground, l.visible.Pix[i], colder*infrared)
	if visible == 1 || infrared == 0 {
		return seen, true
	}
	// Each channel takes over as the other fades out.
	felt, share := infraredCloud(colder, l.slope(i)), visible/(visible+(1-visible)*infrared)
	return cloud{mix(felt.cover, seen.cover, share), mix(felt.light, seen.light, share), mix(1, seen.groundGain, share)}, true
}

// infraredCloud takes the kelvin by which a pixel is colder than clear ground,
// and by which it is colder than its neighbour to the top left.
func infraredCloud(colder, slope float32) cloud {
	if colder <= 0 {
		return cloud{0, 0.82, 1}
	}
	// The cover starts gently, so that a wrong guess at the ground makes only a haze.
	thickness := colder * colder / (20*colder + 60)
	cover := 1 - 1/(1+thickness*(1+thickness*(0.5+0.3*thickness)))
	// So does the relief, or it would show LRIT's JPEG noise.
	steepness := float32(math.Abs(float64(slope)))
	relief := slope * steepness / ((steepness + 1.2) * (steepness + 5))
	return cloud{cover, min(0.82+0.17*palette.Between(colder, 10, 85)+0.2*relief, 1), 1}
}

func sqrt(v float32) float32 { return float32(math.Sqrt(float64(v))) }

// visibleCloud takes an albedo in per cent.
func visibleCloud(at *spot, ground *underlay.Ground, albedo, colder float32) cloud {
	const seaReflectance = 0.02
	// This is the reflectance under a high sun, less the air's own.
	reflectance := albedo*0.0106/(at.sun+0.06) - 0.012*(at.view+at.sun+0.3)/((at.view+0.15)*(at.sun+0.15))
	c, cloudless := cloud{light: 0.74, groundGain: 1}, float32(seaReflectance)
	if ground.Land > 0 {
		usual := min(seaReflectance+ground.Land*(0.02+ground.R*ground.R*(0.36/(255*255))), 0.3)
		// Bright ground that is warm is desert, not cloud.
		cloudless = usual * (1 + ground.Land*(0.25+0.5*palette.Between(colder, 0, -10)))
		c.groundGain = mix(1, sqrt(min(max(reflectance, 0.5*usual), cloudless)/usual), 0.7*ground.Land)
		if most := max(ground.R, ground.G, ground.B); c.groundGain*most > 255 {
			c.groundGain = 255 / most
		}
	}
	excess := palette.Between(reflectance, cloudless, 1.15)
	through := 1 - palette.Between(excess*excess, 0, 0.56*(excess+0.07))
	// Thin cirrus hardly shows in visible light.
	c.cover = 1 - through*through*(1-0.25*palette.Between(colder, 15, 60))
	c.light += 0.26 * sqrt(palette.Between(excess, 0.12, 0.95))
	return c
}
