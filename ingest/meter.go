package ingest

import (
	"cmp"
	"math"
	"time"

	"github.com/hritfs/hritfs/ingest/demod"
	"github.com/hritfs/hritfs/ingest/link"
	"github.com/hritfs/hritfs/ingest/receiver"
	"github.com/hritfs/hritfs/ingest/source"
)

const (
	// staleAfter is how long what was last measured is taken to hold. LRIT
	// sends eight frames a second.
	staleAfter = 2 * time.Second
	// sampleSize is how much baseband is kept to find its true rate and format.
	sampleSize = 4 << 20
	// codeblockSize is the bytes of a frame that Reed-Solomon covers.
	codeblockSize = link.CADUSize - 4
)

// A meter keeps what Status is worked out from. Pipeline.mu guards it.
type meter struct {
	reading             bool // a stream is open
	opened              time.Time
	lastRead, lastFrame time.Time
	junk                int64

	// Of the latest stream that needed a receiver.
	receiver *receiver.Receiver
	format   demod.Format
	given    Signal // its description, and any better guess at it
	sample   []byte // its start, while it has no carrier
	sampling bool

	past        totals // of the receivers before it
	now, before totals // at the last two ticks
}

// totals are the receiver's figures that add up over streams.
type totals struct {
	good, failed, rescued, corrected int64
	seconds                          float64
	// esN0 is a sum, in which each stream with a carrier weighs by its frames.
	esN0, weight float64
}

func (t totals) plus(s receiver.Stats) totals {
	t.good, t.failed, t.rescued = t.good+s.FramesGood, t.failed+s.FramesFailed, t.rescued+s.FramesRescued
	t.corrected, t.seconds = t.corrected+s.BytesCorrected, t.seconds+s.Seconds
	if s.EverCarrier || s.EverLocked {
		weight := float64(s.FramesGood+s.FramesFailed) + 1
		t.esN0, t.weight = t.esN0+s.MeanEsN0*weight, t.weight+weight
	}
	return t
}

func (m *meter) total() totals {
	if m.receiver == nil {
		return m.past
	}
	return m.past.plus(m.receiver.Stats())
}

// start turns to a new receiver.
func (m *meter) start(rx *receiver.Receiver, s *source.Stream) {
	m.past, m.receiver, m.format = m.total(), rx, s.Format
	m.given, m.sample, m.sampling = Signal{}, nil, s.Kind == source.Baseband
	if m.sampling {
		m.given = Signal{Format: s.Format.String(), Rate: s.Rate, RateAssumed: s.RateAssumed}
	}
}

// saw notes input.
func (m *meter) saw(data []byte) {
	m.lastRead = time.Now()
	if m.sampling {
		m.sample = append(m.sample, data[:min(len(data), sampleSize-len(m.sample))]...)
	}
}

// flowing reports whether input is arriving.
func (m *meter) flowing() bool { return m.reading && time.Since(m.lastRead) < staleAfter }

// signal describes the latest receiver. A stale one measures nothing any more,
// and for one that has ended the rates are those of all its time.
func (m *meter) signal(stale, ended bool) *Signal {
	r, s := m.receiver.Stats(), m.given
	all := m.past.plus(r)
	s.Link, s.Seconds, s.BytesCorrected = r.Link.Name, all.seconds, all.corrected
	s.EverCarrier, s.MeanEsN0 = all.weight > 0, ratio(all.esN0, all.weight)
	if s.Level = receiver.MinLevel; stale {
		return &s
	}
	s.Carrier, s.Hump, s.Level, s.Clipped = r.Carrier, r.Hump, r.Level, r.Clipped
	s.LikelyRate, s.LikelyLink = cmp.Or(r.LikelyRate, s.LikelyRate), cmp.Or(r.LikelyLink.Name, s.LikelyLink)
	if r.Carrier || r.Locked || ended {
		s.EsN0, s.CarrierOffset, s.ClockPPM, s.ViterbiBER = r.EsN0, r.CarrierOffset, r.ClockPPM, r.ViterbiBER
	}
	from := m.before
	if ended {
		from = totals{}
	}
	good, failed := float64(all.good-from.good), float64(all.failed-from.failed)
	s.RSErrorRate = ratio(float64(all.corrected-from.corrected), good*codeblockSize)
	s.FrameErrorRate = ratio(failed, good+failed)
	return &s
}

func ratio(a, b float64) float64 {
	if b == 0 {
		return 0
	}
	return a / b
}

// differs reports whether two sample rates are further apart than a radio's clock.
func differs(a, b float64) bool { return math.Abs(a-b) > 2e-4*b }

// examine looks for the true format and rate of baseband that has given no
// frame, once there is a full sample or the stream has ended.
func (p *Pipeline) examine(ended bool) {
	p.mu.Lock()
	m := &p.meter
	rx, sample, format, rate := m.receiver, m.sample, m.format, m.given.Rate
	due := m.sampling && (ended || len(sample) == sampleSize)
	if due {
		m.sample, m.sampling = nil, false
	}
	p.mu.Unlock()
	if !due || rx.Stats().EverLocked {
		return
	}

	var guess Signal
	if likely, ok := receiver.GuessFormat(sample); ok && likely != format {
		guess.LikelyFormat, format = likely.String(), likely
	}
	if likely, broadcast, ok := receiver.GuessRate(sample, format); ok && differs(likely, rate) {
		guess.LikelyRate, guess.LikelyLink = likely, broadcast.Name
	}
	p.update(func(*Status) {
		if m.receiver == rx {
			m.given.LikelyFormat, m.given.LikelyRate, m.given.LikelyLink = guess.LikelyFormat, guess.LikelyRate, guess.LikelyLink
		}
	})
}
