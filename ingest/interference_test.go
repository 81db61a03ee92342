package ingest

import (
	"testing"

	"github.com/hritfs/hritfs/ingest/demod"
	"github.com/hritfs/hritfs/ingest/receiver"
)

func TestInterferenceIsNamedUnlessItIsStray(t *testing.T) {
	latest := demod.Interference{NoiseWidth: 183e3, NoiseOffset: -400e3}
	for want, to := range map[string]totals{
		"":                       {pulses: 3, slips: 1, noiseSeconds: 0.001},
		"pulses (1000 a second)": {pulses: 2030},
		"noise 180 kHz wide, -400 kHz from the carrier":                               {noiseSeconds: 2},
		"bursts of noise 180 kHz wide (25 % of the time); lost samples (20 a second)": {noiseSeconds: 0.5, slips: 40},
	} {
		to.seconds = 2
		if got := interference(totals{}, to, latest); got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}

func TestMisreadBytesAreNotCalledInterference(t *testing.T) {
	m := meter{likelyInput: "vcdu", past: totals{pulses: 900, seconds: 1}}
	m.receiver, _ = receiver.New(receiver.Config{Input: receiver.Soft})
	if got := m.signal(false, true).Interference; got != "" {
		t.Errorf("frames given as samples have the interference %q", got)
	}
}
