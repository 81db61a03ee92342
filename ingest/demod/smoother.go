package demod

import (
	"math"

	"github.com/hritfs/hritfs/ingest/internal/dsp"
)

// decays are the choices of how much less a vote counts for each group of
// distance. They reach from under 1 group to 64.
var decays = [...]float32{0.2, 0.4, 0.6, 0.72, 0.8, 0.86, 0.9, 0.94, 0.97, 0.985}

const (
	firstDecay  = 4  // used until there is evidence
	trialBlocks = 32 // every block is a trial at first, and then one in this many
)

// A smoother averages votes for the carrier's phase. Weights that fall off
// exponentially to both sides are the best for a phase that walks at random.
// How fast they should fall depends on the radio's oscillator and on the
// signal's level, so now and then it tries each choice: the best is the one
// under which a group's neighbours best predict its own vote.
//
// When samples are lost the phase steps. The votes before a group then disagree
// with those after it, and are not averaged across.
type smoother struct {
	scores  [len(decays)]average
	choice  int
	blocks  int     // that had a carrier
	discord average // the squared difference between a group's two sides
}

// smooth averages the votes for the middle block of three, and reports whether
// they agree as only a carrier's do.
func (s *smoother) smooth(dst *[groups]complex64, votes *[3 * groups]complex64) (present bool) {
	if s.blocks == 0 {
		s.choice = firstDecay
	}
	own := votes[groups : 2*groups]
	stepped := s.predict(dst, votes)
	// In noise the ratio is near normal with a deviation of 1.4, and for the
	// weakest useful signal it is about 7.
	agreement, scale := real(dsp.Dot(dst[:], own)), real(dsp.Dot(dst[:], dst[:]))*real(dsp.Dot(own, own))
	present = agreement > 2.5*float32(math.Sqrt(float64(scale)/(2*groups)))
	dsp.AddTimes(dst[:], own, 1)
	if present {
		if !stepped && (s.blocks < trialBlocks || s.blocks%trialBlocks == 0) {
			s.try(votes)
		}
		s.blocks++
	}
	return present
}

// predict sets dst to the sums of each group's neighbours, as far as any step of
// the phase, and reports whether there is one.
func (s *smoother) predict(dst *[groups]complex64, votes *[3 * groups]complex64) (stepped bool) {
	const step = 12 // times the usual discord
	decay := decays[s.choice]
	var after [groups]complex64
	clear(dst[:])
	sides(dst[:], after[:], votes[:], decay)
	var total, most float32
	for g := range dst {
		discord := dsp.Power(dst[g] - after[g])
		if total += discord; discord > most {
			most = discord
		}
		dst[g] += after[g]
	}
	scale := float64((1 - decay*decay) / (decay * decay)) // so that noise gives the same at any decay
	stepped = s.discord.count > 2 && scale*float64(most) > step*s.discord.mean
	if mean := scale * float64(total) / groups; stepped {
		s.discord.add(min(mean, 2*s.discord.mean), 32)
	} else {
		s.discord.add(mean, 32)
		return false
	}

	at := findStep(votes, decay)
	early, late := *votes, *votes
	clear(early[at:])
	clear(late[:at])
	neighbours(dst[:], early[:], decay)
	neighbours(after[:], late[:], decay)
	first := min(max(at-groups, 0), groups)
	copy(dst[first:], after[first:])
	return true
}

// findStep returns the vote, in or near the middle block, whose sides differ most.
func findStep(votes *[3 * groups]complex64, decay float32) (at int) {
	const margin = groups / 2
	var before, after [3*groups - 2*margin]complex64
	sides(before[:], after[:], votes[:], decay)
	var most float32
	for g := range before {
		// Near the ends, one side has fewer votes.
		mean := func(z complex64, n int) complex64 {
			return dsp.Scale(z, float32(1/(1-math.Pow(float64(decay), float64(n)))))
		}
		if discord := dsp.Power(mean(before[g], margin+g) - mean(after[g], margin+len(after)-1-g)); discord > most {
			at, most = margin+g, discord
		}
	}
	return at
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
	clear(dst)
	sides(dst, dst, votes, decay)
}

// sides adds to before and after, which lie over the middle of votes, the
// weighted sums of the votes on either side.
func sides(before, after, votes []complex64, decay float32) {
	margin, last := (len(votes)-len(before))/2, len(before)-1
	var early, late complex64
	for i := range margin + len(before) {
		if g := i - margin; g >= 0 {
			before[g] += early
			after[last-g] += late
		}
		early = dsp.Scale(early+votes[i], decay)
		late = dsp.Scale(late+votes[len(votes)-1-i], decay)
	}
}
