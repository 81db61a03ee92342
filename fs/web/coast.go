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

// lineBreak is longer than any step.
const lineBreak = math.MinInt16

// coast gives the coastlines in the satellite's sight, as little-endian int16 pairs:
// the steps east and north from the point before, in hundredths of a degree, which
// compress well. The first is from 0, 0. A pair of lineBreak comes before each line.
func (s *Server) coast(w http.ResponseWriter, r *http.Request) error {
	detail := r.PathValue("detail")
	edges, ok := coasts[detail]
	if !ok {
		return iofs.ErrNotExist
	}
	return s.sendRendered(w, r, "application/octet-stream", s.tag("coast "+detail, 0), "", func() ([]byte, error) {
		var pairs []int16
		var east, north int16
		add := func(p coast.Place) {
			x, y := int16(math.Round(100*math.Mod(p.Longitude+360, 360))), int16(math.Round(100*p.Latitude))
			pairs, east, north = append(pairs, x-east, y-north), x, y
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
