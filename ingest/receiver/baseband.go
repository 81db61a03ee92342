package receiver

import (
	"github.com/hritfs/hritfs/ingest/demod"
	"github.com/hritfs/hritfs/ingest/internal/excerpt"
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

	glimpse excerpt.Excerpt
	symbols []complex64
}

func newBaseband(c Config, m *monitor) (*baseband, error) {
	d, err := demod.New(demod.Config{Format: c.Format, Rate: c.Rate, Offset: c.Offset, Link: c.Link})
	if err != nil {
		return nil, err
	}
	return &baseband{
		config: c, demodulator: d, monitor: m,
		glimpse: excerpt.Excerpt{Size: demod.SurveySamples * c.Format.Size()},
	}, nil
}

// bytes returns the length of some seconds of whole samples.
func (b *baseband) bytes(seconds float64) int64 {
	return int64(seconds*b.config.Rate) * int64(b.config.Format.Size())
}

func (b *baseband) append(soft []int8, data []byte) []int8 {
	soft = b.demodulator.Append(soft, data)
	b.glimpse.Collect(data)
	b.report()
	if b.glimpse.Full() {
		b.show()
		b.glimpse.Restart(b.glimpse.Start() + b.bytes(scopeSeconds))
	}
	return soft
}

func (b *baseband) flush(soft []int8) []int8 {
	if b.glimpse.Position() < int64(b.glimpse.Size) {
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
		s.Seconds = float64(b.glimpse.Position()) / float64(b.config.Format.Size()) / b.config.Rate
		s.Carrier, s.Aim, s.Seen, s.Interference = state.Locked, state.Aim, state.Seen, state.Interference
		if state.Link != (link.Params{}) {
			s.Link, s.EverCarrier = state.Link, true
			s.EsN0, s.MeanEsN0, s.CarrierOffset, s.ClockPPM = state.EsN0, state.MeanEsN0, state.Offset, state.ClockPPM
		}
	})
}

func (b *baseband) show() {
	b.symbols = b.demodulator.AppendSymbols(b.symbols[:0], scopeSymbols)
	b.monitor.show(b.glimpse.Data, b.symbols)
}
