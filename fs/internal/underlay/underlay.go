// Package underlay says what the ground looks like without its clouds.
//
// The built-in maps cover the satellite's side of the Earth. They are reduced by
// internal/generate from NASA's Blue Marble and Earth's City Lights, which are in
// the public domain.
package underlay

import (
	"bytes"
	_ "embed"
	"image/jpeg"
	"sync"

	"github.com/hritfs/hritfs/codec/coast"
	"github.com/hritfs/hritfs/fs/internal/palette"
)

var (
	//go:embed land.jpg
	landFile []byte
	//go:embed relief.jpg
	reliefFile []byte
	//go:embed inland.jpg
	inlandFile []byte
	//go:embed lights.jpg
	lightsFile []byte
)

// In the relief, seaLevel is 0 m and 255 is highest. Values below it are depths.
const (
	seaLevel = 64
	highest  = 6400
)

// The built-in maps are decoded when the first picture needs them.
var (
	land   = embedded(landFile)
	relief = embedded(reliefFile)
	inland = embedded(inlandFile)
	lights = embedded(lightsFile)
)

func embedded(file []byte) func() *sheet {
	return sync.OnceValue(func() *sheet {
		m, _ := jpeg.Decode(bytes.NewReader(file)) // a test decodes each
		return newSheet(m, west, north, float64(m.Bounds().Dx())/span)
	})
}

// Map is an underlay. The zero Map is the built-in one.
type Map struct {
	// ID differs between maps.
	ID  [32]byte
	own *sheet
}

// Ground is one place on a [Map].
type Ground struct {
	// Colour is that by day.
	palette.Colour
	// Land is the share of it that is not sea.
	Land float32
	// Height is in metres.
	Height float32
}

// At returns the ground in a square whose side is in degrees. Here and below,
// longitude runs on past 180 across the Pacific.
func (m *Map) At(longitude, latitude, side float32) Ground {
	share := float32(coast.LandShare(coast.Place{Longitude: float64(longitude), Latitude: float64(latitude)}, float64(side)))
	level := relief().grey(longitude, latitude)
	var height float32
	if level > seaLevel {
		level, height = seaLevel, (level-seaLevel)*(highest/(255.0-seaLevel))
	}
	if m.own != nil {
		return Ground{m.own.colour(longitude, latitude), share, height}
	}
	c := deepSea.Mix(shallowSea, level*level*(1.0/(seaLevel*seaLevel)))
	if share > 0 {
		// Blue Marble's forests are nearly black, and would not stand out from the sea.
		lift := func(v float32) float32 { return 10 + v*(1.32-v*(0.36/255)) }
		dark := land().colour(longitude, latitude)
		c = c.Mix(palette.Colour{R: lift(dark.R), G: lift(dark.G), B: lift(dark.B)}, share)
	}
	return Ground{c, share, height}
}

var deepSea, shallowSea = palette.Colour{R: 8, G: 26, B: 62}, palette.Colour{R: 12, G: 48, B: 84}

// Inland returns the share of land within about 1,000 km upwind of a place.
func Inland(longitude, latitude float32) float32 { return inland().grey(longitude, latitude) / 255 }

// Lights returns how bright a place's towns are at night, from 0 to 1.
func Lights(longitude, latitude float32) float32 { return lights().grey(longitude, latitude) / 255 }
