// Package coast knows where land is. Its lines are Natural Earth's, which are in
// the public domain, rounded to 0.01 degrees. [Edges] and [IsLand] are at 1:50
// million, for a whole disk. [Shores], [Borders] and [LandShare] are at 1:10
// million, for a country.
package coast

import (
	_ "embed"
	"encoding/binary"
	"iter"
	"math"
	"sync"
)

// Each file holds lines, which internal/generate makes. A line is a count and
// then that many steps in longitude and latitude, in hundredths of a degree, all
// as varints. Those of coasts are closed rings.
var (
	//go:embed outlines.bin
	outlines []byte
	//go:embed shores.bin
	shores []byte
	//go:embed borders.bin
	borders []byte
)

// Place is a longitude and a latitude in degrees.
type Place struct{ Longitude, Latitude float64 }

// Edges yields every stretch of coast. One that crosses 180 degrees goes the
// short way round, so its second longitude may lie beyond.
func Edges() iter.Seq2[Place, Place] { return edges(outlines) }

// Shores is [Edges] in finer detail.
func Shores() iter.Seq2[Place, Place] {
	return func(yield func(from, to Place) bool) {
		for from, to := range edges(shores) {
			// The data cuts land along the date line, where there is no shore.
			if cut := math.Abs(from.Longitude) == 180 && to.Longitude == from.Longitude; !cut && !yield(from, to) {
				return
			}
		}
	}
}

// Borders yields, in the same way, the land borders between countries.
func Borders() iter.Seq2[Place, Place] { return edges(borders) }

func edges(lines []byte) iter.Seq2[Place, Place] {
	return func(yield func(from, to Place) bool) {
		data := lines
		next := func() int64 {
			v, n := binary.Varint(data)
			data = data[n:]
			return v
		}
		for len(data) > 0 {
			var x, y int64
			for i := range next() {
				from := Place{float64(x) / 100, float64(y) / 100}
				x, y = x+next(), y+next()
				to := Place{float64(x) / 100, float64(y) / 100}
				if step := to.Longitude - from.Longitude; math.Abs(step) > 180 {
					to.Longitude = from.Longitude + math.Remainder(step, 360)
				}
				if i > 0 && !yield(from, to) {
					return
				}
			}
		}
	}
}

// The mask has a bit for each twentieth of a degree, from the north pole and 180 west.
const (
	perDegree           = 20
	maskWidth, maskRows = 360 * perDegree, 180 * perDegree
	maskStride          = maskWidth / 8
)

// mask marks where each meridian crosses a coast, and then fills southwards
// from the pole, which is at sea.
var mask = sync.OnceValue(func() []byte {
	bits := make([]byte, maskStride*maskRows)
	eachCrossing(Edges(), perDegree, func(column int, latitude float64) {
		if row := int((90-latitude)*perDegree + 0.5); row < maskRows {
			bits[row*maskStride+column/8] ^= 1 << (column % 8)
		}
	})
	for i := maskStride; i < len(bits); i++ {
		bits[i] ^= bits[i-maskStride]
	}
	return bits
})

// eachCrossing finds where edges cross evenly spaced meridians, which are
// numbered from 180 west.
func eachCrossing(edges iter.Seq2[Place, Place], perDegree int, found func(meridian int, latitude float64)) {
	count := 360 * perDegree
	for from, to := range edges {
		// The small shift keeps every vertex off the meridians.
		x0, x1 := (from.Longitude+180)*float64(perDegree)-0.4999, (to.Longitude+180)*float64(perDegree)-0.4999
		for x := math.Ceil(min(x0, x1)); x < max(x0, x1); x++ {
			found((int(x)+count)%count, from.Latitude+(to.Latitude-from.Latitude)*(x-x0)/(x1-x0))
		}
	}
}

// IsLand reports whether a place is on land, to about 5 km.
func IsLand(p Place) bool {
	column := (int(math.Floor((p.Longitude+180)*perDegree))%maskWidth + maskWidth) % maskWidth
	row := min(max(int((90-p.Latitude)*perDegree), 0), maskRows-1)
	return mask()[row*maskStride+column/8]>>(column%8)&1 != 0
}
