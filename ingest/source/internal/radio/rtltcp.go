package radio

import (
	"cmp"
	"encoding/binary"
	"errors"
	"io"
	"math"
	"slices"

	"github.com/hritfs/hritfs/ingest/demod"
)

// An rtl_tcp command is one of these and a big-endian 32-bit value.
const (
	rtlFrequency  = 1
	rtlRate       = 2
	rtlManualGain = 3
	rtlGain       = 4 // in tenths of a dB
	rtlPPM        = 5
	rtlAGC        = 8
	rtlBiasTee    = 14
)

var r82xxGains = []float64{
	0, 9, 14, 27, 37, 77, 87, 125, 144, 157, 166, 197, 207, 229, 254, 280, 297, 328, 338, 364, 372, 386, 402, 421, 434, 439, 445, 480, 496,
}

// tunerGains are the steps of each type of tuner, in tenths of a dB.
var tunerGains = map[uint32][]float64{
	1: {-10, 15, 40, 65, 90, 115, 140, 165, 190, 215, 240, 290, 340, 420},                                          // E4000
	2: {-99, -40, 71, 179, 192},                                                                                    // FC0012
	3: {-99, -73, -65, -63, -60, -58, -54, 58, 61, 63, 65, 67, 68, 70, 71, 179, 181, 182, 184, 186, 188, 191, 197}, // FC0013
	5: r82xxGains,                                                                                                  // R820T
	6: r82xxGains,                                                                                                  // R828D
}

// nearestGain returns a tuner's step, if its steps are known. rtl_tcp passes a
// gain on as it is, and an E4000 ignores any but its own.
func nearestGain(tuner uint32, tenths float64) float64 {
	steps, known := tunerGains[tuner]
	if !known {
		return tenths
	}
	return slices.MinFunc(steps, func(a, b float64) int { return cmp.Compare(math.Abs(a-tenths), math.Abs(b-tenths)) })
}

// RTLTCP tunes the radio of an rtl_tcp server, and returns its samples.
func RTLTCP(server io.ReadWriter, t Tuning) (Samples, error) {
	var hello [12]byte // a magic, the tuner's type and its number of gains
	if err := greeting(server, hello[:], "rtl_tcp (which serves one client at a time)"); err != nil {
		return Samples{}, err
	}
	if string(hello[:4]) != "RTL0" {
		return Samples{}, errors.New("the server is not rtl_tcp: check the port, or use tcp:// for bare samples")
	}
	var commands []byte
	add := func(command byte, value float64) {
		commands = binary.BigEndian.AppendUint32(append(commands, command), uint32(int64(math.Round(value))))
	}
	// The server keeps its last client's settings, so every one is sent.
	add(rtlPPM, t.PPM)
	add(rtlRate, t.Rate)
	add(rtlFrequency, t.Frequency)
	add(rtlAGC, 0)
	if t.Gain == nil {
		add(rtlManualGain, 0)
	} else {
		add(rtlManualGain, 1)
		add(rtlGain, nearestGain(binary.BigEndian.Uint32(hello[4:]), *t.Gain*10))
	}
	if t.BiasTee {
		add(rtlBiasTee, 1)
	} else {
		add(rtlBiasTee, 0)
	}
	if _, err := server.Write(commands); err != nil {
		return Samples{}, err
	}
	return Samples{server, demod.CU8, t.Rate}, nil
}
