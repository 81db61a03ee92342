package link

import "github.com/hritfs/hritfs/ingest/link/internal/viterbi"

// A block holds a frame's soft symbols with some of its neighbours'.
const (
	BlockMargin = 192 // symbols before the frame's marker
	BlockSize   = BlockMargin + FrameBits + markerBits + BlockMargin

	markerBits  = 16 * markerSize
	maxSlip     = 32                                           // symbols lost or gained in a frame that can be followed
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

// orientation is one of the eight ways in which carrier phase and a radio's
// wiring can turn and mirror a pair of symbols. BPSK has only two of them,
// upright and inverted.
type orientation uint8

// To undo an orientation, swap the pair and then negate.
const (
	negateG1 orientation = 1 << iota
	negateG2
	swapped

	upright      orientation = 0
	inverted                 = negateG1 | negateG2
	orientations             = 8
)

// matrix returns the map from a received pair to G1 and G2.
func (o orientation) matrix() (m viterbi.Matrix) {
	swap := int(o / swapped)
	m[0][swap] = 1 - 2*int16(o&negateG1)
	m[1][1-swap] = 1 - int16(o&negateG2)
	return m
}

// undo writes received symbols to dst as they were sent.
func (o orientation) undo(dst, received []int8) {
	m := o.matrix()
	for i := 0; i+1 < len(received); i += 2 {
		a, b := max(int16(received[i]), -127), max(int16(received[i+1]), -127)
		dst[i], dst[i+1] = int8(m[0][0]*a+m[0][1]*b), int8(m[1][0]*a+m[1][1]*b)
	}
}

// reverse returns the orientation whose undoing is the doing of o.
func (o orientation) reverse() orientation {
	if o == swapped|negateG1 || o == swapped|negateG2 {
		return o ^ inverted
	}
	return o
}
