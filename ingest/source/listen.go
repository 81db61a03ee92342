package source

import (
	"bytes"
	"cmp"
	"context"

	"github.com/hritfs/hritfs/ingest/demod"
	"github.com/hritfs/hritfs/ingest/internal/peek"
	"github.com/hritfs/hritfs/ingest/link"
	"github.com/hritfs/hritfs/ingest/source/internal/band"
	"github.com/hritfs/hritfs/ingest/source/internal/sniff"
)

// maxLook bounds the samples that are held while a stream is described.
const maxLook = 16 << 20

// usualRates are what radios are set to for each broadcast.
var usualRates = map[link.Params][]float64{
	link.HRIT: {6e6, 3.2e6, 10e6, 8e6, 5e6, 4e6, 12e6, 16e6, 20e6},
	link.LRIT: {1.024e6, 1e6, 0.25e6, 2e6, 2.048e6, 2.4e6, 2.5e6, 3e6},
}

// Identity is the way of reading some samples in which they hold frames.
type Identity struct {
	Kind   Kind // the other fields are for Baseband alone
	Format demod.Format
	Rate   float64
	Link   link.Params
}

// Identify looks for frames in samples that gave none as they were described,
// which may be no samples at all. It tries the described format and rate first,
// if there are any, and seeks the carrier first at offset.
func Identify(ctx context.Context, samples []byte, format demod.Format, rate, offset float64) (Identity, bool) {
	if kind, ok := holdsFrames(samples); ok {
		return Identity{Kind: kind}, true
	}
	b := &baseband{Source: &Source{opt: Options{Offset: offset}}, stream: peek.NewReader(bytes.NewReader(samples))}
	var formats []demod.Format
	if format != 0 {
		formats = append(formats, format)
	}
	if seen, ok := demod.GuessFormat(samples); ok && seen != format {
		formats = append(formats, seen)
	}
	var best hearing
	var found Identity
	try := func(format demod.Format, rate float64) {
		for _, l := range []link.Params{link.HRIT, link.LRIT} {
			if h := b.hear(len(samples), format, rate, band.Place{Link: l, Offset: offset}); h.beats(best) {
				best, found = h, Identity{Baseband, format, rate, l}
			}
		}
	}
	for _, format := range formats {
		if try(format, rate); !best.heard {
			try(format, b.measure(ctx, format))
		}
	}
	return found, best.heard
}

// holdsFrames returns the kind of a stream that starts with head, if it is plainly not baseband.
func holdsFrames(head []byte) (Kind, bool) {
	kind, _, ok := recogniseFrames(head[:min(len(head), firstLook)], false)
	return kind, ok
}

// measure returns the rate at which the start of the stream holds frames, or 0.
func (b *baseband) measure(ctx context.Context, format demod.Format) float64 {
	const first = 1 << 18 // samples: enough for HRIT. Later looks are for LRIT, and for a signal that starts late.
	for samples, ended := first, false; !ended && ctx.Err() == nil; samples *= 4 {
		n := min(samples*format.Size(), maxLook)
		head := b.stream.Peek(n)
		ended = len(head) < n || n == maxLook
		from := max(0, len(head)/format.Size()-first) * format.Size()
		right := func(rate float64, l link.Params) bool {
			p := band.Place{Link: l, Offset: b.opt.Offset}
			if tuned := (band.Place{Link: l, Offset: l.Frequency - b.centre()}); p.Offset == 0 && tuned.Fits(rate) {
				p = tuned
			}
			return ctx.Err() == nil && b.hear(from, format, rate, p).heard
		}

		// The likeliest rate costs less to try than any does to find.
		if l := cmp.Or(b.opt.link(), band.Meant(b.centre())); right(l.DefaultRate, l) {
			return l.DefaultRate
		}
		rate, l, ok := demod.GuessRate(head, format)
		if ok && right(rate, l) {
			return rate
		}
		if !ok && !ended {
			continue
		}
		// Fill frames repeat, and their lines can pass for another symbol rate. A
		// weak signal may show no line at all.
		for _, l := range []link.Params{link.HRIT, link.LRIT} {
			for _, rate := range usualRates[l] {
				if right(rate, l) {
					return rate
				}
			}
		}
	}
	return 0
}

// A hearing is the result of demodulating a stretch of a stream.
type hearing struct {
	heard bool
	// errors is the share of wrong bits. Es/N0 would not do: a misread format
	// can have a steadier amplitude than the right one.
	errors float64
}

// decodes reports whether most frames were good.
func (h hearing) decodes() bool { return h.heard && h.errors < 0.25 }

func (h hearing) beats(other hearing) bool {
	return h.heard && (!other.heard || h.errors < other.errors)
}

// listen looks for a broadcast with the samples taken to be in some format.
func (b *baseband) listen(ctx context.Context, format demod.Format) (h hearing) {
	if rate := b.rate(ctx, format); rate != 0 {
		for _, p := range b.places(rate) {
			if h = b.hear(0, format, rate, p); h.heard {
				break
			}
		}
	}
	return h
}

// hear demodulates a few frames' worth of the stream, from about an offset in
// bytes, and looks for their markers.
func (b *baseband) hear(from int, format demod.Format, rate float64, p band.Place) hearing {
	if p.Link == (link.Params{}) {
		if h := b.hear(from, format, rate, band.Place{Link: link.HRIT, Offset: p.Offset}); h.heard {
			return h
		}
		p.Link = link.LRIT
	}
	if !p.Fits(rate) {
		return hearing{}
	}
	const symbols = 96 << 10 // six frames of LRIT; twelve of HRIT, which is slower to acquire
	size := format.Size()
	want := int(min(symbols*rate/p.Link.SymbolRate, maxLook)) * size
	head := b.stream.Peek(min(from+want, maxLook))
	samples := head[max(0, len(head)-want)/size*size:]
	if len(samples)/size < link.FrameBits/p.Link.BitsPerSymbol { // less than a frame at any rate
		return hearing{}
	}
	d, err := demod.New(demod.Config{Format: format, Rate: rate, Offset: p.Offset, Link: p.Link})
	if err != nil {
		return hearing{}
	}
	soft := d.Flush(d.Append(nil, samples))
	wrong, heard := sniff.Frames(soft)
	// Anything that repeats can give a lock, so that counts only where maxLook leaves no room for a frame.
	if frames := float64(len(samples)/size) / rate * p.Link.FrameRate(); frames < 3 && len(head) == maxLook {
		heard = heard || len(soft) > 0
	}
	return hearing{heard, wrong}
}
