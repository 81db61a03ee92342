package predict

import (
	"github.com/hritfs/hritfs/codec/span"
	"github.com/hritfs/hritfs/internal/rows"
)

// firstRow mends the row that every predictor codes from the left.
func (e *mender) firstRow(row []uint16, l *line) span.Set {
	gap, left := l.gap, e.middle()
	rows.Sum(row[:gap.first], left)
	if gap.first > 0 {
		left = row[gap.first-1]
	} else if e.Bordered {
		left = e.space
	}
	right, rest := left, row[gap.end:]
	if rows.Sum(rest, left); e.Bordered {
		if right = e.space; len(rest) > 0 {
			shift(rest, e.space-rest[len(rest)-1])
			right = rest[0]
		}
	}
	// A limb in the gap leaves one side to go by.
	earth := l.earth.within(gap)
	if earth.first > gap.first {
		left = right
	} else if earth.end < gap.end {
		right = left
	}
	fill(row[gap.first:gap.end], e.space)
	for x := earth.first; x < earth.end; x++ {
		row[x] = left + uint16(int(int16(right-left))*(x-earth.first)/(earth.end-earth.first))
	}
	if e.Bordered {
		row[0], row[len(row)-1] = e.space, e.space
	}
	e.soft = l.unsure
	return l.unsure.set()
}

func shift(row []uint16, by uint16) {
	for x := range row {
		row[x] += by
	}
}

// along sums a row from start. Past the gap it sums back from the border, where
// the sum is last. Without a border it levels that part with like, and the first
// part too if start is only a guess.
func (e *mender) along(row, like []uint16, start, last uint16, gap columns, guessed bool) {
	first, rest := row[:gap.first], row[gap.end:]
	rows.Sum(first, start)
	rows.Sum(rest, start)
	switch {
	case e.Bordered && len(rest) > 0:
		shift(rest, last-rest[len(rest)-1])
	case !e.Bordered && e.Estimate:
		if shift(rest, offset(rest, like[gap.end:])); guessed {
			shift(first, offset(first, like))
		}
	}
}

// alongFromAbove sums a row of slopes from the first sample of the row above.
// A row that is askew starts with the wrong difference.
func (e *mender) alongFromAbove(y int) {
	above, l := e.Row(y-1), e.lines[y]
	guessed := l.askew || e.lines[y-1].gap.first == 0
	// Rough slopes would give a wrong level, which the first column would keep.
	e.along(e.Row(y), above, above[0], e.space, l.gap, guessed && (e.Predictor != 5 || e.settling(y).empty()))
}

// offset returns the median of what row lacks to be like.
func offset(row, like []uint16) uint16 {
	const reach, sampling = 512, 16
	if len(row) == 0 {
		return 0
	}
	mean := 0
	for x := 0; x < len(row); x += sampling {
		mean += int(int16(like[x] - row[x]))
	}
	mean /= (len(row) + sampling - 1) / sampling
	var counts [2 * reach]int32
	for x, v := range row {
		counts[min(max(int(int16(like[x]-v))-mean+reach, 0), len(counts)-1)]++
	}
	at := 0
	for below := int(counts[0]); 2*below < len(row); below += int(counts[at]) {
		at++
	}
	return uint16(mean + at - reach)
}

// downward mends a row for a predictor that adds a change to a sample above,
// and returns the columns in which that change is in doubt.
func (e *mender) downward(y int) columns {
	row, above, l := e.Row(y), e.Row(y-1), &e.lines[y]
	doubt := l.unsure
	switch e.Predictor {
	case 3:
		row[0] += above[0]
		rows.Add(row[1:], above)
		e.guess(y)
		if doubt.first == 0 && e.Bordered { // which the next row's first two samples need
			row[0] = e.space
		}
		return doubt
	case 4:
		e.along(row, e.zeros, 0, 0, l.gap, l.askew)
	case 6:
		// Half of the change to the left is passed on, so its bounds soon meet.
		for low, high := -e.top, e.top; !doubt.empty() && doubt.end < e.Width && low < high; doubt.end++ {
			d := int32(int16(row[doubt.end]))
			low, high = d+low>>1, d+high>>1
		}
		change := int32(0)
		for x, d := range row {
			if x == l.unsure.end {
				change = min(max(change, -e.top), e.top)
			}
			change = int32(int16(d)) + change>>1
			row[x] = uint16(change)
		}
	}
	rows.Add(row, above)
	e.guess(y)
	return doubt
}

