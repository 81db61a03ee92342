package bcjr

import (
	"math"
	"math/bits"

	"github.com/hritfs/hritfs/ingest/link/internal/belief"
	"github.com/hritfs/hritfs/ingest/link/internal/conv"
)

const (
	leastListed = 2e-5 // the chance below which a value is not worth listing
	leastOther  = 1e-7 // no value is ruled out: the noise may not be what it seems
)

// middles holds, for each value of a byte's middle six bits and with its first
// and last bit zero, the pairs sent at its last two steps and the state after
// them, reversed. Setting either outer bit complements its pair.
var middles = func() (table [conv.States]struct{ seventh, eighth, end uint8 }) {
	for m := range uint8(conv.States) {
		table[m].seventh, table[m].eighth, table[m].end = conv.Pair(m), conv.Pair(2*m), reversed(2*m)
	}
	return table
}()

// weigh lists a byte's likely values. It first weighs them four at a time, by
// their middle bits, and so passes over most.
func weigh(out *belief.Byte, ahead, behind *weights, seventh, eighth *branches) {
	var first, last [2]weights // by the outer bit and the middle ones
	var both weights
	var total float32
	for m, t := range &middles {
		a0, a1 := ahead[m/2]*seventh[t.seventh%4], ahead[m/2+32]*seventh[^t.seventh%4]
		b0, b1 := behind[t.end%32]*eighth[t.eighth%4], behind[t.end%32+32]*eighth[^t.eighth%4]
		first[0][m], first[1][m], last[0][m], last[1][m] = a0, a1, b0, b1
		both[m] = (a0 + a1) * (b0 + b1)
		total += both[m]
	}

	scale := 1 / total
	var values [256]byte
	var chances [256]float32
	n := 0
	for set := above(&both, leastListed*total); set != 0; set &= set - 1 {
		m := bits.TrailingZeros64(set) % conv.States
		for outer := range 4 {
			chance := first[outer/2][m] * last[outer%2][m] * scale
			values[uint8(n)], chances[uint8(n)] = byte(outer/2<<7|m<<1|outer%2), chance
			n += exceeds(chance, leastListed)
		}
	}
	for bar := float32(2 * leastListed); n > belief.MaxValues; bar *= 2 {
		kept := 0
		for i, chance := range chances[:n] {
			values[kept], chances[kept] = values[i], chance
			kept += exceeds(chance, bar)
		}
		n = kept
	}
	list(out, values[:max(n, 1)], chances[:max(n, 1)])
}

// exceeds returns 1 if a > b and else 0, without a branch. Neither is negative.
func exceeds(a, b float32) int { return int((math.Float32bits(b) - math.Float32bits(a)) >> 31) }

// above returns the set of states that weigh more than bar.
func above(w *weights, bar float32) (set uint64) {
	for s := len(w) - 1; s >= 0; s-- {
		set = set<<1 | uint64(exceeds(w[s], bar))
	}
	return set
}

// list sets out, and shares what chance is left among the other values.
func list(out *belief.Byte, values []byte, chances []float32) {
	best, left := 0, float32(1)
	for i, chance := range chances {
		out.Values[i], out.Chances[i] = values[i], chance
		left -= chance
		if chance > chances[best] {
			best = i
		}
	}
	out.Values[0], out.Values[best] = values[best], values[0]
	out.Chances[0], out.Chances[best] = chances[best], chances[0]
	out.Listed, out.Other = len(values), max(left/float32(256-len(values)), leastOther)
}
