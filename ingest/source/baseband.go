package source

import (
	"cmp"
	"context"
	"errors"
	"fmt"

	"github.com/hritfs/hritfs/ingest/demod"
	"github.com/hritfs/hritfs/ingest/link"
	"github.com/hritfs/hritfs/ingest/source/internal/band"
	"github.com/hritfs/hritfs/ingest/source/internal/peek"
)

// maxLook bounds the samples that are held while a stream is described.
const maxLook = 16 << 20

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
		if ctx.Err() == nil {
			b.log.Warn(fmt.Sprintf("nothing gives the sample rate, so %g MS/s is assumed: give --rate if that is wrong", out.Rate/1e6), "input", b.in.name)
		}
	}

	places := b.places(out.Rate)
	best := places[0]
	if len(places) > 1 && !b.hear(out.Format, out.Rate, best).heard && b.hear(out.Format, out.Rate, places[1]).heard {
		best = places[1]
	}
	out.Link, out.Offset = best.Link, best.Offset
	if centre := b.centre(); centre != 0 && b.opt.Offset == 0 && len(band.Places(centre, out.Rate, b.opt.link())) == 0 {
		b.log.Warn(fmt.Sprintf("no broadcast fits in %g MS/s at %g MHz, so it is sought at the centre: give --offset if it is elsewhere",
			out.Rate/1e6, centre/1e6), "input", b.in.name)
	}
	return nil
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
	// The first try is enough for HRIT. The others are for LRIT at high rates,
	// and for a signal that starts late.
	for samples, ended := 1<<18, false; rate == 0 && !ended && ctx.Err() == nil; samples *= 4 {
		n := min(samples*format.Size(), maxLook)
		head := b.stream.Peek(n)
		rate, _, _ = demod.GuessRate(head, format)
		ended = len(head) < n || n == maxLook
	}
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

// A hearing is the result of demodulating the start of a stream.
type hearing struct {
	heard bool
	esN0  float64
}

func (h hearing) beats(other hearing) bool { return h.heard && (!other.heard || h.esN0 > other.esN0) }

// listen looks for a broadcast with the samples taken to be in some format.
func (b *baseband) listen(ctx context.Context, format demod.Format) (h hearing) {
	if rate := b.rate(ctx, format); rate != 0 {
		for _, p := range b.places(rate) {
			if h = b.hear(format, rate, p); h.heard {
				break
			}
		}
	}
	return h
}

func (b *baseband) hear(format demod.Format, rate float64, p band.Place) hearing {
	d, err := demod.New(demod.Config{Format: format, Rate: rate, Offset: p.Offset, Link: p.Link})
	if err != nil {
		return hearing{}
	}
	seconds := 12_000 / link.LRIT.SymbolRate // a little more than acquisition takes
	n := int(min(seconds*rate*float64(format.Size()), maxLook))
	soft := d.Flush(d.Append(nil, b.stream.Peek(n)))
	return hearing{len(soft) > 0, d.State().MeanEsN0}
}