// halfSlopes mends a row for predictor 5, by which each slope from one sample to
// the next inherits half of the slope above. So bounds on a lost slope meet
// within some twenty rows, and the samples are exact again.
func (e *mender) halfSlopes(y int) columns {
	row, above, l := e.Row(y), e.Row(y-1), &e.lines[y]
	if e.slopes == nil {
		e.slopes, e.low, e.high = make([]int32, e.Width), make([]int32, e.Width), make([]int32, e.Width)
		e.soft.end = min(e.soft.end+1, e.Width)
		e.takeSlopes(above, columns{0, e.Width})
		fill(e.low, -e.top)
		fill(e.high, e.top)
	}
	e.boundSlopes(row, l.unsure)
	for x, slope := range e.slopes[1:] {
		slope = int32(int16(row[x+1])) + slope>>1
		e.slopes[x+1], row[x+1] = slope, uint16(slope)
	}
	e.alongFromAbove(y)
	if soft := e.soft; l.gap.empty() && e.Bordered && !soft.empty() {
		spreadOver(row, soft, e.space-row[e.Width-1])
	} else if soft = e.settling(y); l.gap.empty() && !e.Bordered && !soft.empty() {
		spreadOver(row, soft, offset(row[soft.end:], above[soft.end:]))
	}
	e.guess(y)
	if !l.gap.empty() {
		e.takeSlopes(row, l.gap)
		e.slopes[l.gap.first] = min(max(int32(int16(above[l.gap.first]-above[max(l.gap.first-1, 0)])), -e.top), e.top)
	}
	for x := l.unsure.first; x < l.unsure.end; x++ {
		e.slopes[x] = min(max(e.slopes[x], -e.top), e.top)
	}
	doubt := e.soft
	e.closeSlopes()
	return doubt.hull(l.unsure)
}

// spreadOver corrects the end of a row by miss, which came in evenly over part.
func spreadOver(row []uint16, part columns, miss uint16) {
	for x := part.first; x < part.end; x++ {
		row[x] += uint16(int(int16(miss)) * (x + 1 - part.first) / (part.end - part.first))
	}
	shift(row[part.end:], miss)
}

// settling returns the columns in which a recent gap has left the slopes of row y rough.
func (e *mender) settling(y int) (part columns) {
	const recent = 12
	for _, l := range e.lines[max(y-recent, 0):y] {
		part = part.hull(l.gap)
	}
	return part
}

func (e *mender) takeSlopes(row []uint16, part columns) {
	for x := max(part.first, 1); x < part.end; x++ {
		e.slopes[x] = min(max(int32(int16(row[x]-row[x-1])), -e.top), e.top)
	}
}

// boundSlopes brings the bounds down a row, and narrows soft to where they differ.
func (e *mender) boundSlopes(differences []uint16, unsure columns) {
	soft := e.soft.hull(unsure)
	for x := soft.first; x < soft.end; x++ {
		low, high := e.low[x], e.high[x]
		if x < e.soft.first || x >= e.soft.end {
			low, high = e.slopes[x], e.slopes[x]
		}
		d := int32(int16(differences[x]))
		e.low[x], e.high[x] = d+low>>1, d+high>>1
	}
	fill(e.low[unsure.first:unsure.end], -e.top)
	fill(e.high[unsure.first:unsure.end], e.top)
	for !soft.empty() && (soft.first == 0 || e.low[soft.first] == e.high[soft.first]) {
		soft.first++
	}
	for !soft.empty() && e.low[soft.end-1] == e.high[soft.end-1] {
		soft.end--
	}
	e.soft = soft
}

