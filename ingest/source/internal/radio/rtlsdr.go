package radio

import (
	"math"
	"strconv"

	"github.com/hritfs/hritfs/ingest/demod"
)

// RTLSDR is an RTL2832U with any tuner.
var RTLSDR = &Model{
	name: "an RTL-SDR", minFrequency: 22e6, maxFrequency: 2200e6,
	canSample: func(r float64) bool { return r > 225e3 && r <= 300e3 || r > 900e3 && r <= 3.2e6 },
	rates:     "0.25 to 0.3 and over 0.9 to 3.2", hritRate: 3.2e6, lritRate: 1.024e6,
	maxGain: 50, gainUnit: " dB",
}

// RTLSDRProgram is rtl_sdr.
var RTLSDRProgram = &Program{
	Model: RTLSDR, name: "rtl_sdr", debian: "rtl-sdr", format: demod.CU8,
	args: func(t Tuning) []string {
		args := append(rtlDevice(t), "-f", decimal(math.Round(t.Frequency)), "-s", decimal(t.Rate), "-p", strconv.Itoa(int(math.Round(t.PPM))))
		if t.Gain != nil {
			// It takes 0 to mean automatic, and else picks the tuner's nearest step.
			args = append(args, "-g", decimal(max(*t.Gain, 0.1)))
		}
		return append(args, "-")
	},
	// rtl_sdr has no flag for the bias tee, but leaves it as it finds it.
	biasProgram: "rtl_biast",
	biasArgs:    func(t Tuning, on bool) []string { return append(rtlDevice(t), "-b", bit(on)) },
}

func rtlDevice(t Tuning) []string {
	if t.Device == "" {
		return nil
	}
	return []string{"-d", t.Device}
}
