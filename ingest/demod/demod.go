// Package demod turns a radio's samples into soft symbols.
//
// A Demodulator is either searching or tracking. While it searches, it keeps
// the last fraction of a second of samples and now and then looks at the newest
// for a carrier and a symbol clock (hunter.go), where it is told to and wherever
// the spectrum has a hump (locator.go). When it finds both it goes back and
// tracks from the oldest sample kept, so the start of a signal is not lost.
// Meanwhile it measures any broadcast that is too weak to track (gauge.go).
//
// Tracking (tracker.go) takes a block of a few thousand symbols at a time
// through these stages, a file each:
//
//	converter  bytes to numbers of a safe size, less their DC
//	tuner      carrier to zero; fewer samples, if there are very many
//	notches    steady tones out
//	excisor    noise that covers part of the band out
//	clock      the matched filter, at the symbol instants only
//	blanker    pulses out
//	equaliser  what the radio's filters did to the pulse, undone
//	carrier    phase from the symbols on both sides; soft symbols out
//
// No stage has a loop that turns once per sample. Each measures a whole block
// with the vector kernels of package dsp, and then corrects it. Neither clock
// nor equaliser needs the carrier's phase, so one stage's error does not feed
// another's.
//
// The soft symbols are as package link takes them, in any of the orientations
// that it resolves. They do not depend on how the samples were cut into calls.
package demod

import (
	"errors"
	"fmt"
	"math"
	"strings"

	"github.com/hritfs/hritfs/ingest/link"
)

// Config describes the samples.
type Config struct {
	Format Format
	Rate   float64     // samples per second
	Offset float64     // where the carrier is sought first, in Hz to either side of the centre
	Link   link.Params // zero: tell by the signal
}

// links returns the broadcasts that samples so described can hold.
func (c Config) links() (links []link.Params, err error) {
	if c.Format.Size() == 0 {
		return nil, errors.New("the sample format is unknown: give cs8, cu8, cs16, cs32 or cf32")
	}
	wanted := []link.Params{link.HRIT, link.LRIT}
	if c.Link != (link.Params{}) {
		wanted = []link.Params{c.Link}
	}
	for _, l := range wanted {
		if err = c.fit(l); err == nil {
			links = append(links, l)
		}
	}
	if len(links) == 0 {
		return nil, err
	}
	return links, nil
}

// fit says why the samples cannot hold a broadcast, if they cannot.
func (c Config) fit(l link.Params) error {
	name := strings.ToUpper(l.Name)
	switch room := (c.Rate - l.SymbolRate) / 2; {
	case !(c.Rate >= l.MinRate):
		return fmt.Errorf("a sample rate of %g MS/s is too low for %s: record at %g MS/s or more", c.Rate/1e6, name, l.MinRate/1e6)
	case c.Rate > l.MaxRate:
		return fmt.Errorf("a sample rate of %g MS/s is too high: record at %g MS/s or less", c.Rate/1e6, l.MaxRate/1e6)
	case !(math.Abs(c.Offset) <= room+l.SearchHz):
		return fmt.Errorf("an offset of %.0f Hz puts %s outside the %g MHz recorded: tune within %.0f Hz of it, or check the frequency given",
			c.Offset, name, c.Rate/1e6, room)
	}
	return nil
}

// State is what a Demodulator knows of the signal. When the signal is lost,
// all but Locked and Aim keep their last values.
type State struct {
	Link     link.Params // zero until a signal has been found
	Locked   bool
	EsN0     float64 // dB, lately
	MeanEsN0 float64 // dB, over all the time in lock
	Offset   float64 // of the carrier from the centre, in Hz
	ClockPPM float64 // how much faster than nominal the symbols come

	// Aim is EsN0 while Locked. Otherwise it is a rougher measure, which reaches
	// down to about -8 dB. It means nothing unless Seen is set.
	Aim  float64
	Seen bool // a broadcast shows, however faintly

	Interference Interference
}

