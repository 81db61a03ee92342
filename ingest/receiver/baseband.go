package receiver

import (
	"github.com/hritfs/hritfs/ingest/demod"
	"github.com/hritfs/hritfs/ingest/link"
)

const (
	scopeSymbols = 2048
	scopeSeconds = 0.25 // of signal between excerpts for the monitor
)

// baseband is the front for samples.
type baseband struct {
	config      Config
	demodulator *demod.Demodulator
	monitor     *monitor
	position    int64 // bytes so far

	glimpse excerpt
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
	b.report()

	if b.glimpse.collect(data, start) {
		b.show()
		b.glimpse.again(b.position, b.bytes(scopeSeconds))
	}
	return soft
}

func (b *baseband) flush(soft []int8) []int8 {
	if b.position < int64(b.glimpse.size) {
		b.show()
	}
	soft = b.demodulator.Flush(soft)
	b.report()
	return soft
}

// report passes the demodulator's state to the monitor.
func (b *baseband) report() {
	state := b.demodulator.State()
	b.monitor.update(func(s *Stats) {
		s.Seconds = float64(b.position) / float64(b.config.Format.Size()) / b.config.Rate
		s.Carrier = state.Locked
		if state.Link != (link.Params{}) {
			s.Link, s.EverCarrier = state.Link, true
			s.EsN0, s.MeanEsN0, s.CarrierOffset, s.ClockPPM = state.EsN0, state.MeanEsN0, state.Offset, state.ClockPPM
		}
	})
}

func (b *baseband) show() {
	b.symbols = b.demodulator.AppendSymbols(b.symbols[:0], scopeSymbols)
	b.monitor.show(b.glimpse.data, b.symbols)
}

// An excerpt copies a stretch of a stream as it goes by.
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
