package source

import (
	"io"
	"log/slog"
	"math"
	"net/netip"
	"strings"

	"github.com/hritfs/hritfs/ingest/demod"
	"github.com/hritfs/hritfs/ingest/link"
)

// Options say what a source does not reveal about itself, and override what it
// does. A zero field is not given. Several sources may share one Options, so
// each ignores the fields that mean nothing to it.
type Options struct {
	Format string // cs8, cu8, cs16, cs32, cf32, soft, cadu, vcdu or xrit
	Link   string // hrit or lrit

	Rate      float64 // samples per second
	Frequency float64 // of the centre of the band, in Hz
	Offset    float64 // of the carrier above that centre, in Hz

	Gain    *float64 // on the radio's own scale
	PPM     float64  // how fast the radio's clock runs
	BiasTee bool
	Device  string // an index or a serial number

	Stdin  io.Reader    // nil: os.Stdin
	Logger *slog.Logger // nil: silent

	from netip.Addr // the only sender of datagrams to listen to
}

// Limits of the options. Each radio has narrower ones.
const (
	maxRate      = 1e9
	maxFrequency = 100e9
	maxGain      = 200
	maxPPM       = 200
)

func (o Options) check() error {
	if _, ok := parseForm(o.Format); !ok && o.Format != "" {
		return usagef("unknown format %q: give cs8, cu8, cs16, cs32, cf32, soft, cadu, vcdu or xrit", o.Format)
	}
	if _, ok := link.ByName(o.Link); !ok && o.Link != "" {
		return usagef("unknown link %q: give hrit or lrit", o.Link)
	}
	// The comparisons are written so that NaN fails them.
	switch {
	case o.Rate != 0 && !(o.Rate >= 1e3 && o.Rate <= maxRate):
		return usagef("a rate of %g is out of range: give samples a second, such as 6M", o.Rate)
	case o.Frequency != 0 && !(o.Frequency >= 1e5 && o.Frequency <= maxFrequency):
		return usagef("a frequency of %g is out of range: give it in hertz, such as 1695.4M", o.Frequency)
	case !(math.Abs(o.Offset) <= link.HRIT.MaxRate/2):
		return usagef("an offset of %g is out of range: give it in hertz, up to %gM either way", o.Offset, link.HRIT.MaxRate/2e6)
	case o.Gain != nil && !(math.Abs(*o.Gain) <= maxGain):
		return usagef("a gain of %g is out of range: docs/radios.md has each radio's scale", *o.Gain)
	case !(math.Abs(o.PPM) <= maxPPM):
		return usagef("an error of %g ppm is out of range: give up to %d either way", o.PPM, maxPPM)
	}
	return nil
}

// link returns the broadcast that was asked for, or zero.
func (o Options) link() link.Params {
	l, _ := link.ByName(o.Link)
	return l
}

// A form is a kind of stream and, for baseband, its samples' format. The zero
// form is unknown.
type form struct {
	kind   Kind
	format demod.Format
}

func (f form) known() bool { return f != form{} }

// parseForm reads a value of [Options.Format].
func parseForm(name string) (form, bool) {
	if format, ok := demod.ParseFormat(name); ok {
		return form{Baseband, format}, true
	}
	kind, ok := map[string]Kind{"soft": Soft, "cadu": CADU, "vcdu": VCDU, "xrit": XRIT}[strings.ToLower(name)]
	return form{kind: kind}, ok
}
