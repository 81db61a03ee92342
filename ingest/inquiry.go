package ingest

import (
	"context"
	"math"

	"github.com/hritfs/hritfs/ingest/internal/excerpt"
	"github.com/hritfs/hritfs/ingest/source"
)

const (
	// sampleSize is how much of a stream is kept to find what it really holds.
	sampleSize = 4 << 20
	// maxSampleGap is about ten minutes of HRIT.
	maxSampleGap = 8 << 30
)

// An inquiry takes samples, ever further apart, of a stream that gives no frames.
type inquiry struct {
	excerpt.Excerpt
	stream *source.Stream
}

// newInquiry returns nil for a stream that is not meant to give frames.
func newInquiry(s *source.Stream) *inquiry {
	if s.Kind == source.XRIT {
		return nil
	}
	return &inquiry{excerpt.Excerpt{Size: sampleSize}, s}
}

// take returns the sample if it is full or the stream has ended, and begins the next.
func (q *inquiry) take(ended bool) (sample []byte) {
	if ended || q.Full() {
		sample, q.Data = q.Data, nil
		q.Restart(q.Position() + min(q.Position(), maxSampleGap))
	}
	return sample
}

// differs reports whether two sample rates are further apart than a radio's clock.
func differs(a, b float64) bool { return math.Abs(a-b) > 2e-4*b }

// inquire looks for the true kind, format, rate and link of a stream that has given no frame.
func (p *Pipeline) inquire(ctx context.Context, ended bool) {
	p.inquiring.Lock() // the end of a stream waits for an answer that is on its way
	defer p.inquiring.Unlock()
	var q *inquiry
	var sample []byte
	p.update(func(*Status) {
		if q = p.meter.inquiry; q != nil {
			sample = q.take(ended)
		}
	})
	if len(sample) == 0 {
		return
	}
	found, ok := source.Identify(ctx, sample, q.stream.Format, q.stream.Rate, q.stream.Offset)
	p.update(func(*Status) {
		if !ok || p.meter.inquiry != q {
			return
		}
		if found.Kind != q.stream.Kind {
			p.meter.likelyInput = inputNames[found.Kind]
		}
		if found.Kind != source.Baseband || q.stream.Kind != source.Baseband {
			return
		}
		given := &p.meter.given
		if given.LikelyLink = found.Link.Name; found.Format != q.stream.Format {
			given.LikelyFormat = found.Format.String()
		}
		if differs(found.Rate, q.stream.Rate) {
			given.LikelyRate = found.Rate
		}
	})
}
