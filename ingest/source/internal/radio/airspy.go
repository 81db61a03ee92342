package radio

import (
	"math"
	"regexp"
	"strings"

	"github.com/hritfs/hritfs/ingest/demod"
)

// AirspyProgram is airspy_rx, for an Airspy Mini or R2.
var AirspyProgram = &Program{
	Model: &Model{
		name: "an Airspy", minFrequency: 24e6, maxFrequency: 1800e6,
		canSample: func(r float64) bool { return r == 2.5e6 || r == 3e6 || r == 6e6 || r == 10e6 },
		rates:     "3 or 6 (Mini), and 2.5 or 10 (R2)", hritRate: 6e6, lritRate: 3e6,
		maxGain: 21,
	},
	name: "airspy_rx", debian: "airspy", format: demod.CS16,
	device: regexp.MustCompile(`^(0[xX])?[0-9a-fA-F]{1,16}$`), deviceHelp: "the hexadecimal serial number that airspy_info prints",
	args: func(t Tuning) []string {
		const int16IQ, linearityGain = "2", 18
		args := []string{
			"-r", "-", "-t", int16IQ, "-f", decimal(t.corrected() / 1e6), "-a", decimal(t.Rate),
			"-g", decimal(math.Abs(math.Round(t.gain(linearityGain)))), "-b", bit(t.BiasTee),
		}
		if t.Device != "" {
			args = append(args, "-s", "0x"+strings.TrimPrefix(strings.ToLower(t.Device), "0x"))
		}
		return args
	},
}
