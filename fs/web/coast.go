package web

import (
	"encoding/binary"
	iofs "io/fs"
	"iter"
	"math"
	"net/http"

	"github.com/hritfs/hritfs/codec/coast"
	"github.com/hritfs/hritfs/codec/geos"
)

var coasts = map[string]func() iter.Seq2[coast.Place, coast.Place]{"coarse": coast.Edges, "fine": coast.Shores}

// lineBreak is no longitude.
const lineBreak = math.MinInt16

// coast gives the coastlines in the satellite's sight, as little-endian int16 pairs
// of longitude and latitude in hundredths of a degree. A pair of lineBreak starts each line.
func (s *Server) coast(w http.ResponseWriter, r *http.Request) error {
	detail := r.PathValue("detail")
	edges, ok := coasts[detail]
	if !ok {
		return iofs.ErrNotExist
	}
	return s.sendRendered(w, r, "application/octet-stream", s.tag("coast "+detail, 0), "", func() ([]byte, error) {
		var pairs []int16
		add := func(p coast.Place) {
			pairs = append(pairs, int16(math.Round(100*math.Remainder(p.Longitude, 360))), int16(math.Round(100*p.Latitude)))
		}
		var last coast.Place
		for from, to := range edges() {
			if _, _, seen := (geos.Grid{Longitude: 128.2}).Pixel(from.Longitude, from.Latitude); !seen {
				continue
			}
			if from != last {
				pairs = append(pairs, lineBreak, lineBreak)
				add(from)
			}
			add(to)
			last = to
		}
		return binary.Append(nil, binary.LittleEndian, pairs)
	})
}
