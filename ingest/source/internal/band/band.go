// Package band finds the broadcasts in the band that a radio is tuned to.
package band

import (
	"math"

	"github.com/hritfs/hritfs/ingest/link"
)

// A Place is where a broadcast lies in a band.
type Place struct {
	Link   link.Params
	Offset float64 // above the centre, in Hz
}

// Fits reports whether samples at a rate can hold the broadcast.
func (p Place) Fits(rate float64) bool {
	l := p.Link
	return rate >= l.MinRate && rate <= l.MaxRate && math.Abs(p.Offset) <= (rate-l.SymbolRate)/2+l.SearchHz
}

// Places returns the broadcasts that a band holds, the [Meant] one first, or
// only the wanted one if that is not zero.
func Places(centre, rate float64, wanted link.Params) (places []Place) {
	links := []link.Params{link.HRIT, link.LRIT}
	if wanted != (link.Params{}) {
		links = []link.Params{wanted}
	} else if Meant(centre) == link.LRIT {
		links = []link.Params{link.LRIT, link.HRIT}
	}
	for _, l := range links {
		if p := (Place{l, l.Frequency - centre}); p.Fits(rate) {
			places = append(places, p)
		}
	}
	return places
}

// Meant returns the broadcast that a radio tuned to centre is meant for. That is
// HRIT unless it is within a megahertz of LRIT.
func Meant(centre float64) link.Params {
	if math.Abs(centre-link.LRIT.Frequency) <= 1e6 {
		return link.LRIT
	}
	return link.HRIT
}
