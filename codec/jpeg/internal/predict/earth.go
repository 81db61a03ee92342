package predict

import (
	"slices"

	"github.com/hritfs/hritfs/codec/span"
)

// survey reads off the differences where each row has its gap and its Earth.
func (e *mender) survey() {
	inRow := func(set span.Set, y int) columns {
		start, c := y*e.Width, columns{e.Width, e.Width}
		for _, r := range set.From(int64(start)) {
			if int(r.Offset) >= start+e.Width {
				break
			}
			c = c.hull(columns{int(r.Offset) - start, int(r.End()) - start}.within(columns{0, e.Width}))
		}
		return c
	}
	// left and right are the limbs' columns, or -1 where none is seen.
	left, right := slices.Repeat([]int{-1}, e.Height), slices.Repeat([]int{-1}, e.Height)
	for y := range e.lines {
		l := &e.lines[y]
		*l = line{gap: inRow(e.Missing, y), unsure: inRow(e.Unsure, y), earth: columns{0, e.Width}}
		l.askew = e.Askew.Overlaps(int64(y*e.Width), 1)
		if !e.Bordered || e.Predictor == 1 {
			continue
		}
		row, first, last := e.Row(y), 1, e.Width-1
		for first < l.gap.first && row[first] == 0 {
			first++
		}
		if first < l.gap.first {
			left[y] = first
		}
		stop := max(l.gap.end%e.Width, 1)
		if !l.gap.empty() && l.gap.end == e.Width {
			continue
		}
		for last >= stop && row[last] == 0 {
			last--
		}
		if last >= stop {
			// These predictors spend a difference on the first sample of space.
			if right[y] = last + 1; y == 0 || e.Predictor > 3 {
				right[y] = last
			}
		}
	}
	if e.Bordered && e.Predictor != 1 {
		e.bridge(left)
		e.bridge(right)
		for y := range e.lines {
			if e.lines[y].earth = (columns{}); left[y] >= 0 && right[y] > left[y] {
				e.lines[y].earth = columns{left[y], right[y]}
			}
		}
	}
}

// bridge interpolates a limb where it is not seen, and carries it on through
// the gaps at either end.
func (e *mender) bridge(limb []int) {
	last := -1
	for y, x := range limb {
		if x < 0 {
			continue
		}
		for between := y - 1; between > last && (last >= 0 || !e.lines[between].gap.empty()); between-- {
			if limb[between] = x; last >= 0 {
				limb[between] = limb[last] + (x-limb[last])*(between-last)/(y-last)
			}
		}
		last = y
	}
	for y := last + 1; last >= 0 && y < len(limb) && !e.lines[y].gap.empty(); y++ {
		limb[y] = limb[last]
	}
}

// spaceCount returns the first sample. If that was lost it returns the end of
// the range that the first limb leads away from.
func (e *mender) spaceCount(arrived bool) uint16 {
	if arrived {
		return e.middle() + e.Pix[0]
	}
	after := e.Pix[min((int(e.Missing[0].End())/e.Width+1)*e.Width, len(e.Pix)):]
	if i := slices.IndexFunc(after, func(d uint16) bool { return d != 0 }); i >= 0 && int16(after[i]) < 0 {
		return uint16(e.top)
	}
	return 0
}

// guess fills a row's gap from the row above, with the limbs moved to their place.
func (e *mender) guess(y int) {
	row, above, l, was := e.Row(y), e.Row(y-1), e.lines[y], e.lines[y-1].earth
	copy(row[l.gap.first:l.gap.end], above[l.gap.first:l.gap.end])
	if l.gap.empty() || !e.Bordered {
		return
	}
	earth := l.earth.within(l.gap)
	if was.end-was.first > 2*limbBlur {
		for x := earth.first; x < earth.end && e.Predictor != 1; x++ {
			row[x] = above[min(max(x, was.first+limbBlur), was.end-1-limbBlur)]
		}
	}
	fill(row[l.gap.first:earth.first], e.space)
	fill(row[earth.end:l.gap.end], e.space)
	for _, x := range []int{0, e.Width - 1} {
		if x >= l.gap.first && x < l.gap.end {
			row[x] = e.space
		}
	}
}

// limbBlur is how many columns the differences may misplace a limb by.
const limbBlur = 2

// baseless reports whether so much of the first row is lost that a predictor
// which carries it down the image has nothing to build on, and the Earth ends
// neither in space nor on a row below.
func (e *mender) baseless(below []uint16) bool {
	l, foot := e.lines[0], e.lines[e.Height-1].earth
	lost := l.earth.within(l.gap)
	return e.Predictor != 5 && !lost.empty() && lost.end-lost.first > (l.earth.end-l.earth.first)*3/4 && len(below) < foot.end
}
