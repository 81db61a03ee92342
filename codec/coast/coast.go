// Package coast knows where land is. Its outlines are Natural Earth's 1:50m
// land polygons, which are in the public domain, rounded to 0.01 degrees.
package coast

import (
	_ "embed"
	"encoding/binary"
	"iter"
	"math"
	"sync"
)

// outlines holds closed rings. Each is a count and then that many steps in
// longitude and latitude, in hundredths of a degree, all as varints.
// internal/generate makes it.
//
//go:embed outlines.bin
var outlines []byte

// Place is a longitude and a latitude in degrees.
type Place struct{ Longitude, Latitude float64 }

// Edges yields every stretch of coast. One that crosses 180 degrees goes the
// short way round, so its second longitude may lie beyond.
func Edges() iter.Seq2[Place, Place] {
	return func(yield func(from, to Place) bool) {
		data := outlines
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
				to := Place{from.Longitude + math.Remainder(float64(x)/100-from.Longitude, 360), float64(y) / 100}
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
	for from, to := range Edges() {
		// The small shift keeps every vertex off the meridians.
		x0, x1 := (from.Longitude+180)*perDegree-0.4999, (to.Longitude+180)*perDegree-0.4999
		for x := math.Ceil(min(x0, x1)); x < max(x0, x1); x++ {
			latitude := from.Latitude + (to.Latitude-from.Latitude)*(x-x0)/(x1-x0)
			if column, row := (int(x)+maskWidth)%maskWidth, int((90-latitude)*perDegree+0.5); row < maskRows {
				bits[row*maskStride+column/8] ^= 1 << (column % 8)
			}
		}
	}
	for i := maskStride; i < len(bits); i++ {
		bits[i] ^= bits[i-maskStride]
	}
	return bits
})

// IsLand reports whether a place is on land, to about 5 km.
func IsLand(p Place) bool {
	column := (int(math.Floor((p.Longitude+180)*perDegree))%maskWidth + maskWidth) % maskWidth
	row := min(max(int((90-p.Latitude)*perDegree), 0), maskRows-1)
	return mask()[row*maskStride+column/8]>>(column%8)&1 != 0
}
