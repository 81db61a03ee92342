package predict

import (
	"github.com/hritfs/hritfs/codec/span"
	"github.com/hritfs/hritfs/internal/rows"
)

// anchors hold what is seen of each streak's error where the streak ends: in
// space, or against the row below the image. That error is shared out among the
// streak's gaps, so a hole leaves no step at the segment's foot, and even one in
// the first row finds its level.
//
// A streak is named by its column in the last row. Slanted ones that leave by the
// right edge have higher numbers.
type anchors struct {
	streaks
	lost []float32 // the rows that each streak has lost
}

// The constants of this file were fitted as those of streaks.go were.
const (
	// firstRowLoss is what a gap in the first row counts as, having no row above to go by.
	firstRowLoss = 1000
	// lossDoubt is the variance that a lost row leaves, and stiffness the weight
	// that holds neighbouring errors together, both in terms of the usual change.
	lossDoubt, stiffness = 2, 128
)

// anchor corrects the streaks by their ends. below is from [Damage.Below].
func (e *mender) anchor(below []uint16) {
	a := anchors{streaks: streaks{mender: e, y: e.Height - 1, part: columns{0, e.Width}}}
	if e.Predictor == 3 || e.Predictor == 7 {
		a.slant = 1
	}
	noise, calm := a.roughness(a.y - 2)
	n := e.Width + a.slant*a.y
	a.expected, a.trust, a.weight, a.slope = a.scratch(n), a.scratch(n), a.scratch(n+1), a.scratch(n+1)
	a.countLosses(n)
	for y := 1; y < e.Height; y++ {
		a.meetSpace(y)
	}
	a.meetBelow(below, noise)
	for i, lost := range a.lost {
		seen := a.trust[i]
		a.trust[i] += 1 / (lossDoubt*lost*calm + 1/known)
		if a.expected[i] *= seen / a.trust[i]; i > 0 && lost > 0 && a.lost[i-1] > 0 {
			a.weight[i] = stiffness / calm
		}
	}
	a.shareOut(a.solve())
}

// streak returns the one that passes through a sample.
func (a *anchors) streak(x, y int) int { return x + a.slant*(a.y-y) }

// loss returns the streaks that a row's gap adds an error to, and how many rows it counts as.
func (a *anchors) loss(y int) (first, end int, lost float32) {
	l := a.lines[y]
	part, lost := l.earth.within(l.gap), float32(1)
	if y == 0 {
		lost = firstRowLoss
	} else if !a.Bordered && !part.empty() { // the level of the whole row is then a guess
		part = l.earth
	}
	return a.streak(part.first, y), a.streak(part.end, y), lost
}

func (a *anchors) countLosses(streaks int) {
	steps := a.scratch(streaks + 1)
	for y := range a.lines {
		first, end, lost := a.loss(y)
		steps[first] += lost
		steps[end] -= lost
	}
	for i := range streaks {
		steps[i+1] += steps[i]
	}
	a.lost = steps[:streaks]
}

// nearEarth returns the columns of a row that may not be space.
func (a *anchors) nearEarth(y int) span.Set {
	if earth := a.lines[y].earth; !earth.empty() {
		return columns{earth.first - limbBlur, earth.end + limbBlur}.set()
	}
	return nil
}

// meetSpace notes the errors of the streaks that leave the Earth in a row.
func (a *anchors) meetSpace(y int) {
	space := span.Of(append(a.nearEarth(y), a.lines[y].gap.set()...)...).Invert(int64(a.Width))
	for _, r := range space.Intersect(moved(a.nearEarth(y-1), a.slant)) {
		for x := int(r.Offset); x < int(r.End()); x++ {
			i := a.streak(x, y)
			a.expected[i], a.trust[i] = float32(int16(a.space-a.Row(y)[x])), known
		}
	}
}

// meetBelow notes the errors of the streaks that reach the last row on the Earth.
// noise is the variance of the true change from there to the row below.
func (a *anchors) meetBelow(below []uint16, noise []float32) {
	earth := a.lines[a.y].earth
	earth = columns{earth.first + limbBlur, earth.end - limbBlur}.within(columns{0, min(len(below), a.Width)})
	for x := earth.first; x < earth.end; x++ {
		if !a.Bordered || below[x] != a.space {
			a.expected[x], a.trust[x] = float32(int16(below[x]-a.Row(a.y)[x])), 1/noise[x]
		}
	}
}

// shareOut corrects each streak by as much of its error as it has lost of its rows.
func (a *anchors) shareOut(errors []float32) {
	for i, lost := range a.lost {
		errors[i] /= max(lost, 1)
	}
	sums, corrections := a.scratch(len(errors)), make([]uint16, len(errors))
	fill(sums, 1<<16+0.5) // so that they round as they are cut to 16 bits
	for y, l := range a.lines {
		first, end, lost := a.loss(y)
		sums, changed := sums[first:end], corrections[first:end]
		for i, each := range errors[first:end] {
			sums[i] += each * lost
			changed[i] = uint16(int32(sums[i]))
		}
		for _, r := range l.doubt {
			rows.Add(a.Row(y)[r.Offset:r.End()], corrections[a.streak(int(r.Offset), y):])
		}
	}
}
