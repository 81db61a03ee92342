package demod_test

import (
	"bytes"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/hritfs/hritfs/ingest/demod"
	"github.com/hritfs/hritfs/ingest/link"
	"github.com/hritfs/hritfs/ingest/synth/modulate"
)

func TestFormatNamesRoundTrip(t *testing.T) {
	for f := demod.CS8; f <= demod.CF32; f++ {
		if got, ok := demod.ParseFormat(f.String()); !ok || got != f || f.Size() == 0 {
			t.Errorf("%v parses as %v", f, got)
		}
	}
	if f, ok := demod.ParseFormat(""); ok || f.Size() != 0 || demod.Format(9).Size() != 0 {
		t.Error("an unknown format has a size")
	}
}

func TestGuessFormatAtAnyLevel(t *testing.T) {
	for f := demod.CS8; f <= demod.CF32; f++ {
		for _, level := range []float64{0.008, 0.05, 0.3, 0.6} {
			for _, dc := range []float64{0, 0.5} {
				s := transmit(t, modulate.Config{Format: f, Rate: 4e6, EsN0: 8, Level: level, DC: dc}, 0, 1)
				if got, _ := demod.GuessFormat(s.samples[:8191]); got != f {
					t.Errorf("%v at level %g, DC %g, taken for %v", f, level, dc, got)
				}
			}
		}
	}
}

func TestGuessFormatOfFewBitsInWideWords(t *testing.T) {
	narrow := transmit(t, modulate.Config{Format: demod.CS8, Rate: 4e6, EsN0: 8}, 0, 1).samples
	for f, padding := range map[demod.Format]int{demod.CS16: 1, demod.CS32: 3} {
		var wide []byte
		for _, b := range narrow {
			wide = append(append(wide, make([]byte, padding)...), b)
		}
		if got, _ := demod.GuessFormat(wide); got != f {
			t.Errorf("%v taken for %v", f, got)
		}
	}
}

func TestGuessFormatRefusesWhatIsNotSamples(t *testing.T) {
	random := make([]byte, 1<<14)
	_, _ = rand.NewChaCha8([32]byte{}).Read(random)
	for name, raw := range map[string][]byte{
		"random": random, "zeros": make([]byte, 1<<14), "short": random[:20],
		"text": bytes.Repeat([]byte("This is no recording, only 1 line of text.\n"), 300),
	} {
		if f, ok := demod.GuessFormat(raw); ok {
			t.Errorf("%s taken for %v", name, f)
		}
	}
}

func TestGuessRate(t *testing.T) {
	for _, c := range []struct {
		link.Params
		rate, esN0 float64
		fill, data int
	}{
		{link.HRIT, 6e6, 1.5, 0, 16}, {link.HRIT, 3.2e6, 3, 0, 8}, {link.HRIT, 4e6, 3, 16, 0}, {link.HRIT, 5e6, 20, 8, 0},
		{link.HRIT, 6e6, 10, 8, 0}, {link.HRIT, 7.68e6, 3, 0, 12}, {link.HRIT, 10e6, 3, 12, 0}, {link.HRIT, 20e6, 2, 0, 16},
		{link.LRIT, 250e3, 0, 0, 4}, {link.LRIT, 256e3, 8, 2, 0}, {link.LRIT, 1.024e6, 0, 3, 0}, {link.LRIT, 2.4e6, 2, 0, 2},
	} {
		s := transmit(t, modulate.Config{Link: c.Params, Format: demod.CS8, Rate: c.rate, EsN0: c.esN0, Offset: 12e3, PPM: 70, DC: 0.2}, c.fill, c.data)
		if rate, l, _ := demod.GuessRate(s.samples, demod.CS8); rate != c.rate || l != c.Params {
			t.Errorf("%s at %g taken for %q at %g", c.Name, c.rate, l.Name, rate)
		}
	}
}

func TestGuessRateFindsNoneInNoise(t *testing.T) {
	s := transmit(t, modulate.Config{Format: demod.CS8, Rate: 6e6, EsN0: -60}, 0, 16)
	if rate, _, ok := demod.GuessRate(s.samples, demod.CS8); ok {
		t.Errorf("found %g", rate)
	}
}

func TestSurveyTellsLevelClippingAndHump(t *testing.T) {
	for f := demod.CS8; f <= demod.CF32; f++ {
		survey := func(c modulate.Config) demod.Survey {
			c.Format, c.Rate = f, 10e6
			return demod.NewSurvey(transmit(t, c, 0, 3).samples[:demod.SurveySamples*f.Size()], f)
		}
		s := survey(modulate.Config{EsN0: 5, Level: 0.1, DC: 1, Offset: 2e6})
		if math.Abs(s.Level+20) > 0.2 || s.Clipped != 0 || math.Abs(s.Hump-6.5) > 1 || s.Spectrum[717] < s.Spectrum[307]+4 {
			t.Errorf("%v: level %.1f, clipped %g, hump %.1f", f, s.Level, s.Clipped, s.Hump)
		}
		// A third of Gaussian values lie beyond one deviation. Floats are not held to full scale.
		s = survey(modulate.Config{EsN0: -60, Level: math.Sqrt2})
		if s.Hump > 1.2 || f != demod.CF32 && math.Abs(s.Clipped-0.32) > 0.02 {
			t.Errorf("%v: loud noise has clipped %g, hump %.1f", f, s.Clipped, s.Hump)
		}
	}
}

func FuzzGuessAndSurvey(f *testing.F) {
	f.Add([]byte{0, 0, 0x80, 0x7f, 1, 0, 0, 0, 0xff}, uint8(5), uint16(4000))
	f.Add([]byte{0}, uint8(1), uint16(9000))
	f.Add([]byte{0, 0, 0, 0}, uint8(5), uint16(9000))
	f.Fuzz(func(t *testing.T, pattern []byte, which uint8, repeat uint16) {
		raw := slices.Repeat(pattern, min(int(repeat), 20_000/max(len(pattern), 1)))
		format := demod.Format(which % 7)
		if guess, ok := demod.GuessFormat(raw); ok != (guess.Size() > 0) {
			t.Errorf("guessed %v, %v", guess, ok)
		}
		if rate, l, ok := demod.GuessRate(raw, format); ok && !(rate >= l.MinRate && rate <= l.MaxRate) {
			t.Errorf("guessed %g", rate)
		}
		s := demod.NewSurvey(raw, format)
		sum := s.Level + s.Clipped + s.Hump
		for _, v := range s.Spectrum {
			sum += float64(v)
		}
		if math.IsNaN(sum) || math.IsInf(sum, 0) {
			t.Errorf("survey is %+v", s)
		}
	})
}
