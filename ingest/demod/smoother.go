package demod

import (
	"math"

	"github.com/hritfs/hritfs/ingest/internal/dsp"
)

// decays are the choices of how much less a vote counts for each group of
// distance. They reach from under 1 group to 32.
var decays = [...]float32{0.2, 0.4, 0.6, 0.72, 0.8, 0.86, 0.9, 0.94, 0.97}

const (
	firstDecay  = 4  // used until there is evidence
	trialBlocks = 32 // every block is a trial at first, and then one in this many
)

// A smoother averages votes for the carrier's phase. Weights that fall off
// exponentially to both sides are the best for a phase that walks at random.
// How fast they should fall depends on the radio's oscillator and on the
// signal's level, so now and then it tries each choice: the best is the one
// under which a group's neighbours best predict its own vote.
type smoother struct {
	scores [len(decays)]average
	choice int
	blocks int // that had a carrier
}

// smooth averages the votes for the middle block of three, and reports whether
// they agree as only a carrier's do.
func (s *smoother) smooth(dst *[groups]complex64, votes *[3 * groups]complex64) (present bool) {
	if s.blocks == 0 {
		s.choice = firstDecay
	}
	own := votes[groups : 2*groups]
	neighbours(dst[:], votes[:], decays[s.choice])
	// In noise the ratio is near normal with a deviation of 1.4, and for the
	// weakest useful signal it is about 7.
	agreement, scale := real(dsp.Dot(dst[:], own)), real(dsp.Dot(dst[:], dst[:]))*real(dsp.Dot(own, own))
	present = agreement > 2.5*float32(math.Sqrt(float64(scale)/(2*groups)))
	dsp.AddTimes(dst[:], own, 1)
	if present {
		if s.blocks < trialBlocks || s.blocks%trialBlocks == 0 {
			s.try(votes)
		}
		s.blocks++
	}
	return present
}

func (s *smoother) try(votes *[3 * groups]complex64) {
	var others [groups]complex64
	best := 0
	for i, decay := range decays {
		neighbours(others[:], votes[:], decay)
		s.scores[i].add(agreement(others[:], votes[groups:]), 64)
		if s.scores[i].mean > s.scores[best].mean {
			best = i
		}
	}
	if s.scores[best].count >= 4 {
		s.choice = best
	}
}

// agreement returns the sum of the votes' parts along the predicted phases.
func agreement(predicted, votes []complex64) float64 {
	var sum float32
	for g, p := range predicted {
		sum += real(dsp.Mul(votes[g], dsp.Conj(p))) / (length(p) + 1e-12)
	}
	return float64(sum)
}

// neighbours sets dst, which lies over the middle of votes, to the weighted
// sum of all the votes but its own.
func neighbours(dst, votes []complex64, decay float32) {
	margin, last := (len(votes)-len(dst))/2, len(dst)-1
	clear(dst)
	var before, after complex64
	for i := range margin + len(dst) {
		if g := i - margin; g >= 0 {
			dst[g] += before
			dst[last-g] += after
		}
		before = dsp.Scale(before+votes[i], decay)
		after = dsp.Scale(after+votes[len(votes)-1-i], decay)
	}
}
