// Package receiver turns a stream of samples, soft symbols or CADUs into frames.
//
// It is the one place that joins packages demod and link with goroutines:
//
//	read ─chunks─> demodulate ─symbols─> frame ─batches─> decode (one per core) ─> emit
//
// A fixed number of chunks, buffers and batches go round, so memory is bounded and a slow
// consumer holds back the reader. Nothing waits to fill a buffer: whatever one
// Read returns is taken as far as it goes, so frames come out promptly even if
// the next Read never returns.
package receiver

import (
	"context"
	"errors"
	"fmt"
	"io"
	"sync/atomic"

	"github.com/hritfs/hritfs/ingest/demod"
	"github.com/hritfs/hritfs/ingest/link"
)

// Input is the layer at which a stream enters the receiver.
type Input int

// The kinds of input.
const (
	Baseband Input = iota // complex samples
	Soft                  // one signed byte per coded bit
	CADU                  // frames with marker and parity
)

// Config describes a stream.
type Config struct {
	Input  Input
	Format demod.Format // of Baseband
	Rate   float64      // of Baseband, in samples per second
	Offset float64      // of the carrier from the centre of Baseband, in Hz; either sign is tried
	Link   link.Params  // zero: tell by the signal
	Live   bool         // the stream will not wait: rescue frames only while there is time
}

// A Receiver receives one stream.
type Receiver struct {
	config  Config
	front   front // nil for CADUs
	monitor monitor
	started atomic.Bool
}

// A front makes soft symbols of a stream, and tells the monitor how that goes.
type front interface {
	// append takes the stream's next bytes, however they are cut.
	append(soft []int8, data []byte) []int8
	// flush ends the stream.
	flush(soft []int8) []int8
}

// New returns a Receiver, or says what is wrong with c.
func New(c Config) (*Receiver, error) {
	r := &Receiver{config: c}
	r.monitor.init(c)
	switch c.Input {
	case Baseband:
		b, err := newBaseband(c, &r.monitor)
		if err != nil {
			return nil, err
		}
		r.front = b
	case Soft:
		r.front = &softInput{monitor: &r.monitor, link: c.assumedLink()}
	case CADU:
	default:
		return nil, fmt.Errorf("unknown kind of input %d", c.Input)
	}
	return r, nil
}

// assumedLink is the link by which time is reckoned where the stream cannot tell.
func (c Config) assumedLink() link.Params {
	if c.Link == (link.Params{}) {
		return link.HRIT
	}
	return c.Link
}

// Run reads in to its end and calls emit with each good frame, fill included,
// in order and from the calling goroutine. vcdu is valid during the call.
//
// It returns nil at the end of the stream, and otherwise the error of in, emit
// or ctx. Unless emit failed, it first emits the frames of all that it has
// read. It does not wait for a Read that is blocked. Run may be called once.
func (r *Receiver) Run(ctx context.Context, in io.Reader, emit func(vcdu []byte) error) error {
	if r.started.Swap(true) {
		return errors.New("a receiver serves one stream only")
	}
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	chunks := readChunks(ctx, in)
	var refusal error
	if r.config.Input == CADU {
		refusal = r.runCADUs(chunks, emit)
	} else {
		refusal = r.runSymbols(ctx, cancel, chunks, emit)
	}
	if refusal != nil || errors.Is(chunks.err, io.EOF) {
		return refusal
	}
	return chunks.err
}

// runCADUs emits the frames of a CADU stream, and returns emit's error.
func (r *Receiver) runCADUs(chunks *chunks, emit func(vcdu []byte) error) error {
	cadus := link.NewCADUReader(chunks)
	frames := make([]link.Frame, 1)
	for cadus.Next(&frames[0]) == nil {
		r.monitor.update(func(s *Stats) {
			s.Seconds += 1 / r.config.assumedLink().FrameRate()
			s.Locked = frames[0].Outcome == link.Good
			s.EverLocked = s.EverLocked || s.Locked
			s.Carrier, s.EverCarrier = s.Locked, s.EverLocked
		})
		if err := r.deliver(frames, emit); err != nil {
			return err
		}
	}
	return nil
}

// deliver counts frames and emits the good ones.
func (r *Receiver) deliver(frames []link.Frame, emit func(vcdu []byte) error) error {
	r.monitor.count(frames)
	for i := range frames {
		if frames[i].Outcome != link.Good {
			continue
		}
		if err := emit(frames[i].VCDU[:]); err != nil {
			return err
		}
	}
	return nil
}

// Stats returns the state of reception. It is safe while Run runs.
func (r *Receiver) Stats() Stats { return r.monitor.stats() }

// Seconds returns the length of the signal so far. Unlike Stats it costs nothing.
func (r *Receiver) Seconds() (seconds float64) {
	r.monitor.update(func(s *Stats) { seconds = s.Seconds })
	return seconds
}

// Scope returns the latest spectrum and symbols. It is safe while Run runs.
func (r *Receiver) Scope() Scope { return r.monitor.scope() }
