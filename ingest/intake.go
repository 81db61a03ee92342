package ingest

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"iter"

	"github.com/hritfs/hritfs/ingest/packet"
	"github.com/hritfs/hritfs/ingest/receiver"
	"github.com/hritfs/hritfs/ingest/source"
)

// streamer is what a Pipeline needs of a [source.Source].
type streamer interface {
	fmt.Stringer
	Live() bool
	Streams(ctx context.Context) iter.Seq2[*source.Stream, error]
	Stats() source.Stats
}

// longOutage is a length of signal without frames, in seconds, after which
// their counters are not trusted. They repeat every ten minutes.
const longOutage = 60

// emptyError reports a stream that held no frame.
type emptyError struct{ stream, cause string }

func (e emptyError) Error() string { return e.stream + ": no frame was received: " + e.cause }

// An intake reads the streams of one source, each at its own layer.
type intake struct {
	p       *Pipeline
	emit    func(vcdu []byte) error // nil if files are wanted
	aligner *packet.Aligner         // outlives a stream, which may end inside a frame
	frames  int64
}

func newIntake(p *Pipeline, emit func(vcdu []byte) error) *intake {
	in := &intake{p: p, emit: emit}
	in.aligner = packet.NewAligner(func(vcdu []byte) error { return in.frame(vcdu, (*packet.Assembler).Add) })
	in.aligner.Slipped = func() { p.assemble((*packet.Assembler).Slip) }
	return in
}

func (in *intake) read(ctx context.Context, s *source.Stream) error {
	in.p.beginStream(s)
	defer in.p.endStream()
	r, before := &tap{r: s, p: in.p}, in.frames
	var err error
	switch {
	case s.Kind == source.XRIT && in.emit != nil:
		err = errors.New("it holds xRIT files, which have no frames; hritfs ingest takes them, and hritfs synth makes frames of them")
	case s.Copy != nil:
		err = in.p.readCopy(s.Copy, r)
	case s.Kind == source.XRIT:
		err = in.p.readFiles(ctx, s.Name, r)
	case s.Kind == source.VCDU:
		err = in.readFrames(ctx, r)
	default:
		err = in.readSignal(ctx, s, r)
	}
	if err != nil {
		return fmt.Errorf("%s: %w", s.Name, err)
	}
	if in.frames == before && s.Kind != source.XRIT {
		if ctx.Err() == nil {
			in.p.inquire(ctx, true)
		}
		return emptyError{s.Name, in.p.Status().noFrames()}
	}
	return nil
}

// frame takes one frame, and gives it to the assembler's method for its kind.
func (in *intake) frame(vcdu []byte, add func(*packet.Assembler, []byte)) error {
	in.frames++
	in.p.assemble(func(a *packet.Assembler) {
		add(a, vcdu)
		in.p.meter.sawFrame()
	})
	if in.emit != nil {
		if err := in.emit(vcdu); err != nil {
			return fatalError{err}
		}
	}
	return nil
}

// readFrames reads bare VCDUs.
func (in *intake) readFrames(ctx context.Context, r io.Reader) error {
	buffer := make([]byte, 64<<10)
	for {
		n, readErr := r.Read(buffer)
		readErr = cmp.Or(readErr, ctx.Err())
		_, err := in.aligner.Write(buffer[:n])
		if err == nil && readErr != nil {
			err = in.aligner.Flush()
		}
		in.p.update(func(*Status) { in.p.meter.junk = in.aligner.Junk() })
		if err != nil || errors.Is(readErr, io.EOF) {
			return err
		}
		if readErr != nil {
			return readErr
		}
	}
}

// readSignal reads anything that needs the receiver.
func (in *intake) readSignal(ctx context.Context, s *source.Stream, r *tap) error {
	input := map[source.Kind]receiver.Input{source.Baseband: receiver.Baseband, source.Soft: receiver.Soft, source.CADU: receiver.CADU}[s.Kind]
	rx, err := receiver.New(receiver.Config{Input: input, Format: s.Format, Rate: s.Rate, Offset: s.Offset, Link: s.Link, Live: s.Live})
	if err != nil {
		return refuseSignal(ctx, s, err)
	}
	in.p.update(func(*Status) { in.p.meter.start(rx, s) })
	lastFrame := 0.0
	return rx.Run(ctx, r, func(vcdu []byte) error {
		now := rx.Seconds()
		if now-lastFrame > longOutage {
			in.p.assemble((*packet.Assembler).Break)
		}
		lastFrame = now
		return in.frame(vcdu, (*packet.Assembler).AddVerified)
	})
}

// refuseSignal explains a stream that the receiver cannot take. Connecting
// again would not help.
func refuseSignal(ctx context.Context, s *source.Stream, err error) error {
	if s.Live {
		return fatalError{fmt.Errorf("%s: %w", s.Name, err)}
	}
	var sample bytes.Buffer
	_, _ = io.CopyN(&sample, s, sampleSize) // whatever can be read will do
	switch found, ok := source.Identify(ctx, sample.Bytes(), s.Format, s.Rate, s.Offset); {
	case ok && found.Kind != source.Baseband:
		return errors.New(wrongInput(inputNames[found.Kind]))
	case ok && differs(found.Rate, s.Rate):
		return fmt.Errorf("%w; %s", err, wrongRate(s.Rate, found.Rate, found.Link.Name))
	}
	return err
}

// A tap shows the meter what is read.
type tap struct {
	r io.Reader
	p *Pipeline
}

func (t *tap) Read(buffer []byte) (int, error) {
	n, err := t.r.Read(buffer)
	if n > 0 {
		t.p.update(func(*Status) { t.p.meter.saw(buffer[:n]) })
	}
	return n, err
}
