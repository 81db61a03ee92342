package ingest

import (
	"time"

	"github.com/hritfs/hritfs/ingest/link"
	"github.com/hritfs/hritfs/ingest/receiver"
	"github.com/hritfs/hritfs/ingest/source"
)

const (
	// staleAfter is how long what was last measured is taken to hold. LRIT
	// sends eight frames a second.
	staleAfter = 2 * time.Second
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
	given    Signal // its description, and any better guess at it

	inquiry     *inquiry // nil unless the stream has given no frame
	likelyInput string   // what that found it to hold

	past        totals // of the receivers before it
	now, before totals // at the last two ticks
}

// totals are the receiver's figures that add up over streams.
type totals struct {
	good, failed, rescued, corrected int64
	pulses, slips                    int64
	seconds, noiseSeconds            float64
	// esN0 is a sum, in which each stream with a carrier weighs by its frames.
	esN0, weight float64
}

func (t totals) plus(s receiver.Stats) totals {
	t.good, t.failed, t.rescued = t.good+s.FramesGood, t.failed+s.FramesFailed, t.rescued+s.FramesRescued
	t.corrected, t.seconds = t.corrected+s.BytesCorrected, t.seconds+s.Seconds
	t.pulses, t.slips, t.noiseSeconds = t.pulses+s.Interference.Pulses, t.slips+s.Slips, t.noiseSeconds+s.Interference.NoiseSeconds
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
	m.past, m.receiver, m.given = m.total(), rx, Signal{}
	if s.Kind == source.Baseband {
		m.given = Signal{Format: s.Format.String(), Rate: s.Rate, RateAssumed: s.RateAssumed}
	}
}

// saw notes input.
func (m *meter) saw(data []byte) {
	m.lastRead = time.Now()
	if m.inquiry != nil {
		m.inquiry.Collect(data)
	}
}

// sawFrame notes a frame, which ends any inquiry.
func (m *meter) sawFrame() {
	m.lastFrame, m.inquiry, m.likelyInput = time.Now(), nil, ""
	m.given.LikelyFormat, m.given.LikelyRate, m.given.LikelyLink = "", 0, ""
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
	if r.Carrier || r.Locked || ended {
		s.EsN0, s.CarrierOffset, s.ClockPPM, s.ViterbiBER = r.EsN0, r.CarrierOffset, r.ClockPPM, r.ViterbiBER
	}
	if r.Seen {
		s.Aim = &r.Aim
	}
	from := m.before
	if ended {
		from = totals{}
	}
	good, failed := float64(all.good-from.good), float64(all.failed-from.failed)
	s.RSErrorRate = ratio(float64(all.corrected-from.corrected), good*codeblockSize)
	s.FrameErrorRate = ratio(failed, good+failed)
	if m.likelyInput == "" && s.LikelyFormat == "" && s.LikelyRate == 0 { // misread bytes look like anything
		s.Interference = interference(from, all, r.Interference)
	}
	return &s
}

func ratio(a, b float64) float64 {
	if b == 0 {
		return 0
	}
	return a / b
}
