package radio

import (
	"encoding/binary"
	"errors"
	"io"
	"math"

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
		add(rtlGain, *t.Gain*10)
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
