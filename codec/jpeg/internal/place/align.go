package place

import "math"

// A link says how well the rows on either side of a hole line a piece up.
type link int

const (
	_      link = iota
	blind       // one side has nothing to see
	rough       // to within some columns
	likely      // probably to the column
	strong      // to the column, if any other witness agrees
	firm        // to the column, beyond doubt
)

// align returns the number of samples in the hole between two pieces, give or
// take some rows.
func (s *Scan) align(before, after *piece) (int, link) {
	b := newBudget(before, after)
	budgeted := b.samples(s.Width)
	if before.tail.flat() || after.head.flat() {
		return budgeted, blind
	}
	// Where the bits are spent shows the limbs and the clouds, whatever the predictor.
	gap, bins := budgeted, len(after.head)
	from, to := 0, bins
	if bins == maxBins {
		if shift, _, ok := b.closest(before.tail.coarse(), after.head.coarse(), 0, bins/coarseness); ok {
			from, to = (shift-2)*coarseness, (shift+2)*coarseness
		}
	}
	if shift, rows, ok := b.closest(before.tail, after.head, from, to); ok {
		gap = rows*s.Width + shift*s.Width/bins
	}
	best := s.refineAny(before.Differences, after.Differences, gap, budgeted)
	return best.gap, best.link
}

// closest returns the bins and the whole rows in a hole by which the profiles on
// its sides are most alike. It tries those of a range of bins that suit the budget.
func (b budget) closest(tail, head profile, from, to int) (shift, rows int, ok bool) {
	bins, lowest := len(head), math.Inf(1)
	for i := from; i < to; i++ {
		by := (i + bins) % bins
		likely, tolerance := b.rows(float64(by) / float64(bins))
		whole := max(math.Round(likely), 0)
		if math.Abs(likely-whole) > 1.5*tolerance {
			continue
		}
		if d := distance(tail[by:], head) + distance(tail[:by], head[bins-by:]); d < lowest {
			shift, rows, ok, lowest = by, int(whole), true, d
		}
	}
	return shift, rows, ok
}

// refineAny refines the gap that the profiles gave, by one means after another
// until one convinces.
func (s *Scan) refineAny(before, after []uint16, gap, budgeted int) alignment {
	const convincing = 0.04
	reach, sharp := s.Width/maxBins*3/4+5, plain
	if s.Predictor == 1 {
		sharp = smoothed
	}
	best := s.refine(before, after, sharp, gap, reach)
	if best.link >= strong {
		return best
	}
	// Changes from the row above are little like the changes before them.
	if s.Predictor%2 == 0 {
		if other := s.refine(before, after, busyness, gap, reach); other.misfit < 3*convincing {
			if other.link = likely; best.link == rough || abs(other.gap-best.gap) > 1 {
				best = other
			}
			best.misfit = other.misfit
		}
	}
	// A scene that is equally busy all over has no profile, but a good budget.
	if best.misfit > convincing {
		if other := s.refine(before, after, sharp, budgeted, reach+min(budgeted/12, 48)); other.misfit < best.misfit/4 {
			best = alignment{gap: other.gap, link: min(other.link, strong)}
		}
	}
	return best
}

// An alignment is a number of samples for a hole.
type alignment struct {
	gap  int
	link link
	// misfit is how unlike neighbours it leaves the rows, as a share of their likeness.
	misfit float64
}

// distance returns the sum of the squared differences between a and the start of b.
func distance(a, b []float64) (sum float64) {
	for i, v := range b[:len(a)] {
		sum += (a[i] - v) * (a[i] - v)
	}
	return sum
}

// unlike is like distance, but overlooks most of a difference in level. That
// comes and goes with the clouds.
func unlike(a, b []float64) float64 {
	level := 0.0
	for i, v := range a {
		level += v - b[i]
	}
	return distance(a, b) - 0.9*level*level/float64(len(a))
}

