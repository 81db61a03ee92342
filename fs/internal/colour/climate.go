package colour

import (
	"math"
	"time"

	"github.com/hritfs/hritfs/fs/internal/palette"
)

// climate is what the infrared window sees under a clear sky, in kelvin at sea
// level. Infrared alone tells cloud from ground only by its being colder than
// this. The figures are round ones, set a little on the cold side.
type climate struct {
	// sea and land are the year's means on the open sea and deep in a continent.
	sea, land float32
	// seaSwing and landSwing are what July adds there, and January takes away.
	seaSwing, landSwing float32
}

// climates has a row for each ten degrees from the south pole.
var climates = [...]climate{
	{245, 245, -10, -10}, {250, 248, -10, -12}, {259, 254, -8, -11}, {269, 268, -3, -6}, {277, 277, -2, -5},
	{284, 285, -2.5, -7}, {289.5, 291, -2.5, -8}, {293, 295, -1.5, -6}, {294, 293, -0.5, -1},
	{294, 292, 0, 0},
	{294, 293, 0, 0}, {293.5, 292, 1, 4}, {291, 289, 3, 11}, {285.5, 284, 5, 17}, {277.5, 271, 4, 22},
	{272, 261, 6, 27}, {260, 255, 12, 24}, {255, 252, 15, 18}, {253, 250, 16, 16},
}

// season runs from -1 in the northern winter to 1 in its summer. The sea's lags the land's.
type season struct{ sea, land float32 }

func seasonAt(t time.Time) season {
	since := func(warmest int) float32 {
		return float32(math.Cos(float64(t.UTC().YearDay()-warmest) * 2 * math.Pi / 365))
	}
	return season{sea: since(228), land: since(200)}
}

// clearSky returns the brightness temperatures of sea and of land at a spot.
// inland is the share of land upwind.
func (s season) clearSky(at spot, inland float32) (sea, land float32) {
	position := min((at.latitude+90)/10, float32(len(climates))-1.001)
	row := int(position)
	between := func(value func(climate) float32) float32 {
		return mix(value(climates[row]), value(climates[row+1]), position-float32(row))
	}
	ocean := between(func(c climate) float32 { return c.sea + c.seaSwing*s.sea })
	continent := between(func(c climate) float32 { return c.land + c.landSwing*s.land })
	// A slanting view passes through more water vapour, of which warm air holds most.
	slant := min(1/max(at.view, 0.01)-1, 5) * mix(0.8, 2.4, palette.Between(ocean, 275, 295))
	// Seas in the lee of a continent share its winter, and do not fall far below freezing.
	sea = ocean + max(min(continent-ocean, 0)*inland*0.7, -12)
	land = mix(ocean, continent, min(0.3+inland, 1)) + mix(-4-4*inland, 2+5*inland, palette.Between(at.sun, 0.1, 0.9))
	return sea - slant, land - slant
}
