package ingest

import (
	"context"
	"math"

	"github.com/hritfs/hritfs/ingest/source"
)

const (
	// sampleSize is how much baseband is kept to find its true rate and format.
	sampleSize = 4 << 20
	// maxSampleGap is about ten minutes of HRIT.
	maxSampleGap = 8 << 30
)

// An inquiry takes samples, ever further apart, of baseband that gives no frames.
type inquiry struct {
	stream   *source.Stream
	position int64 // in the stream
	start    int64 // of the sample
	sample   []byte
}

func (q *inquiry) collect(data []byte) {
	skip := min(max(q.start-q.position, 0), int64(len(data)))
	q.position, data = q.position+int64(len(data)), data[skip:]
	if q.sample == nil && len(data) > 0 {
		q.sample = make([]byte, 0, sampleSize)
	}
	q.sample = append(q.sample, data[:min(len(data), sampleSize-len(q.sample))]...)
}

// take returns the sample if it is full or the stream has ended, and begins the next.
func (q *inquiry) take(ended bool) (sample []byte) {
	if ended || len(q.sample) == sampleSize {
		const anySample = 8 // bytes: a multiple of every sample's size
		sample, q.sample = q.sample, nil
		q.start = (q.position+min(q.position, maxSampleGap))/anySample*anySample + anySample
	}
	return sample
}

// differs reports whether two sample rates are further apart than a radio's clock.
func differs(a, b float64) bool { return math.Abs(a-b) > 2e-4*b }

// inquire looks for the true format, rate and link of baseband that has given no frame.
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
		given := &p.meter.given
		if given.LikelyLink = found.Link.Name; found.Format != q.stream.Format {
			given.LikelyFormat = found.Format.String()
		}
		if differs(found.Rate, q.stream.Rate) {
			given.LikelyRate = found.Rate
		}
	})
}
