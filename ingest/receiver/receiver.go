// Package receiver turns a stream of samples, soft symbols or CADUs into frames.
package receiver

import (
	"context"
	"errors"
	"io"

	"github.com/hritfs/hritfs/ingest/demod"
	"github.com/hritfs/hritfs/ingest/link"
)

// Input is the layer at which a stream enters the receiver.
type Input int

// The kinds of input.
const (
	Baseband Input = iota // complex samples
	Soft                  // one signed byte per coded bit
	CADU                  // frames with marker and parity
)

// Config describes a stream.
type Config struct {
	Input  Input
	Format demod.Format // of Baseband
	Rate   float64      // of Baseband, in samples per second
	Offset float64      // of the carrier from the centre of Baseband, in Hz; either sign is tried
	Link   link.Params  // zero: tell by the signal
	Live   bool         // the stream will not wait: rescue frames only while there is time
}

// A Receiver receives one stream.
type Receiver struct{}

// New returns a Receiver, or says what is wrong with c.
func New(c Config) (*Receiver, error) { return &Receiver{}, nil }

// Run reads in to its end and calls emit with each good frame, in order.
func (r *Receiver) Run(ctx context.Context, in io.Reader, emit func(vcdu []byte) error) error {
	return errors.ErrUnsupported
}

// Stats returns the state of reception. It is safe while Run runs.
func (r *Receiver) Stats() Stats { return Stats{} }

// Scope returns the latest spectrum and symbols. It is safe while Run runs.
func (r *Receiver) Scope() Scope { return Scope{} }

// GuessFormat tells the format of raw samples from their statistics.
func GuessFormat(prefix []byte) (demod.Format, bool) { return 0, false }

// GuessRate tells the rate and link of raw samples from their first megabyte or more.
func GuessRate(prefix []byte, f demod.Format) (rate float64, l link.Params, ok bool) {
	return 0, link.Params{}, false
}