// Interference is what a Demodulator has taken out of the signal that it tracks.
type Interference struct {
	Pulses int64 // so far
	Tones  int   // at present
	// NoiseSeconds is for how long, so far, noise has covered part of the band.
	// Its width and its offset from the carrier, in Hz, are those of the latest.
	NoiseSeconds, NoiseWidth, NoiseOffset float64
}

// A Demodulator demodulates one stream, in bounded memory.
type Demodulator struct {
	size    int // of a sample
	search  *search
	tracker *tracker // nil while searching
	pending []byte   // less than the tracker's next block
	quality quality
	aim     aim
	fought  Interference
	state   State
}

// New returns a Demodulator, or says what is wrong with c.
func New(c Config) (*Demodulator, error) {
	links, err := c.links()
	if err != nil {
		return nil, err
	}
	return &Demodulator{size: c.Format.Size(), search: newSearch(c, links), aim: aim{patience: int(aimSeconds*c.Rate) * c.Format.Size()}}, nil
}

// Append takes the next bytes of the stream, which may end inside a sample, and
// appends the soft symbols that they complete. Without a signal there are none.
func (d *Demodulator) Append(soft []int8, samples []byte) []int8 {
	for len(samples) > 0 {
		if d.tracker != nil {
			soft, samples = d.track(soft, samples)
			continue
		}
		rest, found := d.search.take(samples)
		d.aim.pass(len(samples) - len(rest))
		d.aim.add(d.search.faint)
		if samples, d.search.faint = rest, 0; found != nil {
			soft = d.start(soft, found)
		}
	}
	return soft
}

// Flush appends the soft symbols still held at the end of the stream.
func (d *Demodulator) Flush(soft []int8) []int8 {
	if d.tracker == nil {
		found := d.search.last()
		if found == nil {
			d.search.gauge()
			d.aim.add(d.search.faint)
			return soft
		}
		soft = d.start(soft, found)
	}
	soft = d.tracker.flush(soft, d.pending[:len(d.pending)-len(d.pending)%d.size])
	d.tracker, d.pending = nil, d.pending[:0]
	return soft
}

// State returns what is known of the signal.
func (d *Demodulator) State() State {
	s := d.state
	s.EsN0, s.MeanEsN0 = d.quality.esN0()
	if s.Aim, s.Seen = d.aim.decibels(); s.Locked {
		s.Aim, s.Seen = s.EsN0, true
	}
	s.Interference = d.fought
	return s
}

// AppendSymbols appends up to n of the latest symbols, for a constellation
// plot. But for the noise they have unit amplitude.
func (d *Demodulator) AppendSymbols(dst []complex64, n int) []complex64 {
	if d.tracker == nil {
		return dst
	}
	return d.tracker.carrier.appendSymbols(dst, n, signalShare(d.quality.recent.mean))
}

// start begins to track, from the oldest sample that the search kept. The
// signal may begin anywhere in those, so the tracker is patient throughout.
func (d *Demodulator) start(soft []int8, found *fix) []int8 {
	kept := d.search.restart()
	d.tracker = newTracker(found, &d.quality, &d.fought)
	for len(kept) > 0 {
		d.tracker.doubt = 0
		soft, kept = d.track(soft, kept)
	}
	return soft
}

// track demodulates one block, or keeps the samples if they are too few. It
// returns those that it did not use.
func (d *Demodulator) track(soft []int8, samples []byte) ([]int8, []byte) {
	t := d.tracker
	n := t.need()*d.size - len(d.pending)
	if len(samples) < n {
		d.pending = append(d.pending, samples...)
		return soft, nil
	}
	block := samples[:n]
	if len(d.pending) > 0 {
		block = append(d.pending, block...)
		d.pending = block[:0]
	}
	soft = t.next(soft, block)
	switch {
	case t.lost():
		soft = t.flush(soft, nil)
		if recent, _ := d.quality.esN0(); d.state.Locked && d.quality.recent.count > 0 {
			d.aim.set(recent)
		}
		d.tracker, d.state.Locked, d.fought.Tones = nil, false, 0
	case t.carrier.present:
		d.state = State{Link: t.link, Locked: true, Offset: t.offset(), ClockPPM: t.clock.ppm()}
	}
	return soft, samples[n:]
}
