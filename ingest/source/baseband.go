package source

import (
	"cmp"
	"context"
	"errors"
	"fmt"

	"github.com/hritfs/hritfs/ingest/demod"
	"github.com/hritfs/hritfs/ingest/internal/peek"
	"github.com/hritfs/hritfs/ingest/source/internal/band"
)

var errNoBroadcast = errors.New("nothing marks it as a recording, and its start holds no broadcast: if it is one, give it as a source of its own")

// baseband works out how to read a stream of samples.
type baseband struct {
	*Source
	in     input
	stream *peek.Reader
	rates  map[demod.Format]float64 // that have been measured; 0 where that failed
}

// describe fills in out, given the format that is claimed for the samples and
// the one, if any, that they look like.
func (b *baseband) describe(ctx context.Context, out *Stream, claimed, seen demod.Format) error {
	out.Format = claimed
	if seen != 0 && seen != claimed {
		// Clipping can make samples look like another format, so the signal decides.
		if other := b.listen(ctx, seen); other.heard && other.beats(b.listen(ctx, claimed)) {
			b.log.Warn(fmt.Sprintf("the samples are %s, though labelled %s", seen, claimed), "input", b.in.name)
			out.Format = seen
		}
	}
	if out.Rate = b.rate(ctx, out.Format); out.Rate == 0 {
		if b.in.found && b.in.header == nil && b.in.hints.Format == "" && b.in.hints.Frequency == 0 && b.opt.Format == "" {
			return errNoBroadcast
		}
		out.Rate, out.RateAssumed = cmp.Or(out.Link, band.Meant(b.centre())).DefaultRate, true
		if _, framed := holdsFrames(b.stream.Peek(firstLook)); ctx.Err() == nil && !framed {
			b.log.Warn(fmt.Sprintf("nothing gives the sample rate, so %g MS/s is assumed: give --rate if that is wrong", out.Rate/1e6), "input", b.in.name)
		}
	}

	places := b.places(out.Rate)
	best := places[0]
	if len(places) > 1 && !b.hear(0, out.Format, out.Rate, best).heard && b.hear(0, out.Format, out.Rate, places[1]).heard {
		best = places[1]
	}
	out.Link, out.Offset = best.Link, best.Offset
	if centre := b.centre(); centre != 0 && b.opt.Offset == 0 && len(band.Places(centre, out.Rate, b.opt.link())) == 0 {
		b.log.Warn(fmt.Sprintf("no broadcast fits in %g MS/s at %g MHz, but the whole band is searched",
			out.Rate/1e6, centre/1e6), "input", b.in.name)
	}
	return nil
}

// unlabelled returns the format of samples that nothing claims one for, given
// the one, if any, that they look like. It returns 0 if they are not samples.
func (b *baseband) unlabelled(ctx context.Context, seen demod.Format) demod.Format {
	if b.in.found { // most likely a stranger, and not worth the time
		return seen
	}
	// Clipping, or BPSK that keeps to one axis, makes samples look like nothing
	// or like another format.
	var best hearing
	format := seen
	for i, candidate := range []demod.Format{seen, demod.CS8, demod.CU8, demod.CS16, demod.CF32} {
		if candidate == 0 || i > 0 && candidate == seen {
			continue
		}
		if h := b.listen(ctx, candidate); h.beats(best) {
			if best, format = h, candidate; h.decodes() {
				break
			}
		}
	}
	return format
}

// centre returns the frequency that the radio was tuned to, or 0.
func (b *baseband) centre() float64 {
	if h := b.in.header; h != nil {
		return cmp.Or(b.opt.Frequency, h.Frequency, b.in.hints.Frequency)
	}
	return cmp.Or(b.opt.Frequency, b.in.hints.Frequency)
}

// rate returns the rate that is given or else can be measured, or 0.
func (b *baseband) rate(ctx context.Context, format demod.Format) float64 {
	stated := b.in.hints.Rate
	if h := b.in.header; h != nil {
		stated = cmp.Or(h.Rate, stated)
	}
	rate, measured := b.rates[format]
	if rate = cmp.Or(b.opt.Rate, stated, rate); rate != 0 || measured {
		return rate
	}
	rate = b.measure(ctx, format)
	if b.rates == nil {
		b.rates = map[demod.Format]float64{}
	}
	b.rates[format] = rate
	return rate
}

// places returns where the broadcast may lie, the likeliest first.
func (b *baseband) places(rate float64) []band.Place {
	wanted := b.opt.link()
	if places := band.Places(b.centre(), rate, wanted); b.opt.Offset == 0 && len(places) > 0 {
		if len(places) == 1 && places[0].Offset == 0 {
			places[0].Link = wanted // the signal can tell, should the label be wrong
		}
		return places
	}
	return []band.Place{{Link: wanted, Offset: b.opt.Offset}}
}
