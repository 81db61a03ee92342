package source

import (
	"context"
	"fmt"
	"io"

	"github.com/hritfs/hritfs/ingest/internal/peek"
	"github.com/hritfs/hritfs/ingest/source/internal/container"
	"github.com/hritfs/hritfs/ingest/source/internal/filename"
)

// maxLayers bounds the compressors and archives around one recording.
const maxLayers = 3

// An input is what is known of a stream from outside it.
type input struct {
	name  string
	path  string // of a regular file that holds just this input, or empty
	hints filename.Hints
	// found says that the user named only the folder or archive that it is in,
	// so it may be anything.
	found  bool
	layers int               // taken off so far
	sigmf  *container.SigMF  // its metadata, or nil
	header *container.Header // nil unless a container says that it is baseband
	view   copyView          // zero unless it was copied from the tree with its JSON
}

func newInput(name string, found bool) input {
	return input{name: name, hints: filename.Parse(name), found: found}
}

// unwrap yields the stream inside r, or those inside an archive.
func (w *walk) unwrap(ctx context.Context, in input, r io.Reader) error {
	if in.layers > maxLayers {
		return fmt.Errorf("it is packed more than %d times over: unpack it first", maxLayers)
	}
	in.layers++
	stream := peek.NewReader(r)
	var header container.Header
	var err error
	switch head := stream.Peek(container.MagicSize); {
	case container.IsCompressed(head):
		if r, err = container.Decompress(stream, head); err != nil {
			return err
		}
		return w.unwrap(ctx, in, r)
	case in.view.matters():
		return w.deliverCopy(ctx, in, stream)
	case container.IsTar(head):
		return w.archive(ctx, in, stream)
	case in.sigmf != nil:
		r, header, err = in.sigmf.Samples(stream)
	case container.IsWAV(head):
		r, header, err = container.WAV(stream)
	case container.IsZIQ(head):
		r, header, err = container.ZIQ(stream)
	case container.IsSDRiq(head):
		r, header, err = container.SDRiq(stream)
	case in.hints.Extension == ".sdriq" && container.MayBeSDRiq(head):
		w.log.Warn("the header is damaged or older than SDRangel 4.2.1, so its rate and frequency are not used", "input", in.name)
		r, header, err = container.SDRiq(stream)
	default:
		return w.deliver(ctx, in, stream)
	}
	if err != nil {
		return err
	}
	in.header = &header
	return w.deliver(ctx, in, peek.NewReader(r))
}

// deliver yields a stream that has no more wrappers.
func (w *walk) deliver(ctx context.Context, in input, stream *peek.Reader) error {
	s, _, err := w.describe(ctx, in, stream)
	if err != nil {
		return err
	}
	s.Reader = until(ctx, stream)
	w.emit(ctx, s, nil)
	return nil
}
