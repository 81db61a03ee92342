package packet

import "github.com/hritfs/hritfs/ingest/internal/ccsds"

// An Aligner finds the frames in a stream of bare VCDUs, which has no sync
// marker. The stream may start inside a frame and hold junk of any length.
//
// Where a frame is due, a header of the expected spacecraft is enough, so a
// clean stream is never delayed. Anywhere else it takes headers that follow on
// from each other.
type Aligner struct {
	// Slipped, if not nil, is called before a frame that is out of step with the
	// one before, which may therefore have been cut short. See [Assembler.Slip].
	Slipped func()

	emit   func(vcdu []byte) error
	buffer []byte
	due    int // where in buffer the next frame should start
	master ccsds.Master
	junk   int64
	found  bool // a frame has been emitted
}

const (
	frameSize = ccsds.FrameSize
	// lookahead is what a search needs from where a frame was due: any start
	// within a frame's length, two frames, and the header of a third.
	lookahead = 3*frameSize + ccsds.FrameHeaderSize
)

// NewAligner returns an Aligner that passes each frame to emit, which must not
// keep it.
func NewAligner(emit func(vcdu []byte) error) *Aligner {
	return &Aligner{emit: emit, master: ccsds.GK2A}
}

// Junk returns the number of bytes that were in no frame.
func (a *Aligner) Junk() int64 { return a.junk }

// Write adds bytes to the stream. It returns the first error from emit.
func (a *Aligner) Write(data []byte) (int, error) {
	// The last frame is kept: if it was cut short, the next one starts in it.
	drop := max(0, a.due-frameSize)
	a.buffer = append(a.buffer[:copy(a.buffer, a.buffer[drop:])], data...)
	a.due -= drop
	return len(data), a.scan(false)
}

// Flush emits the frames that were waiting for more evidence. It keeps the
// start of an unfinished frame, in case the next Write has the rest.
func (a *Aligner) Flush() error { return a.scan(true) }

func (a *Aligner) scan(final bool) error {
	for a.due+frameSize <= len(a.buffer) {
		at := a.due
		if !a.expected(at) || !a.plain(at) {
			if !final && a.due+lookahead > len(a.buffer) {
				return nil
			}
			var found bool
			if at, found = a.search(); !found {
				a.due += frameSize
				a.junk += frameSize
				continue
			}
			a.junk += int64(max(0, at-a.due))
		}
		if at != a.due && a.found && a.Slipped != nil {
			a.Slipped()
		}
		a.due, a.found = at+frameSize, true
		if err := a.emit(a.buffer[at:a.due]); err != nil {
			return err
		}
	}
	return nil
}

func (a *Aligner) header(at int) (ccsds.FrameHeader, bool) {
	return ccsds.ParseFrameHeader(a.buffer[at:])
}

// expected reports whether a header of the expected spacecraft is at an offset.
func (a *Aligner) expected(at int) bool {
	h, ok := a.header(at)
	return ok && (h.Master == a.master || h.Master.Ours())
}

// plain reports whether a header's flags and spare bits are zero. With them,
// noise passes for a header about once in ten million tries.
func (a *Aligner) plain(at int) bool { return a.buffer[at+5] == 0 && a.buffer[at+6]>>3 == 0 }

// search looks for a frame within a frame's length of where one was due.
func (a *Aligner) search() (int, bool) {
	from, to := max(0, a.due-frameSize+1), min(a.due+frameSize, len(a.buffer)-frameSize+1)
	for at := from; at < to; at++ {
		if a.expected(at) && a.chain(at, 2) {
			return at, true
		}
	}
	// Smooth imagery can pass for frames of version 0, so out of step only
	// version 1 will do.
	for at := from; at < to; at++ {
		if h, ok := a.header(at); ok && (at == a.due || h.Master.Version() == 1) && a.chain(at, 3) {
			a.master = h.Master
			return at, true
		}
	}
	return 0, false
}

// chain reports whether n headers follow on from the one at an offset. The last
// may be missing if the input ends exactly there.
func (a *Aligner) chain(at, n int) bool {
	previous, _ := a.header(at)
	for i := 1; i < n; i++ {
		if at += frameSize; at+ccsds.FrameHeaderSize > len(a.buffer) {
			return at == len(a.buffer) && i == n-1
		}
		h, ok := a.header(at)
		// Between channels the counters prove nothing, so the spare bits must.
		follows := h.Count == previous.NextCount()
		if h.Channel != previous.Channel {
			follows = a.plain(at) && a.plain(at-frameSize)
		}
		if !ok || h.Master != previous.Master || !follows {
			return false
		}
		previous = h
	}
	return true
}
