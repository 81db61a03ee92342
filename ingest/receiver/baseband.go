package receiver

import (
	"github.com/hritfs/hritfs/ingest/demod"
	"github.com/hritfs/hritfs/ingest/link"
)

const (
	scopeSymbols = 2048
	scopeSeconds = 0.25 // of signal between excerpts for the monitor

	// While nothing decodes, an excerpt is searched for a broadcast at some other
	// rate: at once, and then ever more seldom.
	inquiryBytes      = 4 << 20
	maxInquirySeconds = 30
)

// baseband is the front for samples.
type baseband struct {
	config      Config
	demodulator *demod.Demodulator
	monitor     *monitor
	position    int64 // bytes so far

	glimpse excerpt
	inquiry excerpt
	asked   bool // an inquiry has been made
	symbols []complex64
}

func newBaseband(c Config, m *monitor) (*baseband, error) {
	d, err := demod.New(demod.Config{Format: c.Format, Rate: c.Rate, Offset: c.Offset, Link: c.Link})
	if err != nil {
		return nil, err
	}
	return &baseband{
		config: c, demodulator: d, monitor: m,
		glimpse: excerpt{size: demod.SurveySamples * c.Format.Size()},
		inquiry: excerpt{size: min(inquiryBytes, int(c.Rate/2)*c.Format.Size())},
	}, nil
}

// bytes returns the length of some seconds of whole samples.
func (b *baseband) bytes(seconds float64) int64 {
	return int64(seconds*b.config.Rate) * int64(b.config.Format.Size())
}

func (b *baseband) append(soft []int8, data []byte) []int8 {
	soft = b.demodulator.Append(soft, data)
	start := b.position
	b.position += int64(len(data))
	state := b.report()

	if b.glimpse.collect(data, start) {
		b.show()
		b.glimpse.again(b.position, b.bytes(scopeSeconds))
	}
	// A signal that is followed has the right rate.
	if state.Link != (link.Params{}) {
		b.inquiry = excerpt{}
	} else if b.inquiry.collect(data, start) {
		b.inquire()
		b.inquiry.again(b.position, min(b.bytes(maxInquirySeconds), 2*b.position))
	}
	return soft
}

func (b *baseband) flush(soft []int8) []int8 {
	if b.position < int64(b.glimpse.size) {
		b.show()
	}
	soft = b.demodulator.Flush(soft)
	if b.report().Link == (link.Params{}) && !b.asked {
		b.inquire()
	}
	return soft
}

// report passes the demodulator's state to the monitor.
func (b *baseband) report() demod.State {
	state := b.demodulator.State()
	b.monitor.update(func(s *Stats) {
		s.Seconds = float64(b.position) / float64(b.config.Format.Size()) / b.config.Rate
		s.Carrier = state.Locked
		if state.Link != (link.Params{}) {
			s.Link, s.EverCarrier = state.Link, true
			s.EsN0, s.MeanEsN0, s.CarrierOffset, s.ClockPPM = state.EsN0, state.MeanEsN0, state.Offset, state.ClockPPM
			s.LikelyRate, s.LikelyLink = 0, link.Params{}
		}
	})
	return state
}

func (b *baseband) show() {
	b.symbols = b.demodulator.AppendSymbols(b.symbols[:0], scopeSymbols)
	b.monitor.show(b.glimpse.data, b.symbols)
}

// inquire looks for a broadcast that the Config does not describe.
func (b *baseband) inquire() {
	b.asked = true
	rate, l, ok := demod.GuessRate(b.inquiry.data, b.config.Format)
	const same = 3e-4 // the demodulator follows this much clock error
	if ok && rate > b.config.Rate*(1-same) && rate < b.config.Rate*(1+same) {
		rate, ok = 0, b.config.Link != link.Params{} && b.config.Link != l
	}
	if ok {
		b.monitor.update(func(s *Stats) { s.LikelyRate, s.LikelyLink = rate, l })
	}
}

// An excerpt copies a stretch of a stream as it goes by. The zero excerpt wants nothing.
type excerpt struct {
	start int64
	size  int
	data  []byte
}

// collect copies what it wants of data, which lies at position in the stream,
// and reports whether that completes it.
func (e *excerpt) collect(data []byte, position int64) bool {
	skip := e.start + int64(len(e.data)) - position
	if len(e.data) == e.size || skip >= int64(len(data)) {
		return false
	}
	data = data[skip:]
	e.data = append(e.data, data[:min(len(data), e.size-len(e.data))]...)
	return len(e.data) == e.size
}

// again starts afresh, gap bytes after the last start but not before position.
func (e *excerpt) again(position, gap int64) {
	const anySample = 8 // bytes: a multiple of every sample's size
	e.start = (max(e.start+gap, position) + anySample - 1) &^ (anySample - 1)
	e.data = e.data[:0]
}
