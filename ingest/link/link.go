// Package link turns soft symbols into frames, and frames into coded bits.
//
// The satellite follows CCSDS 131.0-B. Each 892-byte frame (VCDU) gains 128
// bytes of Reed-Solomon parity, as four interleaved codewords. That codeblock
// is randomised and put behind a 32-bit marker to make a CADU, and the endless
// row of CADUs passes through a rate-1/2 convolutional code.
//
// A soft symbol is one int8 per coded bit, G1 first, positive for a one, at any
// scale. Zero means that nothing is known of the bit.
//
// Reception has two steps. A [Framer] finds the markers in the soft symbols and
// cuts the stream into Blocks; it is sequential and cheap. A [Decoder] turns
// one [Block] into one [Frame] and remembers nothing, so several may work in
// parallel. Its first try is Viterbi and Reed-Solomon. Only a frame that fails
// costs more, as much as the [Effort] allows:
//
//	splice.go   a slip of phase or clock between the markers is taken out
//	decoder.go  mended codewords go back into Viterbi as known bits
//	rejoin.go   several losses of samples in one frame of LRIT are found
//	deep.go     every byte's likely values are searched for codewords
//
// Parity is not enough to make a frame good; genuine.go says what else it takes.
//
// A [CADUReader] reads frames that another program has already taken out of
// the convolutional code. [AppendCADU] and [Encoder] are the transmit side.
package link

import "github.com/hritfs/hritfs/ingest/link/internal/rs"

// Sizes of a frame at each layer.
const (
	VCDUSize  = 892           // bytes
	CADUSize  = 1024          // bytes, with marker and parity
	FrameBits = CADUSize * 16 // coded bits, and so soft symbols
)

const (
	markerSize    = 4
	depth         = 4 // Reed-Solomon codewords interleaved in a frame
	codeblockSize = depth * rs.N
)

// marker is the attached sync marker (CCSDS 131.0-B, section 9).
var marker = [markerSize]byte{0x1a, 0xcf, 0xfc, 0x1d}

// Outcome says what became of a block.
type Outcome int

// The outcomes.
const (
	Noise  Outcome = iota // no frame came of it, and none is known to have been there
	Failed                // a frame was there and could not be mended
	Good                  // the frame is as it was sent
)

// Frame is the result of decoding.
type Frame struct {
	Outcome Outcome
	VCDU    [VCDUSize]byte // valid only if Outcome is Good

	Corrected int  // bytes of a good frame that the first try had wrong
	Rescued   bool // it is good, and the first try failed
	Hopeless  bool // it failed by so much that more effort will not help; never set at Quick

	// Of BitsChecked soft symbols, a sample, BitErrors had the wrong sign.
	// Their ratio over many frames is the error rate before Viterbi.
	BitErrors, BitsChecked int
}
