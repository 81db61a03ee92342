// Package modulate is the project's own transmitter. It turns frames into the
// soft symbols of an ideal demodulator, or into the samples that a radio would
// record, with noise and the faults of a real radio and its site.
//
// The same Config and frames always give the same noise.
package modulate

import (
	"errors"
	"fmt"
	"io"
	"math"
	"math/rand/v2"

	"github.com/hritfs/hritfs/ingest/demod"
	"github.com/hritfs/hritfs/ingest/internal/dsp"
	"github.com/hritfs/hritfs/ingest/link"
)

// Config describes the signal to make.
type Config struct {
	Link link.Params // zero: HRIT
	EsN0 float64     // dB per channel symbol; +Inf for no noise
	Seed uint64      // of the noise

	// Soft asks for one signed byte per coded bit. The rest is then ignored.
	Soft bool

	Format    demod.Format
	Rate      float64 // samples per second; zero: the link's default
	Level     float64 // RMS of signal and noise as a share of full scale; zero: 0.3
	Offset    float64 // of the carrier, in Hz
	Drift     float64 // of the carrier, in Hz per second
	Phase     float64 // of the carrier at the start, in radians
	Linewidth float64 // phase noise, as the width of a Lorentzian line in Hz
	PPM       float64 // how much faster than nominal the symbols come
	DC        float64 // added to I, as a share of Level
	SwapIQ    bool
	Site      Site
}

// The limits of a Config, far beyond anything that can be received.
const (
	minEsN0 = -100
	maxPPM  = 1e4
)

// complete fills in the defaults and checks the result.
func (c *Config) complete() error {
	if c.Link == (link.Params{}) {
		c.Link = link.HRIT
	}
	if c.Rate == 0 {
		c.Rate = c.Link.DefaultRate
	}
	if c.Level == 0 {
		c.Level = 0.3
	}
	sum := c.Level + c.Offset + c.Drift + c.Phase + c.Linewidth + c.PPM + c.DC
	switch {
	case !(c.EsN0 >= minEsN0):
		return fmt.Errorf("an Es/N0 of %g dB cannot be made: give %d or more", c.EsN0, minEsN0)
	case c.Soft:
		return nil
	case c.Format.Size() == 0:
		return errors.New("no sample format: give cs8, cu8, cs16, cs32 or cf32")
	case !(c.Rate >= c.Link.MinRate && c.Rate <= c.Link.MaxRate):
		return fmt.Errorf("%s cannot be made at %g MS/s: give a rate from %g to %g MS/s",
			c.Link.Name, c.Rate/1e6, c.Link.MinRate/1e6, c.Link.MaxRate/1e6)
	case math.IsNaN(sum) || math.IsInf(sum, 0):
		return errors.New("level, offset, drift, phase, linewidth, ppm and DC must be finite numbers")
	case c.Level < 0 || c.Linewidth < 0:
		return errors.New("level and linewidth cannot be negative")
	case math.Abs(c.Offset) > c.Rate/2:
		return fmt.Errorf("an offset of %g Hz is outside the band: keep it within half the rate", c.Offset)
	case math.Abs(c.PPM) > maxPPM:
		return fmt.Errorf("a clock error of %g ppm cannot be made: keep it within ±%g", c.PPM, maxPPM)
	}
	return c.Site.check(c.Rate)
}

// A Writer transmits frames. Its memory does not grow with the signal's length.
type Writer struct {
	w       io.Writer
	encoder link.Encoder
	channel interface {
		// send writes what is received of some coded bits, each ±1 or 0 for silence.
		send(w io.Writer, coded []int8) error
	}
	cadu  []byte
	coded []int8
	open  bool // frames have been written since the last Flush
}

// NewWriter returns a Writer of the signal that c describes.
func NewWriter(w io.Writer, c Config) (*Writer, error) {
	if err := c.complete(); err != nil {
		return nil, err
	}
	rng := rand.New(rand.NewPCG(c.Seed, 0x6872697466730a))
	if c.Soft {
		variance := math.Pow(10, -c.EsN0/10) * float64(c.Link.BitsPerSymbol) / 2
		return &Writer{w: w, channel: &softChannel{sigma: math.Sqrt(variance), rng: rng}}, nil
	}
	return &Writer{w: w, channel: newRadio(c, rng)}, nil
}

// WriteFrame transmits one VCDU.
func (w *Writer) WriteFrame(vcdu []byte) error {
	if len(vcdu) != link.VCDUSize {
		return fmt.Errorf("a frame has %d bytes, not %d", link.VCDUSize, len(vcdu))
	}
	w.open = true
	w.cadu = link.AppendCADU(w.cadu[:0], vcdu, true)
	w.coded = w.encoder.Append(w.coded[:0], w.cadu)
	return w.channel.send(w.w, w.coded)
}

// Flush ends the transmission. It sends the marker that would follow, which
// pushes the last frame's bits out of the encoder, and lets the pulses die away.
func (w *Writer) Flush() error {
	if !w.open {
		return nil
	}
	w.open = false
	const markerSize = 4
	w.coded = w.encoder.Append(w.coded[:0], w.cadu[:markerSize])
	if _, ok := w.channel.(*radio); ok {
		w.coded = append(w.coded, make([]int8, 2*pulseSpan)...)
	}
	return w.channel.send(w.w, w.coded)
}

// softChannel is a link with white noise and a perfect demodulator.
type softChannel struct {
	sigma float64
	rng   *rand.Rand
	out   []byte
}

func (c *softChannel) send(w io.Writer, coded []int8) error {
	const amplitude = 32
	c.out = c.out[:0]
	for _, bit := range coded {
		v := amplitude * (float64(bit) + c.sigma*c.rng.NormFloat64())
		c.out = append(c.out, byte(dsp.Round8(float32(v))))
	}
	_, err := w.Write(c.out)
	return err
}
