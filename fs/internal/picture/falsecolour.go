package picture

import (
	"context"
	"image"
	"math"

	"github.com/hritfs/hritfs/codec/coast"
	"github.com/hritfs/hritfs/codec/geos"
	"github.com/hritfs/hritfs/fs/internal/palette"
	"github.com/hritfs/hritfs/fs/internal/window"
)

// falseColour shows the visible channel by day and the infrared window by
// night. A map says whether to tint the ground as land or sea; all brightness
// comes from the two channels. Where one has a gap, the other stands in for it.
type falseColour struct{ infrared, visible *window.Image }

// fade is over how many pixels a channel gives way to its stand-in.
const fade = 32

// layer is one channel's part of an area.
type layer struct {
	window.Values
	trust []float32
}

func readLayer(ctx context.Context, m *window.Image, r window.Request) (l layer, err error) {
	if l.Values, err = m.Values(ctx, r); err == nil {
		l.trust, err = m.Trust(ctx, r, fade)
	}
	return l, err
}

// reading is one channel at one pixel.
type reading struct {
	value, trust float32
	gap          bool
}

func (l layer) at(i int) reading {
	if l.trust == nil {
		return reading{l.Pix[i], 1, false}
	}
	return reading{l.Pix[i], l.trust[i], l.IsGap(i)}
}

// or fades from the reading to a stand-in as it nears a gap.
func (r reading) or(standIn float32) float32 {
	if r.gap {
		return standIn
	}
	return r.value + (standIn-r.value)*(1-r.trust)
}

func (f falseColour) draw(ctx context.Context, size image.Point, area image.Rectangle) (*image.RGBA, error) {
	request := window.Request{Size: size, Area: area, Mended: true}
	infrared, err := readLayer(ctx, f.infrared, request)
	if err != nil {
		return nil, err
	}
	visible, err := readLayer(ctx, f.visible, request)
	if err != nil {
		return nil, err
	}
	picture, grid := image.NewRGBA(area), f.infrared.GridAt(size)
	sun := grid.Sun(f.infrared.Observed)
	for y := area.Min.Y; y < area.Max.Y; y++ {
		eachGround(grid, sun, y, size.X, func(x int, g ground) {
			if x < area.Min.X || x >= area.Max.X {
				return
			}
			i := (y-area.Min.Y)*area.Dx() + x - area.Min.X
			kelvin := infrared.at(i)
			if c, ok := g.shade(kelvin, visible.at(i)); ok {
				opaque(picture.Pix[4*i:], c)
			} else if kelvin.gap {
				opaque(picture.Pix[4*i:], palette.Gap(x, y))
			}
		})
	}
	return picture, nil
}

// ground is what geometry says about a pixel.
type ground struct {
	coast.Place
	// sun is the cosine of the sun's zenith angle.
	sun float64
}

// groundStep is how many pixels apart the geometry is worked out in full.
const groundStep = 6

// eachGround visits the pixels of row y that are on the Earth.
func eachGround(grid geos.Grid, sun geos.Vector, y, width int, visit func(x int, g ground)) {
	at := func(x int) ground {
		vertical, _ := grid.Vertical(float64(x)+0.5, float64(y)+0.5)
		const degrees = 180 / math.Pi
		return ground{coast.Place{
			Longitude: grid.Longitude + degrees*math.Atan2(vertical.Y, vertical.X), Latitude: degrees * math.Asin(vertical.Z),
		}, vertical.Dot(sun)}
	}
	first, end := grid.Earth(y, width)
	for x, left := first, at(first); x < end; x += groundStep {
		next := min(x+groundStep, end-1)
		right := at(next)
		for i := x; i < min(x+groundStep, end); i++ {
			share := float64(i-x) / float64(max(next-x, 1))
			blend := func(a, b float64) float64 { return a + (b-a)*share }
			visit(i, ground{coast.Place{Longitude: blend(left.Longitude, right.Longitude), Latitude: blend(left.Latitude, right.Latitude)}, blend(left.sun, right.sun)})
		}
		left = right
	}
}

// shade reports false if neither channel can show the pixel.
func (g ground) shade(infrared, visible reading) (palette.Colour, bool) {
	daylight := palette.Between(float32(g.sun), 0.02, 0.25)
	visible.value /= float32(g.sun + 0.08) // as it would be under a high sun
	kelvin, albedo := infrared.value, visible.value
	if infrared.trust < 1 && daylight > 0 && window.IsValue(albedo) {
		infrared.trust = max(infrared.trust, 1-daylight*visible.trust)
		kelvin = infrared.or(g.usual() + 6 - 60*palette.Between(albedo, 20, 100))
	}
	if !window.IsValue(kelvin) {
		return palette.Black, false
	}
	if visible.trust < 1 {
		albedo = visible.or(6 + 9*palette.Between(kelvin, 298, 312) + 75*palette.Between(kelvin, g.usual()-2, 215))
	}
	land := coast.IsLand(g.Place)
	if daylight == 0 || !window.IsValue(albedo) {
		return g.night(kelvin, land), true
	}
	day := dayColour(albedo, kelvin, land)
	if daylight == 1 {
		return day, true
	}
	return g.night(kelvin, land).Mix(day, daylight), true
}

// usual returns the ground's usual temperature at this latitude.
func (g ground) usual() float32 { return float32(294 - 0.0075*g.Latitude*g.Latitude) }

func rgb(r, g, b float32) palette.Colour { return palette.Colour{R: r, G: g, B: b} }

// night shows as cloud what is colder than the ground usually is.
func (g ground) night(kelvin float32, land bool) palette.Colour {
	base := rgb(6, 14, 38)
	if land {
		base = rgb(34, 34, 40)
	}
	cloud := palette.Between(kelvin, g.usual(), 210)
	return base.Mix(rgb(222, 230, 248), cloud*(1.6-0.6*cloud))
}

// dayColour takes the albedo that the pixel would have under a high sun.
func dayColour(albedo, kelvin float32, land bool) palette.Colour {

	base, cloudless := rgb(8, 28, 72).Mix(rgb(22, 62, 112), palette.Between(albedo, 2, 9)), float32(7)
	if land {
		// Bright ground that is hot is desert, not cloud.
		cloudless = 13 + 17*palette.Between(kelvin, 285, 305)
		base = rgb(38, 72, 34).Mix(rgb(196, 150, 98), palette.Between(albedo, 7, 24)*(0.4+0.6*palette.Between(kelvin, 275, 305)))
	}
	cloud := palette.Between(albedo, cloudless, 90)
	return base.Mix(palette.White.Mix(rgb(240, 246, 255), palette.Between(kelvin, 250, 210)), cloud*(2-cloud))
}
