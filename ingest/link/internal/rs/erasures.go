package rs

import (
	"math"
	"math/bits"

	"github.com/hritfs/hritfs/ingest/link/internal/belief"
)

// Of the parity's bits, spareBits are left for the search and the rest erase.
const (
	spareBits   = 20
	maxErasures = 8*parity - spareBits
)

// A doubt is what is left of a belief after some erasures. Values that differ
// only by erased changes count as one, and their chances add up.
type doubt struct {
	covered float32 // the chance that the erasures hold the byte's error
	other   float32 // the chance of each error that is not listed
	erased  uint8   // one bit of each erased change, which is clear in all errors

	n       int
	errors  [belief.MaxValues]uint8 // the likeliest first
	chances [belief.MaxValues]float32
}

func (d *doubt) reset(b *belief.Byte) {
	d.covered, d.other, d.erased, d.n = max(b.Chances[0], b.Other), b.Other, 0, b.Listed-1
	for i := range d.n {
		d.errors[i], d.chances[i] = b.Values[i+1]^b.Values[0], b.Chances[i+1]
	}
	d.promote()
}

// promote puts the likeliest error first. If none is listed, it lists any.
func (d *doubt) promote() {
	if d.n == 0 && d.erased != 0xff {
		d.n, d.errors[0], d.chances[0] = 1, ^d.erased&(d.erased+1), d.other
	}
	best := belief.Likeliest(d.chances[:d.n])
	d.errors[0], d.errors[best] = d.errors[best], d.errors[0]
	d.chances[0], d.chances[best] = d.chances[best], d.chances[0]
}

// gain returns the share by which erasing the likeliest error would raise the
// chance that the byte is covered.
func (d *doubt) gain() float32 {
	if d.n == 0 {
		return 0
	}
	return d.chances[0] / d.covered
}

// erase erases the likeliest error.
func (d *doubt) erase() {
	gone := d.errors[0]
	bit := uint(bits.TrailingZeros8(gone))
	d.covered += d.chances[0]
	var slot [256]uint8 // of each error in the new list, plus one
	n := 0
	for i := 1; i < d.n; i++ {
		e, chance := d.errors[i], d.chances[i]
		e ^= gone & -(e >> (bit % 8) & 1)
		// Whether e is new cannot be foreseen, so nothing branches on it.
		d.errors[n], d.chances[n] = e, 2*d.other
		isNew := uint8((int(slot[e]) - 1) >> 8 & 1)
		n += int(isNew)
		slot[e] |= uint8(n) & -isNew
		d.chances[(slot[e]-1)%belief.MaxValues] += chance - d.other
	}
	d.n, d.erased, d.other = n, d.erased|1<<bit, 2*d.other
	d.promote()
}

// erase chooses the erasures, the most gainful first, and spans them.
func (d *SoftDecoder) erase() {
	d.queue = queue{}
	for place := range d.doubts {
		d.doubts[place].reset(d.beliefs[place])
		d.queue.set(uint8(place), d.doubts[place].gain())
	}
	d.span.reset()
	for d.span.rank < maxErasures {
		place := d.queue.best()
		doubt := &d.doubts[place]
		c := change{place, doubt.errors[0]}
		d.erasures[d.span.rank] = c
		d.span.add(c.remainder())
		doubt.erase()
		d.queue.set(place, doubt.gain())
	}
}

// A queue finds the place with the greatest gain. It is a tournament: entry i
// is the greater of entries 2i and 2i+1, and holds a gain above a place.
type queue [512]uint64

func (q *queue) set(place uint8, gain float32) {
	i := 256 + int(place)
	for q[i] = uint64(math.Float32bits(gain))<<8 | uint64(place); i > 1; i /= 2 {
		q[i/2] = max(q[i], q[i^1])
	}
}

func (q *queue) best() uint8 { return uint8(q[1]) }
