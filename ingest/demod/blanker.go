package demod

import (
	"math"

	"github.com/hritfs/hritfs/ingest/internal/dsp"
)

// What blank may be told to expect, where the signal's own kurtosis is unknown.
const (
	noiseKurtosis = 2
	leastKurtosis = 1 // so that it always looks for pulses
)

// A level describes symbols, less any that pulses of interference have hit.
type level struct {
	power, kurtosis float64 // as moments returns them
	gross           float64 // the power with the pulses
	kept            float64 // the share of the symbols that they spared
	pulses          int
}

// blank weighs down each burst of x that is much stronger than the rest, and
// measures what is left. A decoder can make up for symbols that say nothing, but
// not for ones that are loud and wrong.
//
// Pulses raise the kurtosis. Unless that is four deviations over what is expected,
// x is not touched, and blank costs no more than moments.
func blank(x []complex64, expected float64) (l level) {
	l.power, l.kurtosis = moments(x)
	if l.gross, l.kept = l.power, 1; l.kurtosis < expected+8*(expected-0.95)/math.Sqrt(float64(len(x))) {
		return l
	}
	// Page's test, for a power about four times the usual. The evidence is capped,
	// so that a burst is soon seen to end however strong it was.
	const breakEven, convincing = 1.85, 9
	usual := usualPower(x)
	var evidence, lost float32
	start, end := 0, 0
	for i, v := range x {
		if evidence += dsp.Power(v)/usual - breakEven; evidence >= convincing {
			evidence, end = convincing, i+1
		}
		if evidence > 0 && i < len(x)-1 {
			continue
		}
		if end > start {
			burst := x[start:end]
			power, _ := dsp.Moments(burst)
			ratio := float32(power) / usual
			lost += weighDown(burst, ratio)
			if (ratio-breakEven)*float32(len(burst)) > 2*convincing { // which noise never is
				l.pulses++
			}
		}
		evidence, start = 0, i+1
	}
	l.kept = max(1-float64(lost)/float64(len(x)), 0.1)
	l.power, l.kurtosis = measure(x, l.kept)
	return l
}

// measure returns the moments of the share of x that has not been blanked.
func measure(x []complex64, kept float64) (power, kurtosis float64) {
	power, kurtosis = moments(x)
	return power / kept, kurtosis * kept
}

// usualPower estimates the mean power of x from its median, which pulses hardly move.
func usualPower(x []complex64) float32 {
	const medianToMean = 1.25 // 1.44 for noise, and 1 for a perfect signal
	var room [255]float32
	powers := room[:0]
	for i := 0; i < len(x); i += len(x)/len(room) + 1 {
		powers = append(powers, dsp.Power(x[i]))
	}
	return max(medianToMean*median(powers), silence)
}

// weighDown scales a burst with a ratio to the usual power by how much more noise
// it has, and returns how many elements' worth of that power it is then short.
func weighDown(burst []complex64, ratio float32) (lost float32) {
	const noiseShare = 0.4 // of the usual power, where the weights matter most
	gain := 1 / (1 + (ratio-1)/noiseShare)
	for i, v := range burst {
		burst[i] = dsp.Scale(v, gain)
	}
	return float32(len(burst)) * (1 - gain*gain*ratio)
}
