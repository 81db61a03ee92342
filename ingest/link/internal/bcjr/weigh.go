package bcjr

import (
	"math"

	"github.com/hritfs/hritfs/ingest/link/internal/belief"
	"github.com/hritfs/hritfs/ingest/link/internal/conv"
)

// leastOther is the least chance of a value. None is ruled out: the noise may not be what it seems.
const leastOther = 1e-7

// middles holds, for each value of a byte's middle six bits and with its first
// and last bit zero, the pairs sent at its last two steps and the state after
// them, reversed, and the bits themselves reversed. Setting either outer bit complements its pair.
var middles = func() (table [conv.States]struct{ seventh, eighth, end, mirror uint8 }) {
	for m := range uint8(conv.States) {
		table[m].seventh, table[m].eighth, table[m].end = conv.Pair(m), conv.Pair(2*m), reversed(2*m)
		table[m].mirror = reversed(m)
	}
	return table
}()

// Weigh lists the values with more than the least chance, of a byte that Walk was
// not told. It first weighs them four at a time, by their middle bits, and so
// passes over most.
func (d *Decoder) Weigh(out *belief.Byte, i int, least float32) {
	ahead, behind, seventh, eighth := &d.ahead[i], &d.behind[i], &d.branches[8*i+6], &d.branches[8*i+7]
	both, back := &d.middle[0], &d.middle[1]
	fastest.walk(both, ahead, d.branches[8*i+6:][:1], &forward)
	fastest.walk(back, behind, d.branches[8*i+7:][:1], &backward)
	var even, odd float32
	for m := 0; m < conv.States; m += 2 {
		mirror := middles[m].mirror % 32
		both[m] *= back[mirror]
		both[m+1] *= back[mirror+32]
		even, odd = even+both[m], odd+both[m+1]
	}
	total := even + odd
	count := 0
	for m, weight := range both {
		d.likely[count%conv.States] = uint8(m)
		count += exceeds(weight, least*total)
	}

	values, chances, n := &d.values, &d.chances, 0
	for _, m := range d.likely[:count] {
		t := &middles[m%conv.States]
		a0, a1 := ahead[m/2%32]*seventh[t.seventh%4], ahead[m/2%32+32]*seventh[^t.seventh%4]
		b0, b1 := behind[t.end%32]*eighth[t.eighth%4], behind[t.end%32+32]*eighth[^t.eighth%4]
		scale := both[m%conv.States] / total / (a0 + a1)
		a0, a1, b0, b1 = a0*scale, a1*scale, b0/(b0+b1), b1/(b0+b1)
		add := func(value byte, chance float32) {
			values[uint8(n)], chances[uint8(n)] = value, chance
			n += exceeds(chance, least)
		}
		add(m<<1, a0*b0)
		add(m<<1|1, a0*b1)
		add(m<<1|0x80, a1*b0)
		add(m<<1|0x81, a1*b1)
	}
	for bar := 2 * least; n > belief.MaxValues; bar *= 2 {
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

// list sets out, and shares what chance is left among the other values.
func list(out *belief.Byte, values []byte, chances []float32) {
	best, left := belief.Likeliest(chances), float32(1)
	for i, chance := range chances {
		out.Values[i], out.Chances[i] = values[i], chance
		left -= chance
	}
	out.Values[0], out.Values[best] = values[best], values[0]
	out.Chances[0], out.Chances[best] = chances[best], chances[0]
	out.Listed, out.Other = len(values), max(left/float32(256-len(values)), leastOther)
}