const (
	// lags is how far to either side a row is compared with the one above.
	lags = 3
	// controlRows is how many pairs of rows on each side of a hole show what
	// neighbours look like, and minControls how many in all must.
	controlRows, minControls = 4, 5
	// minOverlap is the fewest samples that are worth comparing.
	minOverlap = 64
)

// refine corrects gap by up to reach, if the hole is short enough that the
// samples after it lie right under some before it.
//
// Rows correlate in a way that depends on the predictor, the noise and the
// clouds. So the pattern is learnt from the same columns of the rows nearby.
func (s *Scan) refine(before, after []uint16, by feature, gap, reach int) alignment {
	pad, unchanged := reach+lags, alignment{gap, rough, math.Inf(1)}
	// The work on all the holes is kept in proportion to the image.
	n := min(s.Width-gap-2*pad, max(s.Width*s.Height/len(s.Stretches)/32, s.Width/16, 4*minOverlap))
	if n < max(minOverlap, s.Width/16) {
		return unchanged
	}
	start := len(before) - s.Width + gap
	var upper, lower []texture // from the hole outward
	for i := 0; i <= controlRows; i++ {
		if at := start - i*s.Width; at >= 0 {
			upper = append(upper, newTexture(before[at:][:n+2*pad], by))
		}
		if at := i * s.Width; at+n+2*pad <= len(after) {
			lower = append(lower, newTexture(after[at:][:n+2*pad], by))
		}
	}
	var controls [][]float64
	for i := range upper[1:] {
		controls = append(controls, correlate(upper[i+1], upper[i], pad, lags))
	}
	for i := range lower[1:] {
		controls = append(controls, correlate(lower[i], lower[i+1], pad, lags))
	}
	if len(controls) == 0 {
		return unchanged
	}
	a := match(correlate(upper[0], lower[0], pad, pad), controls)
	if a.gap += gap; a.link == rough || a.gap < 0 {
		return unchanged
	}
	return a
}

// match returns the shift from the middle of found at which it is most like the
// controls, and how far that is to be believed.
func match(found []float64, controls [][]float64) alignment {
	mean := make([]float64, 2*lags+1)
	for _, c := range controls {
		for i, v := range c {
			mean[i] += v / float64(len(controls))
		}
	}
	usual := mean[1 : 2*lags]
	misfits, best := make([]float64, len(found)-2*lags), 0
	for i := range misfits {
		if misfits[i] = unlike(usual, found[i+1:]); misfits[i] < misfits[best] {
			best = i
		}
	}
	energy := unlike(usual, make([]float64, len(usual)))
	if best == 0 || best == len(misfits)-1 || misfits[best] > energy/2 {
		return alignment{link: rough}
	}
	sure := len(controls) >= minControls && misfits[best] < energy/4
	for i, misfit := range misfits {
		sure = sure && (abs(i-best) < 2 || misfit > 4*misfits[best])
	}
	// A neighbouring shift is the likely mistake. On a scale from 0 for the usual
	// pattern to 1 for the shifted one, all must stay far from 1.
	margin := math.Inf(1) // in standard deviations
	for _, shifted := range [][]float64{mean, mean[2:]} {
		apart := unlike(usual, shifted)
		towardsShift := func(r []float64) float64 {
			return (unlike(usual, r[1:]) - unlike(shifted[:len(usual)], r[1:]) + apart) / (2 * apart)
		}
		spread := 0.0
		for _, c := range controls {
			spread += towardsShift(c) * towardsShift(c) / float64(len(controls)-1)
		}
		sure = sure && math.Abs(towardsShift(found[best:])) < 0.35
		margin = min(margin, (1-towardsShift(found[best:]))/math.Sqrt(spread))
	}
	a := alignment{best - len(misfits)/2, likely, misfits[best] / energy}
	if sure && margin > 8 {
		a.link = firm
	} else if sure && margin > 4 {
		a.link = strong
	}
	return a
}
