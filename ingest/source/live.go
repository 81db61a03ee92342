package source

import (
	"bytes"
	"context"
	"errors"
	"io"
	"net"
	"sync/atomic"
	"time"

	"github.com/hritfs/hritfs/ingest/link"
	"github.com/hritfs/hritfs/ingest/source/internal/child"
	"github.com/hritfs/hritfs/ingest/source/internal/radio"
	"github.com/hritfs/hritfs/ingest/source/internal/ring"
)

// The buffer between a live source and its consumer.
const (
	bufferSeconds = 4
	minBuffer     = 4 << 20 // frames come in bursts, and cost little
	maxBuffer     = 32 << 20
)

// timing holds how long a live source waits for things.
type timing struct {
	dial time.Duration
	// The silences after which a peer is given up. A server of frames is rightly
	// silent while it has no lock, and a program must first start its radio.
	samples, frames, program time.Duration
	// The wait before connecting again doubles from the first to the longest. A
	// connection that outlasts the longest resets it.
	firstWait, longestWait time.Duration
}

var usualTiming = timing{
	dial: 10 * time.Second, samples: 5 * time.Second, frames: time.Minute, program: 10 * time.Second,
	firstWait: 250 * time.Millisecond, longestWait: 10 * time.Second,
}

// A feed is what a live source connects to.
type feed struct {
	scheme
	address string
	command child.Command
	tuning  radio.Tuning
	timing  timing
	buffer  atomic.Pointer[ring.Ring] // nil between connections
	logged  string                    // the latest fault, while it lasts
}

// A connection is a Stream whose Reader is the socket or pipe itself.
type connection struct {
	Stream
	head    []byte // already taken from the Reader
	start   int    // of a sample or frame in head
	release func() // if not nil, frees the radio
}

// continuous reports whether data comes with or without a signal.
func (c *connection) continuous() bool { return c.Kind == Baseband || c.Kind == Soft }

// supervise yields a Stream for each connection that it can make.
func (s *Source) supervise(ctx context.Context, yield func(*Stream, error) bool) {
	t := s.live.timing
	wait, connections := t.firstWait, int64(0)
	for ctx.Err() == nil {
		var connected time.Time
		more := true
		err := s.session(ctx, func(stream *Stream) {
			s.update(func(s *Stats) { s.Reconnects = connections })
			connected, connections = time.Now(), connections+1
			if s.live.logged != "" {
				s.log.Info("connected", "source", s.spec)
			}
			more = yield(stream, nil)
		})
		if !more || ctx.Err() != nil {
			return
		}
		if !connected.IsZero() && time.Since(connected) > t.longestWait {
			wait, s.live.logged = t.firstWait, ""
		}
		s.logFault(err)
		select {
		case <-time.After(wait):
		case <-ctx.Done():
		}
		wait = min(2*wait, t.longestWait)
	}
}

// session makes one connection and passes it to use. It returns the fault that
// ended it, or nil if use returned first.
func (s *Source) session(outer context.Context, use func(*Stream)) (fault error) {
	ctx, cancel := context.WithCancel(outer)
	defer cancel()
	c, err := s.live.connect(ctx, s)
	if err != nil {
		return s.noteFault(ctx, err)
	}
	buffer := s.newBuffer(c)
	s.live.buffer.Store(buffer)
	defer s.live.buffer.Store(nil)
	context.AfterFunc(ctx, func() { buffer.Abort(ctx.Err()) })
	ended := make(chan error)
	go func() {
		_, err := io.CopyBuffer(buffer, s.counted(ctx, c.Reader), make([]byte, 256<<10))
		if err = s.noteFault(ctx, err); ctx.Err() == nil { // a stop must not pass for the stream's end
			buffer.End()
		}
		if c.release != nil {
			c.release()
		}
		ended <- err
	}()
	defer func() {
		cancel()
		fault = <-ended
	}()

	stream := c.Stream
	stream.Name, stream.Live = s.spec, true
	stream.Reader = until(ctx, io.MultiReader(s.counted(ctx, bytes.NewReader(c.head)), buffer))
	c.head = nil
	use(&stream)
	return nil
}

// noteFault records why a connection ended, unless we ended it.
func (s *Source) noteFault(ctx context.Context, err error) error {
	if ctx.Err() != nil {
		return nil
	}
	if err == nil || errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		err = errors.New("the server hung up")
	} else if op, ok := errors.AsType[*net.OpError](err); ok && op.Op != "dial" {
		err = op.Err // without our port, which would make every fault a new one
	}
	s.update(func(s *Stats) { s.LastError = err.Error() })
	return err
}

// logFault logs a fault that lasts only once.
func (s *Source) logFault(err error) {
	if err != nil && err.Error() != s.live.logged {
		s.live.logged = err.Error()
		s.log.Warn("not connected; trying again", "source", s.spec, "error", s.live.logged)
	}
}

func (s *Source) newBuffer(c *connection) *ring.Ring {
	unit, perSecond := c.unit()
	return ring.New(ring.Config{
		Size:  int(min(max(bufferSeconds*perSecond, minBuffer), maxBuffer)),
		Unit:  unit,
		Wait:  c.Kind == XRIT, // nothing would show that a file had lost bytes
		Phase: (len(c.head) - c.start) % unit,
		Dropped: func(bytes int, begins bool) {
			s.update(func(s *Stats) {
				if s.DroppedBytes += int64(bytes); begins {
					s.Overruns++
				}
			})
		},
	})
}

// unit returns the bytes in one sample or frame, and the most that come in a second.
func (s *Stream) unit() (size int, perSecond float64) {
	switch frames := link.HRIT.FrameRate(); s.Kind {
	case Baseband:
		return s.Format.Size(), s.Rate * float64(s.Format.Size())
	case Soft:
		return 2, frames * link.FrameBits
	case CADU:
		return link.CADUSize, frames * link.CADUSize
	default:
		return link.VCDUSize, frames * link.VCDUSize
	}
}
