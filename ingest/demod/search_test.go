package demod_test

import (
	"fmt"
	"math"
	"testing"

	"github.com/hritfs/hritfs/ingest/demod"
	"github.com/hritfs/hritfs/ingest/internal/dsp"
	"github.com/hritfs/hritfs/ingest/link"
	"github.com/hritfs/hritfs/ingest/synth/modulate"
)

// The steps are eighths of the symbol rate, and so land on every alias of the carrier.
func TestCarrierIsFoundAnywhereInTheBand(t *testing.T) {
	for _, c := range []struct {
		link       link.Params
		rate, weak float64
		frames     int
	}{
		{link.HRIT, 6e6, 1.2, 8},
		{link.HRIT, 10e6, 1.2, 8},
		{link.LRIT, 256e3, -1.5, 2},
		{link.LRIT, 1.024e6, -1.5, 2},
	} {
		for _, esN0 := range []float64{c.weak, 5, 12, 25} {
			if testing.Short() && (esN0 != 12 || c.rate > 2*c.link.SymbolRate) {
				continue
			}
			for _, fill := range []int{0, c.frames} {
				t.Run(fmt.Sprintf("%s at %g S/s and %g dB, %d of fill", c.link.Name, c.rate, esN0, fill), func(t *testing.T) {
					centred := transmit(t, modulate.Config{Link: c.link, Format: demod.CF32, Rate: c.rate, EsN0: esN0}, fill, c.frames-fill)
					room := (c.rate - c.link.SymbolRate) / 2
					for offset := -room; offset <= room; offset += c.link.SymbolRate / 8 {
						s := centred.shifted(offset)
						soft, state := s.demodulate(t, 0)
						if loss := s.loss(soft, 1); math.Abs(state.Offset-offset) > 200 || !(loss < 0.5+esN0/8) {
							t.Errorf("%+.0f Hz: found at %+.0f Hz, and lost %.1f dB", offset, state.Offset, loss)
						}
					}
				})
			}
		}
	}
}

// shifted returns a copy of a CF32 signal with its carrier moved.
func (s signal) shifted(hz float64) signal {
	s.samples = append([]byte(nil), s.samples...)
	s.change(func(x []complex64) []complex64 {
		(&dsp.Mixer{Frequency: hz / s.Rate}).Mix(x, x)
		return x
	})
	return s
}

func TestAimIsShownLongBeforeLockAndNotOnNoise(t *testing.T) {
	for _, c := range []modulate.Config{{Rate: 6e6}, {Rate: 6e6, Offset: -600e3}, {Rate: 300e3, Offset: 20e3, Link: link.LRIT}} {
		for _, c.EsN0 = range []float64{-60, -8, -5, -2} {
			if testing.Short() && c.Offset != 0 {
				continue
			}
			c.Format = demod.CS8
			frames := 64
			if c.Link == link.LRIT {
				frames = 16
			}
			_, state := transmit(t, c, 0, frames).demodulate(t, 0)
			if state.Seen != (c.EsN0 > -60) || state.Seen && math.Abs(state.Aim-c.EsN0) > 1.5 {
				t.Errorf("%g S/s, %+g Hz: %g dB is shown as %.1f (%v)", c.Rate, c.Offset, c.EsN0, state.Aim, state.Seen)
			}
		}
	}
}
