package radio

import (
	"math"
	"regexp"
	"strconv"

	"github.com/hritfs/hritfs/ingest/demod"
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
		if filter, needed := hackrfFilter(t); needed {
			args = append(args, "-b", decimal(filter))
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

// hackrfFilter returns the narrowest baseband filter that passes the broadcast,
// or as much of it as the rate can hold. It is needed if the radio's own choice,
// the widest within 3/4 of the rate, is narrower.
func hackrfFilter(t Tuning) (width float64, needed bool) {
	signal := min(t.Link.SymbolRate*(1+t.Link.RollOff)+2*math.Abs(t.Offset), t.Rate)
	for _, width = range []float64{1.75e6, 2.5e6, 3.5e6, 5e6, 5.5e6, 6e6, 7e6, 8e6, 9e6, 10e6, 12e6, 14e6, 15e6, 20e6} {
		if width >= signal {
			break
		}
	}
	return width, width > max(0.75*t.Rate, 1.75e6)
}
