package bcjr

import (
	"math/bits"

	"github.com/hritfs/hritfs/ingest/link/internal/conv"
)

type (
	// weights holds the relative likelihood of each state.
	weights [conv.States]float32
	// branches holds the relative likelihood, at one step, of each conv.Pair.
	branches [4]float32
)

// floor is added to every weight after a walk. It keeps products clear of
// denormal numbers, which are slow.
const floor = 1e-15

// certain holds the weights for each state when it is known.
var certain = func() (table [conv.States]weights) {
	for s := range table {
		table[s][s] = 1
	}
	return table
}()

// A direction is the code as it looks one way along the trellis.
type direction struct {
	// For each butterfly, the offsets of the four bytes in a branches that weigh
	// the way from s to 2s, and then of those for s to 2s+1.
	picks    [2][conv.States / 2]uint32
	backward bool
}

var forward, backward = newDirection(false), newDirection(true)

func newDirection(backward bool) direction {
	d := direction{backward: backward}
	for r := range uint8(conv.States) {
		register := r
		if backward {
			register = bits.Reverse8(r) >> 1
		}
		d.picks[r%2][r/2] = 0x03020100 + 0x04040404*uint32(conv.Pair(register))
	}
	return d
}

// reversed returns the low six bits of b in the opposite order.
func reversed(b byte) uint8 { return bits.Reverse8(b) >> 2 }

// walkGo sets to to the weights some steps after from, scaled to a
// sum of one. It is the portable twin of the vector kernels.
func walkGo(to, from *weights, steps []branches, d *direction) {
	var room [2]weights
	for i := range steps {
		branches := &steps[i]
		if d.backward {
			branches = &steps[len(steps)-1-i]
		}
		room[i%2].step(from, branches, d)
		from = &room[i%2]
	}
	*to = *from
	var sum float32
	for _, w := range to {
		sum += w
	}
	scale := 1 / sum
	for s := range to {
		to[s] = to[s]*scale + floor
	}
}

func (w *weights) step(from *weights, b *branches, d *direction) {
	for s, pick := range &d.picks[0] {
		pair := pick / 4 % 4
		low, high, straight, crossed := from[s], from[s+32], b[pair], b[pair^3]
		w[2*s], w[2*s+1] = low*straight+high*crossed, low*crossed+high*straight
	}
}
