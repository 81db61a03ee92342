package source

import (
	"cmp"
	"context"
	"errors"
	"strings"

	"github.com/hritfs/hritfs/ingest/demod"
	"github.com/hritfs/hritfs/ingest/internal/peek"
	"github.com/hritfs/hritfs/ingest/link"
	"github.com/hritfs/hritfs/ingest/source/internal/sniff"
)

const (
	// firstLook is how far frames are sought before samples are considered.
	firstLook = 128 << 10
	// lastLook is how far a stream that looks like nothing is read.
	lastLook = 4 << 20
)

var (
	errEmpty   = errors.New("the input is empty: check the program that recorded it")
	errUnknown = errors.New("it holds no frames, xRIT files or radio samples that can be recognised: if it is a recording, give --format")
	errZIQ2    = errors.New("it has no ZIQ header, so it is damaged or in SatDump's ZIQ2 format, which is not read: record as ZIQ, WAV or cs16")
)

// describe works out what a bare stream holds, consuming none of it. The Stream
// has no Reader yet. start is where a frame starts, if one was seen.
func (s *Source) describe(ctx context.Context, in input, stream *peek.Reader) (_ *Stream, start int, err error) {
	if len(stream.Peek(1)) == 0 {
		return nil, 0, cmp.Or(stream.Err(), errEmpty)
	}
	given, _ := parseForm(s.opt.Format)
	// --format does not turn the strangers in a folder into recordings.
	if in.header == nil && (in.found || !given.known()) {
		if err := sniff.Stranger(stream.Peek(sniff.StrangerSize)); err != nil {
			return nil, 0, err
		}
	}
	claimed, _ := parseForm(in.hints.Format)
	if in.header != nil && in.header.Format != 0 {
		claimed = form{Baseband, in.header.Format}
	}
	b := &baseband{Source: s, in: in, stream: stream}
	seen := given
	if !given.known() {
		seen, start = recognise(stream, claimed, in.header != nil)
	}
	out := &Stream{Name: in.name, Kind: seen.kind, Link: s.opt.link()}
	switch {
	case seen.kind != Baseband:
	case given.known():
		err = b.describe(ctx, out, given.format, 0)
	case in.header == nil && strings.HasPrefix(in.hints.Extension, ".ziq"):
		err = errZIQ2
	case claimed.kind != Baseband:
		// Nothing marks noise as soft symbols, or garbage as frames, but the name.
		// Only a broadcast among the samples outweighs it.
		if out.Kind = claimed.kind; seen.known() && b.listen(ctx, seen.format).heard {
			out.Kind = Baseband
			err = b.describe(ctx, out, seen.format, 0)
		}
	case claimed.known():
		err = b.describe(ctx, out, claimed.format, seen.format)
	default:
		if format := b.unlabelled(ctx, seen.format); format == 0 {
			err = cmp.Or(stream.Err(), errUnknown)
		} else {
			err = b.describe(ctx, out, format, 0)
		}
	}
	if err = cmp.Or(ctx.Err(), err); err != nil {
		return nil, 0, err
	}
	return out, start, nil
}

// recognise tells a stream's form by its content, if it can. It looks no further
// than it must, so a slow pipe of frames waits for three of them.
func recognise(stream *peek.Reader, claimed form, samplesOnly bool) (_ form, start int) {
	const everyRead = 8 * link.CADUSize
	for n := 1; ; {
		head := stream.Peek(n)
		ended := len(head) < n
		if !samplesOnly {
			if kind, start, ok := recogniseFrames(head, ended); ok {
				return form{kind: kind}, start
			}
		}
		if n >= firstLook || ended {
			format, ok := demod.GuessFormat(head)
			if ok || claimed.known() || n >= lastLook || ended {
				return form{Baseband, format}, 0
			}
		}
		if n < everyRead {
			stream.Peek(n + 1)
			n = min(max(n+1, stream.Buffered()), everyRead)
		} else {
			n *= 2
		}
	}
}

func recogniseFrames(head []byte, ended bool) (kind Kind, start int, ok bool) {
	if sniff.XRIT(head, ended) {
		return XRIT, 0, true
	}
	if start, ok := sniff.CADU(head); ok {
		return CADU, start, true
	}
	if start, ok := sniff.VCDU(head, ended); ok {
		return VCDU, start, true
	}
	return Soft, 0, sniff.Soft(head)
}
