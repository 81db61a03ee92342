package source

import (
	"math"

	"github.com/hritfs/hritfs/ingest/link"
)

// A place is where a broadcast lies in a radio's band.
type place struct {
	link   link.Params
	offset float64 // above the centre, in Hz
}

// fits reports whether samples at a rate can hold the broadcast.
func (p place) fits(rate float64) bool {
	l := p.link
	return rate >= l.MinRate && math.Abs(p.offset) <= (rate-l.SymbolRate)/2+l.SearchHz
}

// inBand returns the broadcasts that a band holds, or only the wanted one if
// that is not zero. HRIT comes first, unless the radio is tuned to LRIT.
func inBand(centre, rate float64, wanted link.Params) (places []place) {
	links := []link.Params{link.HRIT, link.LRIT}
	if wanted != (link.Params{}) {
		links = []link.Params{wanted}
	} else if nearestLink(centre) == link.LRIT {
		links = []link.Params{link.LRIT, link.HRIT}
	}
	for _, l := range links {
		if p := (place{l, l.Frequency - centre}); p.fits(rate) {
			places = append(places, p)
		}
	}
	return places
}

// nearestLink returns the broadcast that a radio tuned to centre is meant for.
// That is HRIT unless it is within a megahertz of LRIT.
func nearestLink(centre float64) link.Params {
	if math.Abs(centre-link.LRIT.Frequency) <= 1e6 {
		return link.LRIT
	}
	return link.HRIT
}
