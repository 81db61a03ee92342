package ingest

import (
	"fmt"
	"strconv"
	"strings"

	"github.com/hritfs/hritfs/ingest/demod"
)

// interference names what the receiver has fought between two totals, given the
// latest state of it. A stray pulse or slip is not worth naming.
func interference(from, to totals, latest demod.Interference) string {
	seconds := to.seconds - from.seconds
	var kinds []string
	often := func(kind string, count, least int64) {
		if rate := ratio(float64(count), seconds); count >= least && rate >= 0.1 {
			kinds = append(kinds, fmt.Sprintf("%s (%s a second)", kind, roughly(rate)))
		}
	}
	often("pulses", to.pulses-from.pulses, 4)
	if share := ratio(to.noiseSeconds-from.noiseSeconds, seconds); share >= 0.005 {
		kind := fmt.Sprintf("noise %s kHz wide, %+.0f kHz from the carrier", roughly(latest.NoiseWidth/1e3), latest.NoiseOffset/1e3)
		if share < 0.9 {
			kind = fmt.Sprintf("bursts of noise %s kHz wide (%s %% of the time)", roughly(latest.NoiseWidth/1e3), roughly(100*share))
		}
		kinds = append(kinds, kind)
	}
	if latest.Tones == 1 {
		kinds = append(kinds, "a steady tone")
	} else if latest.Tones > 1 {
		kinds = append(kinds, fmt.Sprintf("%d steady tones", latest.Tones))
	}
	often(lostSamples, to.slips-from.slips, 2)
	return strings.Join(kinds, "; ")
}

const lostSamples = "lost samples"

// roughly writes a number to two figures.
func roughly(v float64) string {
	v, _ = strconv.ParseFloat(strconv.FormatFloat(v, 'g', 2, 64), 64)
	return strconv.FormatFloat(v, 'f', -1, 64)
}
