package link

import "github.com/hritfs/hritfs/ingest/link/internal/viterbi"

// A block holds a frame's soft symbols with some of its neighbours'.
const (
	BlockMargin = 192 // symbols before the frame's marker
	BlockSize   = BlockMargin + FrameBits + markerBits + BlockMargin

	markerBits  = 16 * markerSize
	maxSlip     = 32                                           // symbols gained in a frame that can be followed, or lost on a doubtful marker
	maxLost     = 1024                                         // symbols lost in a frame that can be followed: 64 bytes, the most that parity makes up for
	windowStart = BlockMargin + markerBits - 16*viterbi.Margin // where in a block the trellis begins
)

// Block is all that a Decoder needs for one frame. A caller may copy it, and may
// replace Soft with a better demodulation of the same symbols and decode again.
type Block struct {
	// Position is the index of Soft[0] in the stream. Symbols from before the
	// stream's start or after its end are zero.
	Position int64
	// Soft is as it was written to the Framer, in the radio's orientation.
	Soft [BlockSize]int8

	head, tail orientation // of this frame's marker and of the next one
	slip       int         // how many symbols late the next marker is
	expected   bool        // the markers leave no doubt that a frame is here
}

// Expected reports whether the markers leave no doubt that the block holds a
// frame. The Framer also offers blocks on less evidence, around a fade or the
// ends of a stream; one of those that does not decode is Noise, not Failed.
func (b *Block) Expected() bool { return b.expected }

// markerErrors counts the wrong signs among the symbols of both markers' last
// three bytes. Of a frame that fails nothing else is known: Viterbi's guess
// would fit the noise.
func (b *Block) markerErrors() (wrong, checked int) {
	const known = markerBits - 16
	return b.head.wrongSigns(b.Soft[BlockMargin+16:], marker[:]) +
		b.tail.wrongSigns(b.Soft[dataEnd+b.slip+16:], marker[:]), 2 * known
}
