package receiver

import (
	"github.com/hritfs/hritfs/ingest/demod"
	"github.com/hritfs/hritfs/ingest/link"
)

// Stats is the state of reception. Every number is finite.
type Stats struct {
	Link    link.Params // as configured or found; zero while unknown
	Seconds float64     // of input so far

	Carrier     bool // the demodulator follows a signal, whether or not it decodes
	EverCarrier bool
	Locked      bool // frames are arriving
	EverLocked  bool

	// Of the signal. These keep their last values when it is lost.
	EsN0          float64 // dB, over the last quarter of a second or so; 0 for CADUs
	MeanEsN0      float64 // dB, over all the time that there was a signal
	CarrierOffset float64 // Hz from the centre of the samples, Config.Offset included
	ClockPPM      float64 // how much faster than nominal the symbols come

	// Aim is the Es/N0 in dB to aim a dish by. Seen says that there is one, which
	// for samples is so from about -8 dB, long before there is a Carrier.
	Aim  float64
	Seen bool

	Interference demod.Interference
	Slips        int64 // times that the frames were out of step, as after lost samples

	// Of the samples, lately. They are zero for other input.
	Level   float64 // RMS less DC, in dB of full scale; MinLevel for silence
	Clipped float64 // share of the values at full scale

	// While there is no carrier, Hump tells an empty band from a signal that
	// does not fit the Config.
	Hump float64 // dB by which the strongest part of the band stands above its floor; under 1 for noise

	ViterbiBER     float64 // share of coded bits received wrong, lately
	BytesCorrected int64   // by Reed-Solomon, in all
	FramesGood     int64
	FramesFailed   int64
	FramesRescued  int64 // good frames that failed the first try
}

// MinLevel is the Level of silence.
const MinLevel = demod.MinLevel

// Scope is a look at the signal. The caller owns the slices, which are empty
// when there is nothing to show.
type Scope struct {
	Rate     float64     // the width of Spectrum, in Hz
	Spectrum []float32   // dB of full scale, lowest frequency first
	Symbols  []complex64 // of unit amplitude but for the noise
}
