package receiver_test

import (
	"bytes"
	"math"
	"slices"
	"testing"
	"time"

	"github.com/hritfs/hritfs/ingest/demod"
	"github.com/hritfs/hritfs/ingest/link"
	"github.com/hritfs/hritfs/ingest/receiver"
	"github.com/hritfs/hritfs/ingest/synth/modulate"
)

// receiveAt sends frames at 3 dB to a noisy site, and wants all but one at most.
func receiveAt(t *testing.T, l link.Params, site modulate.Site) receiver.Stats {
	t.Helper()
	c, frames := modulate.Config{Link: l, Format: demod.CS16, Rate: 2 * l.SymbolRate, EsN0: 3, Offset: 3000, PPM: 10, Level: 0.02, Site: site}, 60
	if testing.Short() {
		frames = 24
	}
	n, s := receive(t, receiver.Config{Format: c.Format, Rate: c.Rate}, bytes.NewReader(transmit(t, c, 0, frames)))
	if n < frames-1 {
		t.Errorf("%s, %+v: %d of %d frames", l.Name, site, n, frames)
	}
	return s
}

func TestQuietSiteHasNothingToFight(t *testing.T) {
	for _, l := range []link.Params{link.HRIT, link.LRIT} {
		if s := receiveAt(t, l, modulate.Site{}); s.Interference != (demod.Interference{}) || s.Slips != 0 {
			t.Errorf("%s: %+v", l.Name, s)
		}
	}
}

func TestPulsesAreBlankedAndCounted(t *testing.T) {
	for _, c := range []struct {
		link link.Params
		modulate.Site
	}{
		{link.HRIT, modulate.Site{PulseRate: 1000, PulseLength: 5 * time.Microsecond, PulseLevel: 20}},
		{link.HRIT, modulate.Site{PulseRate: 8000, PulseLength: time.Microsecond, PulseLevel: 25}},
		{link.LRIT, modulate.Site{PulseRate: 100, PulseLength: 100 * time.Microsecond, PulseLevel: 25}},
	} {
		s := receiveAt(t, c.link, c.Site)
		if share := float64(s.Interference.Pulses) / s.Seconds / c.PulseRate; share < 0.6 || share > 1.6 {
			t.Errorf("%+v: %d pulses in %.2f s", c.Site, s.Interference.Pulses, s.Seconds)
		}
	}
}

func TestNoiseInPartOfTheBandIsFilteredAndMeasured(t *testing.T) {
	for _, c := range []struct {
		link link.Params
		modulate.Site
	}{
		{link.HRIT, modulate.Site{NoiseWidth: 180e3, NoiseOffset: 400e3}},
		{link.HRIT, modulate.Site{NoiseWidth: 360e3, NoiseOffset: -900e3, NoiseLevel: 10, NoisePause: 0.7}},
		{link.LRIT, modulate.Site{NoiseWidth: 8e3, NoiseOffset: 20e3, NoiseLevel: 10}},
	} {
		got := receiveAt(t, c.link, c.Site).Interference
		if math.Abs(got.NoiseWidth/c.NoiseWidth-1) > 0.3 || math.Abs(got.NoiseOffset+3000-c.NoiseOffset) > c.NoiseWidth/4 || got.Tones > 0 {
			t.Errorf("%+v is taken for %+v", c.Site, got)
		}
	}
}

func TestFramesThatLostSamplesAreMended(t *testing.T) {
	const frames, every = 30, 3
	for _, l := range []link.Params{link.HRIT, link.LRIT} {
		for _, lost := range []int{94, 7, 301} {
			c := modulate.Config{Link: l, Format: demod.CS8, Rate: 2 * l.SymbolRate, EsN0: 3, Offset: 3000, PPM: 10}
			stream := transmit(t, c, 0, frames)
			perFrame := len(stream) / frames
			for i := frames - every; i > every; i -= every {
				at := (i*perFrame + perFrame*i/(frames+5)) &^ 1
				stream = slices.Delete(stream, at, at+2*lost)
			}
			n, s := receive(t, receiver.Config{Format: c.Format, Rate: c.Rate}, bytes.NewReader(stream))
			if n < frames-1 || s.Slips != frames/every-2 {
				t.Errorf("%s, %d samples: %d of %d frames, and %d slips", l.Name, lost, n, frames, s.Slips)
			}
		}
	}
}

func TestAllFaultsAtOnceCostNoMoreThanAFrame(t *testing.T) {
	receiveAt(t, link.HRIT, modulate.Site{
		PulseRate: 1000, PulseLength: 5 * time.Microsecond, PulseLevel: 20, NoiseWidth: 180e3, NoiseOffset: -400e3, LossRate: 20, LossLength: 94,
	})
}

// Each of these losses moves the symbol clock by a tenth of a symbol, which is little more than its noise.
func TestOftenLostSamplesNeverCostTheLock(t *testing.T) {
	frames := 100
	if testing.Short() {
		frames = 30
	}
	c := modulate.Config{Link: link.LRIT, Format: demod.CS8, Rate: 300e3, EsN0: 3, Offset: 3000, PPM: 10, Site: modulate.Site{LossRate: 20, LossLength: 94}}
	if n, _ := receive(t, receiver.Config{Format: c.Format, Rate: c.Rate}, bytes.NewReader(transmit(t, c, 0, frames))); n < frames-3 {
		t.Errorf("%d of %d frames", n, frames)
	}
}

func TestSlowFramesSurviveSeveralLossesEach(t *testing.T) {
	const frames = 10
	c := modulate.Config{Link: link.LRIT, Format: demod.CS8, Rate: 1.024e6, EsN0: 3, Offset: 3000}
	stream := transmit(t, c, 0, frames)
	const gap = 2 * 51_200 // bytes: twenty losses a second
	for at := len(stream)/gap*gap - 5000; at > 2*gap; at -= gap {
		stream = slices.Delete(stream, at, at+2*94)
	}
	if n, _ := receive(t, receiver.Config{Format: c.Format, Rate: c.Rate}, bytes.NewReader(stream)); n < frames-1 {
		t.Errorf("%d of %d frames", n, frames)
	}
}
