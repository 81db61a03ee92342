package link

import (
	"bufio"
	"encoding/binary"
	"errors"
	"io"
	"math/bits"

	"github.com/hritfs/hritfs/ingest/link/internal/rs"
)

// Wrong bits allowed in a CADU's marker.
const (
	markerErrorsFound = 3 // anywhere: junk does that once in 400 kB
	markerErrorsDue   = 8 // straight after another CADU
)

// CADUReader reads frames from a stream of CADUs, randomised or not and upright
// or inverted. The stream may start and end inside a frame and hold junk
// between frames. Every frame is checked, and mended, by its parity.
type CADUReader struct {
	in       *bufio.Reader
	err      error // why the input ended
	due      bool  // a CADU ended here
	inverted bool

	randomised, formKnown bool
}

// NewCADUReader returns a reader of the CADUs in r.
func NewCADUReader(r io.Reader) *CADUReader {
	return &CADUReader{in: bufio.NewReaderSize(r, 64*CADUSize)}
}

// Next reads the next frame, Good or Failed, into f. At the stream's end it
// returns io.EOF, or the error that ended it.
func (r *CADUReader) Next(f *Frame) error {
	for {
		data := r.peek(CADUSize + markerSize)
		if len(data) < CADUSize-maxCut {
			return r.err
		}
		wasDue, followed := r.due, false
		if wrong, flipped := markerErrors(data); wrong <= markerErrorsFound {
			r.inverted = flipped
		} else if !wasDue {
			r.skip(nextMarker(data))
			continue
		}
		marked := r.marks(data)
		if len(data) == CADUSize+markerSize {
			followed = r.marks(data[CADUSize:])
		}
		*f = Frame{}
		if marked || followed {
			r.decode(data, marked && followed, f)
		}
		r.due = followed && (f.Outcome == Good || marked)
		switch {
		case r.due:
			r.skip(CADUSize)
		case f.Outcome == Good:
			r.skip(CADUSize - maxCut) // parity may have made up for a lost end
		default:
			r.skip(1)
		}
		if f.Outcome != Good && (r.due || wasDue && marked && len(data) >= CADUSize) {
			f.Outcome = Failed
		}
		if f.Outcome != Noise {
			return nil
		}
	}
}

// maxCut is the most bytes that a CADU can lose from its end and be mended.
const maxCut = depth * rs.MaxErrors

// peek returns the next n bytes, or fewer at the end of the input.
func (r *CADUReader) peek(n int) []byte {
	if r.err != nil {
		n = min(n, r.in.Buffered())
	}
	data, err := r.in.Peek(n)
	if err != nil && !errors.Is(err, bufio.ErrBufferFull) {
		r.err = err
	}
	return data
}

// skip passes over bytes that have been peeked at, which cannot fail.
func (r *CADUReader) skip(n int) { _, _ = r.in.Discard(n) }

// markerErrors counts the wrong bits of a marker, upright or inverted.
func markerErrors(data []byte) (wrong int, inverted bool) {
	wrong = bits.OnesCount32(binary.BigEndian.Uint32(data) ^ binary.BigEndian.Uint32(marker[:]))
	return min(wrong, 32-wrong), wrong > 16
}

// marks reports whether data starts with a marker that continues the stream.
func (r *CADUReader) marks(data []byte) bool {
	wrong, inverted := markerErrors(data)
	return wrong <= markerErrorsDue && inverted == r.inverted
}

// clearMarker reports whether data starts with a marker that junk seldom mimics.
func clearMarker(data []byte) bool {
	wrong, _ := markerErrors(data)
	return wrong <= markerErrorsFound
}

// nextMarker returns how much of data holds no marker.
func nextMarker(data []byte) (i int) {
	for i+markerSize <= len(data) && !clearMarker(data[i:]) {
		i++
	}
	return i
}

// decode sets f to Good if the CADU at the start of data holds a frame.
//
// The code is cyclic, so a codeblock that has lost or gained bytes near its
// start is mended into a wrong one, rotated. Clear markers at both ends rule
// that out. Failing those, the header must be the satellite's, and either need
// no mending or lie between damaged markers; or the stream must end with a
// codeblock that is whole as it stands.
func (r *CADUReader) decode(data []byte, framed bool, f *Frame) {
	var c codeblock
	copy(c[:], data[markerSize:])
	if r.inverted {
		c.invert()
	}
	header := [depth]byte(c[:])
	whole, changed := c.correct(allLanes)
	if whole != allLanes || c.repeats() {
		return
	}
	headerIntact := header == [depth]byte(c[:])
	if r.isRandomised(c[:]) {
		c.randomise()
	}
	clearly := framed && clearMarker(data) && clearMarker(data[CADUSize:])
	if clearly || familiar(c[:]) && (framed || headerIntact) || changed == 0 && len(data) == CADUSize {
		*f = Frame{Outcome: Good, Corrected: changed, VCDU: [VCDUSize]byte(c[:])}
	}
}

// isRandomised tells the form of the stream, which parity cannot. The headers
// of the next few frames vote at the start, and whenever one suggests a change.
func (r *CADUReader) isRandomised(header []byte) bool {
	const voters = 8
	votes := formVote(header[0], header[1])
	if r.formKnown && (votes == 0 || votes > 0 == r.randomised) {
		return r.randomised
	}
	var flip byte
	if r.inverted {
		flip = 0xff
	}
	ahead := r.peek(voters * CADUSize)
	for at := CADUSize; at+markerSize+2 <= len(ahead) && r.marks(ahead[at:]); at += CADUSize {
		votes += formVote(ahead[at+markerSize]^flip, ahead[at+markerSize+1]^flip)
	}
	if !r.formKnown || max(votes, -votes) >= 2*familiarVote {
		r.randomised, r.formKnown = votes > 0, true
	}
	return r.randomised
}

// familiarVote outweighs the version fields of all other voters.
const familiarVote = 10

// formVote is positive if a frame's first two bytes look randomised, and
// negative if they look plain.
func formVote(first, second byte) int {
	weight := func(header ...byte) int {
		switch {
		case familiar(header):
			return familiarVote
		case header[0]>>6 == 1:
			return 1
		}
		return 0
	}
	return weight(first^pseudoNoise[0], second^pseudoNoise[1]) - weight(first, second)
}
