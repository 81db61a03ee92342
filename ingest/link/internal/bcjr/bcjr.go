// Package bcjr finds how likely each value of each byte of a codeblock is, given
// all its soft symbols (Bahl, Cocke, Jelinek and Raviv, 1974).
//
// Two of a byte's eight steps through the trellis depend on that byte alone.
// All that comes before them bears on its first six bits only, and all that
// comes after on its last six. So one walk from each end of the codeblock,
// stopping once a byte, gives the chance of any value as a product of four.
//
// Read backwards the code is another of the same kind, so both walks use one
// kernel. It has assembly for AVX2, AVX-512 and NEON, which agrees with walk.go to
// rounding. The purego build tag leaves it out.
package bcjr

import (
	"math"

	"github.com/hritfs/hritfs/ingest/link/internal/conv"
)

//go:generate go run ./internal/asmgen -out walk_amd64.s -stubs walk_amd64.go -pkg bcjr

// Size is the number of bytes in a codeblock.
const Size = 1020

const (
	memory = 6               // bits in a state
	steps  = 8*Size + memory // that depend on the codeblock

	// No symbol is believed beyond this log-likelihood ratio. Eight steps then
	// multiply a weight by e⁶⁴ at most, which a float32 holds.
	maxRatio = 8
)

// Symbols holds the soft symbols that depend on a codeblock, upright.
type Symbols [2 * steps]int8

// Known tells the decoder the bytes that are beyond doubt.
type Known struct {
	Before, After byte // the codeblock's neighbours
	Is            [Size]bool
	Values        [Size]byte
}

// Decoder holds working memory. The zero value is ready for Load.
type Decoder struct {
	branches [steps]branches
	behind   [Size]weights // what follows each byte says of its last six bits, reversed
	ahead    [Size]weights // what precedes it says of its first six

	// For the byte being weighed.
	middle  [2]weights
	likely  [conv.States]uint8
	values  [256]byte
	chances [256]float32
}

// Load takes a codeblock's symbols. Times scale, a symbol is the log of how much
// likelier it makes a one than a zero.
func (d *Decoder) Load(soft *Symbols, scale float64) {
	var favour [256]struct{ one, zero float32 }
	for v := range favour {
		e := math.Exp(min(max(scale*float64(int8(v)), -maxRatio), maxRatio) / 2)
		favour[v].one, favour[v].zero = float32(e), float32(1/e)
	}
	for t := range d.branches {
		x, y := favour[uint8(soft[2*t])], favour[uint8(soft[2*t+1])]
		b := &d.branches[t]
		b[0], b[1], b[2], b[3] = x.zero*y.zero, x.zero*y.one, x.one*y.zero, x.one*y.one
	}
}

// Walk prepares to weigh the bytes that are not known.
func (d *Decoder) Walk(known *Known) {
	for i := range Size { // a step waits for the last, so the two walks overlap
		d.walkForward(i, known)
		d.walkBackward(Size-1-i, known)
	}
}

func (d *Decoder) walkForward(i int, known *Known) {
	switch w, own := &d.ahead[i], d.branches[8*i:][:memory]; {
	case known.Is[i]:
	case i == 0:
		fastest.walk(w, &certain[known.Before%conv.States], own, &forward)
	case known.Is[i-1]:
		fastest.walk(w, &certain[known.Values[i-1]%conv.States], own, &forward)
	default:
		fastest.walk(w, &d.ahead[i-1], d.branches[8*i-2:][:8], &forward)
	}
}

func (d *Decoder) walkBackward(i int, known *Known) {
	switch w, after := &d.behind[i], d.branches[8*i+8:]; {
	case known.Is[i]:
	case i == Size-1:
		fastest.walk(w, &certain[reversed(known.After>>2)], after[:memory], &backward)
	case known.Is[i+1]:
		fastest.walk(w, &certain[reversed(known.Values[i+1]>>2)], after[:memory], &backward)
	default:
		fastest.walk(w, &d.behind[i+1], after[:8], &backward)
	}
}
