// Package radio speaks to radios: through the protocols of their servers, and
// through their vendors' programs.
package radio

import (
	"errors"
	"fmt"
	"io"
	"math"
	"strconv"

	"github.com/hritfs/hritfs/ingest/demod"
	"github.com/hritfs/hritfs/ingest/link"
	"github.com/hritfs/hritfs/ingest/source/internal/band"
)

// Tuning is what is asked of a radio.
type Tuning struct {
	band.Place
	Frequency float64  // of the centre, in Hz
	Rate      float64  // samples per second; zero: the radio's best for the link
	Gain      *float64 // nil: the radio's default
	PPM       float64
	BiasTee   bool
	Device    string
}

// Samples are a radio's output.
type Samples struct {
	io.Reader
	Format demod.Format
	Rate   float64
}

// corrected returns the frequency to ask of a radio that cannot itself correct
// its clock. The receiver follows the same error in the sample rate.
func (t Tuning) corrected() float64 { return math.Round(t.Frequency / (1 + t.PPM*1e-6)) }

// gain returns the gain that was asked for, or else a default.
func (t Tuning) gain(otherwise float64) float64 {
	if t.Gain == nil {
		return otherwise
	}
	return *t.Gain
}

// A Model is the limits of one kind of radio.
type Model struct {
	name                       string
	minFrequency, maxFrequency float64
	canSample                  func(rate float64) bool
	rates                      string // the same, in words
	hritRate, lritRate         float64
	maxGain                    float64
	gainUnit                   string
}

// Validate gives t the model's default rate if it has none, and says what is wrong
// with it if the radio cannot do it.
func (m *Model) Validate(t *Tuning) error {
	if t.Rate == 0 {
		if t.Rate = m.hritRate; t.Link == link.LRIT {
			t.Rate = m.lritRate
		}
	}
	t.Rate = math.Round(t.Rate)
	switch gain := t.gain(0); {
	case !m.canSample(t.Rate):
		return fmt.Errorf("%s cannot sample at %g MS/s: it can do %s MS/s", m.name, t.Rate/1e6, m.rates)
	case t.Frequency < m.minFrequency || t.Frequency > m.maxFrequency:
		return fmt.Errorf("%s cannot tune to %g MHz: it covers %g to %g MHz", m.name, t.Frequency/1e6, m.minFrequency/1e6, m.maxFrequency/1e6)
	case gain < 0 || gain > m.maxGain:
		return fmt.Errorf("%s has no gain of %g: give 0 to %g%s", m.name, gain, m.maxGain, m.gainUnit)
	}
	return t.Check()
}

// Check says why the broadcast does not fit in the band, if it does not.
func (t Tuning) Check() error {
	switch l := t.Link; {
	case t.Fits(t.Rate):
		return nil
	case l == link.HRIT && t.Rate < l.MinRate:
		return fmt.Errorf("%g MS/s is too low for HRIT: give a --rate of %gM or more, or --link lrit", t.Rate/1e6, l.MinRate/1e6)
	case t.Rate < l.MinRate || t.Rate > l.MaxRate:
		return fmt.Errorf("%g MS/s is out of range: give a --rate from %gM to %gM", t.Rate/1e6, l.MinRate/1e6, l.MaxRate/1e6)
	}
	return fmt.Errorf("the broadcast would lie %g MHz off centre, outside a band of %g MHz: check --frequency, --offset and --link", t.Offset/1e6, t.Rate/1e6)
}

// decimal formats a number for a vendor's program.
func decimal(v float64) string { return strconv.FormatFloat(v, 'f', -1, 64) }

// greeting reads the first bytes that a server sends.
func greeting(r io.Reader, dst []byte, server string) error {
	_, err := io.ReadFull(r, dst)
	if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		err = errors.New("the server hung up")
	}
	if err != nil {
		return fmt.Errorf("no greeting from %s: %w", server, err)
	}
	return nil
}

// messages joins the bodies of a protocol's messages into one stream.
type messages struct {
	next func() ([]byte, error) // the body is valid until the next call
	body []byte
}

func (m *messages) Read(dst []byte) (n int, err error) {
	for len(m.body) == 0 {
		if m.body, err = m.next(); err != nil {
			m.body = nil
			return 0, err
		}
	}
	n = copy(dst, m.body)
	m.body = m.body[n:]
	return n, nil
}
