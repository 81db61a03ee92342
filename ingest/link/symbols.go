package link

// symbols holds a block's worth of soft symbols.
type symbols [BlockSize]int8

// Where a frame's parts lie in its block.
const (
	dataStart = BlockMargin + markerBits
	dataEnd   = BlockMargin + FrameBits // and the next marker's start
)

// encode sets s to the coded bits of a codeblock and its markers, as ±1, and
// the rest to zero.
func (s *symbols) encode(c *codeblock) {
	var e Encoder
	e.Append(e.Append(e.Append(s[:BlockMargin], marker[:]), c[:]), marker[:])
	clear(s[:BlockMargin+patternStart])
	clear(s[dataEnd+markerBits:])
}

// A reading says how the symbols that were sent lie in a block: in the head's
// orientation up to the seam, and from there in the tail's and slip places late.
type reading struct {
	head, tail orientation
	seam, slip int // the seam is even, and BlockSize if there is none
}

// read writes a block's symbols to dst as they were sent.
func (r reading) read(dst *symbols, b *Block) {
	r.head.undo(dst[:], b.Soft[:r.seam])
	if r.seam < BlockSize {
		clear(dst[BlockSize-maxSlip:])
		r.tail.undo(dst[r.seam:], b.Soft[r.seam+r.slip:BlockSize-maxSlip+r.slip])
	}
}

// write is the reverse of read.
func (r reading) write(dst *[BlockSize]int8, sent *symbols) {
	r.head.reverse().undo(dst[:], sent[:r.seam])
	if r.seam < BlockSize {
		clear(dst[r.seam:])
		r.tail.reverse().undo(dst[r.seam+r.slip:], sent[r.seam:BlockSize-maxSlip])
	}
}
