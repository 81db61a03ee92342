package link

import (
	"github.com/hritfs/hritfs/ingest/link/internal/rs"
	"github.com/hritfs/hritfs/ingest/link/internal/viterbi"
)

// Effort limits the work spent on a frame that fails the first try. Each level
// includes those before it. A frame that passes costs the same at any.
type Effort int

// The levels of effort.
const (
	Quick    Effort = iota // Viterbi and Reed-Solomon, once
	Feedback               // repair slips; decode again with the mended codewords as known bits
	Deep                   // weigh every byte's other values, and search them for codewords
	Utmost                 // search several times longer
)

// Decoder decodes blocks. It holds only working memory, and serves one
// goroutine at a time.
type Decoder struct {
	viterbi viterbi.Decoder
	first   codeblock
	head    orientation
}

// NewDecoder returns a Decoder.
func NewDecoder() *Decoder { return new(Decoder) }

// Decode decodes b into f. It does not change b.
func (d *Decoder) Decode(b *Block, _ Effort, f *Frame) {
	*f = Frame{}
	d.head = b.head
	d.viterbi.Decode((*[codeblockSize]byte)(&d.first), (*viterbi.Symbols)(b.Soft[windowStart:]), b.head.matrix(), nil)
	c := d.first
	whole, n := c.correct(allLanes, rs.MaxErrors)
	c.randomise()
	if whole == allLanes && c[0]>>6 == 1 {
		f.Outcome, f.Corrected, f.VCDU = Good, n, [VCDUSize]byte(c[:])
	} else if b.expected {
		f.Outcome = Failed
	}
}

// Guess writes the best guess at what the last block decoded would have held
// without noise: +1 or -1 for each of its symbols, in the radio's orientation,
// and 0 where there is no guess. A demodulator can fit phase and timing to it.
func (d *Decoder) Guess(dst *[BlockSize]int8) {
	clear(dst[:])
	var e Encoder
	sent := e.Append(e.Append(e.Append(dst[BlockMargin:BlockMargin], marker[:]), d.first[:]), marker[:])
	clear(sent[:patternStart])
	d.head.reverse().undo(sent, sent)
}
