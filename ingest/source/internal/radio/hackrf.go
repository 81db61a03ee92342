package radio

import (
	"regexp"
	"strconv"

	"github.com/hritfs/hritfs/ingest/demod"
	"github.com/hritfs/hritfs/ingest/link"
)

// The HackRF's two gain stages, in dB.
const (
	hackrfMaxLNA, hackrfLNAStep = 40, 8
	hackrfMaxVGA, hackrfVGAStep = 62, 2
	hackrfGain                  = 62 // by default, in all
)

// HackRFProgram is hackrf_transfer. It is only ever asked to receive.
var HackRFProgram = &Program{
	Model: &Model{
		name: "a HackRF", minFrequency: 1e6, maxFrequency: 6000e6,
		canSample: func(r float64) bool { return r >= 2e6 && r <= 20e6 },
		rates:     "2 to 20", hritRate: 6e6, lritRate: 2e6,
		maxGain: hackrfMaxLNA + hackrfMaxVGA, gainUnit: " dB",
	},
	name: "hackrf_transfer", debian: "hackrf", format: demod.CS8,
	device: regexp.MustCompile(`^[0-9a-fA-F]{1,32}$`), deviceHelp: "the serial number that hackrf_info prints, or its last digits",
	args: func(t Tuning) []string {
		lna, vga := splitHackRFGain(int(t.gain(hackrfGain)))
		args := []string{
			"-r", "-", "-f", decimal(t.corrected()), "-s", decimal(t.Rate),
			"-a", "0", "-l", strconv.Itoa(lna), "-g", strconv.Itoa(vga), "-p", bit(t.BiasTee),
		}
		// Its own choice of filter, under 3/4 of the rate, would cut into HRIT.
		const wideFilter = 5e6
		if t.Link == link.HRIT && t.Rate >= wideFilter && 0.75*t.Rate < wideFilter {
			args = append(args, "-b", decimal(wideFilter))
		}
		if t.Device != "" {
			args = append(args, "-d", t.Device)
		}
		return args
	},
}

// splitHackRFGain puts about half of a gain in the first stage.
func splitHackRFGain(total int) (lna, vga int) {
	lna = min((total+hackrfLNAStep)/2/hackrfLNAStep*hackrfLNAStep, hackrfMaxLNA)
	return lna, min(total-lna, hackrfMaxVGA) / hackrfVGAStep * hackrfVGAStep
}