// closeSlopes settles the slopes that halving never does: in space, -1 stays -1.
// From border to border they sum to zero. If their upper bounds do, they are those.
func (e *mender) closeSlopes() {
	if e.soft.empty() || !e.Bordered {
		return
	}
	total := int32(0)
	for x, slope := range e.slopes[1:] {
		if x+1 >= e.soft.first && x+1 < e.soft.end {
			slope = e.high[x+1]
		}
		total += slope
	}
	if total == 0 {
		copy(e.slopes[e.soft.first:e.soft.end], e.high[e.soft.first:])
		e.soft = columns{}
	}
}

// minExact is the narrowest run of exact samples that is told from the doubt round it.
const minExact = 32

// means mends a row for predictor 7, the mean of left and above. That keeps the
// order of its inputs, so the lowest and the highest that the lost samples can
// have been give bounds on all others. Doubt drifts down to the right, and leaves.
func (e *mender) means(y int) (doubt span.Set) {
	row, above, l := e.Row(y), e.Row(y-1), &e.lines[y]
	if e.low == nil {
		e.low, e.high = make([]int32, e.Width), make([]int32, e.Width)
		for x, v := range above {
			if e.low[x], e.high[x] = e.count(v), e.count(v); e.lines[y-1].doubt.Overlaps(int64(x), 1) {
				e.low[x], e.high[x] = 0, e.top
			}
		}
	}
	if row[0] += above[0]; e.Bordered && l.unsure.first == 0 {
		row[0] = e.space
	}
	e.findLostLimbs(y)
	e.guess(y)
	e.low[0], e.high[0] = e.count(row[0]), e.count(row[0])
	sure := l.unsure.within(columns{1, e.Width})
	gap := l.gap.within(columns{1, e.Width})
	e.boundMeans(row, above, columns{1, sure.first})
	e.guessMeans(row, above, columns{sure.first, gap.first}.within(sure))
	for x := gap.first; x < gap.end; x++ {
		row[x] = uint16(e.count(row[x]))
	}
	e.guessMeans(row, above, columns{gap.end, sure.end}.within(sure))
	fill(e.low[sure.first:sure.end], 0)
	fill(e.high[sure.first:sure.end], e.top)
	e.boundMeans(row, above, columns{sure.end, e.Width})

	run := columns{}
	if l.unsure.first == 0 {
		run.end = 1
	}
	for x, low := range e.low {
		if low != e.high[x] {
			if run.empty() || x > run.end+minExact {
				doubt, run.first = append(doubt, run.set()...), x
			}
			run.end = x + 1
		}
	}
	return append(doubt, run.set()...)
}

func (e *mender) guessMeans(row, above []uint16, part columns) {
	if part.empty() {
		return
	}
	v := int32(row[part.first-1])
	for x := part.first; x < part.end; x++ {
		v = min(max(int32(int16(row[x]))+(v+int32(above[x]))>>1, 0), e.top)
		row[x] = uint16(v)
	}
}

func (e *mender) boundMeans(row, above []uint16, part columns) {
	if part.empty() {
		return
	}
	v, low, high, top := int32(row[part.first-1]), e.low[part.first-1], e.high[part.first-1], e.top
	row = row[part.first:part.end]
	above, lows, highs := above[part.first:][:len(row)], e.low[part.first:][:len(row)], e.high[part.first:][:len(row)]
	crossed := int32(0)
	for x, coded := range row {
		d := int32(int16(coded))
		low, high = max(d+(low+lows[x])>>1, 0), min(d+(high+highs[x])>>1, top)
		v = min(max(d+(v+int32(above[x]))>>1, low), high)
		row[x], lows[x], highs[x], crossed = uint16(v), low, high, crossed|(high-low)
	}
	e.broken = e.broken || crossed < 0
}
