package predict

import (
	"image"

	"github.com/hritfs/hritfs/codec/raster"
	"github.com/hritfs/hritfs/codec/span"
	"github.com/hritfs/hritfs/internal/rows"
)

// Damage describes an image whose Pix holds differences with holes in them.
// Its sets count samples.
type Damage struct {
	Predictor int
	// Bits is the depth of a sample, less the point transform.
	Bits int
	// Missing has no differences, and is not empty. Unsure has that, and the
	// differences that may be out of place.
	Missing, Unsure span.Set
	// Askew is the part of Unsure that may well be some columns off.
	Askew span.Set
	// Bordered says that the first and last column seem to be space of one count.
	// If not, all after the first hole must be Unsure.
	Bordered bool
	// Estimate is [raster.Options.Estimate].
	Estimate bool
	// Below is [raster.Options.Below], less the point transform. It is not nil.
	Below func() []uint16
}

// columns are those of a row from first up to end.
type columns struct{ first, end int }

func (c columns) empty() bool { return c.first >= c.end }

func (c columns) has(x int) bool { return x >= c.first && x < c.end }

func (c columns) set() span.Set {
	if c.empty() {
		return nil
	}
	return span.Set{{Offset: int64(c.first), Length: int64(c.end - c.first)}}
}

func columnsOf(r span.Range) columns { return columns{int(r.Offset), int(r.End())} }

// hull returns the least columns that hold both.
func (c columns) hull(other columns) columns {
	if c.empty() {
		return other
	} else if other.empty() {
		return c
	}
	return columns{min(c.first, other.first), max(c.end, other.end)}
}

func (c columns) within(other columns) columns {
	first := min(max(c.first, other.first), other.end)
	return columns{first, max(first, min(c.end, other.end))}
}

// A line is what is known of a row. Where gap or unsure is empty, it lies at the row's end.
type line struct {
	gap, unsure columns  // as Missing and Unsure
	earth       columns  // all of the row unless the image is bordered
	askew       bool     // at its start
	doubt       span.Set // the samples that may be wrong
}

// A mender turns differences into samples a row at a time. Each predictor has a
// method that makes the best estimate of a row, and returns its doubt: the columns
// whose value depends on what was lost. The others are then exact.
type mender struct {
	*raster.Image
	Damage
	lines []line
	top   int32  // the highest count
	space uint16 // the count of the border

	// low and high bound what predictors 5 and 7 carry from row to row.
	low, high []int32
	slopes    []int32
	soft      columns // where the slopes are in doubt
	zeros     []uint16
	broken    bool // the data contradicts its place or the border
}

// Mend turns the differences into samples, and sets Lost and Gaps. It reports
// false if those before the first hole are corrupt.
func Mend(m *raster.Image, d Damage) bool {
	e := &mender{Image: m, Damage: d, lines: make([]line, m.Height), zeros: make([]uint16, m.Width), top: 1<<d.Bits - 1}
	hole := int(d.Missing[0].Offset)
	e.space = e.spaceCount(hole > 0)
	e.survey()
	var above []uint16
	for y := range hole / m.Width {
		row := m.Row(y)
		if Row(row, above, d.Predictor, e.middle())>>d.Bits != 0 {
			return false
		}
		e.Bordered, above = e.Bordered && row[0] == e.space && row[m.Width-1] == e.space, row
	}
	// Past 14 bits the bounds of the predictors that halve could wrap round.
	if d.Bits > 14 && d.Predictor > 4 {
		hole, e.broken = hole-hole%m.Width, true
	}
	e.broken = e.broken || hole < 2 || !e.Bordered
	for y := hole / m.Width; y < m.Height; y++ {
		e.lines[y].doubt = e.mendRow(y)
		e.check(y)
	}
	if e.broken {
		for y := hole / m.Width; y < m.Height; y++ {
			e.lines[y].doubt = columns{max(hole-y*m.Width, 0), m.Width}.set()
		}
	}
	if !e.exactFits(hole / m.Width) {
		return false
	}
	e.finish(hole)
	return true
}

func (e *mender) middle() uint16 { return 1 << (e.Bits - 1) }

func (e *mender) mendRow(y int) span.Set {
	row, l := e.Row(y), &e.lines[y]
	if y == 0 {
		return e.firstRow(row, l)
	}
	doubt := e.lines[y-1].doubt
	switch e.Predictor {
	case 1:
		e.alongFromAbove(y)
		e.guess(y)
		return l.unsure.set()
	case 5:
		return e.halfSlopes(y).set()
	case 7:
		return e.means(y)
	case 3:
		doubt = moved(doubt, 1).Window(0, int64(e.Width))
	}
	return span.Of(append(e.downward(y).set(), doubt...)...)
}

func moved(set span.Set, by int) span.Set {
	out := make(span.Set, len(set))
	for i, r := range set {
		out[i] = span.Range{Offset: r.Offset + int64(by), Length: r.Length}
	}
	return out
}

// check looks for signs that what passes for exact in a row is not.
func (e *mender) check(y int) {
	row, doubt := e.Row(y), e.lines[y].doubt
	for _, x := range []int{0, e.Width - 1} {
		e.broken = e.broken || row[x] != e.space && !doubt.Overlaps(int64(x), 1)
	}
	e.broken = e.broken || !e.exactFits(y)
}

// exactFits reports whether a row's exact samples fit the depth.
func (e *mender) exactFits(y int) bool {
	for _, r := range e.lines[y].doubt.Invert(int64(e.Width)) {
		if !e.fits(e.Row(y)[r.Offset:r.End()]) {
			return false
		}
	}
	return true
}

// fits adds nothing to some samples, which is the fast way to see all their bits.
func (e *mender) fits(samples []uint16) bool { return rows.Add(samples, e.zeros)>>e.Bits == 0 }

// finish tidies the estimates or clears them, and lists the areas.
func (e *mender) finish(hole int) {
	// Predictor 1 starts each row afresh, and a border soon brings 5 back.
	if e.Estimate && e.Predictor != 1 && (e.Predictor != 5 || !e.Bordered) {
		below := e.Below()
		if e.Estimate = !e.baseless(below); e.Estimate {
			if !e.lines[0].gap.empty() { // or its large error would be put down to later holes
				e.anchor(below)
			}
			e.removeStreaks()
			e.anchor(below)
		}
	}
	var lost, gaps areas
	for y := hole / e.Width; y < e.Height; y++ {
		row, l := e.Row(y), e.lines[y]
		blank := l.doubt
		if e.Estimate {
			blank = l.gap.set()
			for _, r := range l.doubt {
				e.tidy(row, columnsOf(r), l.earth)
			}
		}
		for _, r := range blank {
			clear(row[r.Offset:r.End()])
		}
		lost.add(y, l.doubt)
		gaps.add(y, blank)
	}
	e.Lost, e.Gaps = lost.all, gaps.all
}

// tidy makes space of what is not Earth, and brings estimates into range.
func (e *mender) tidy(row []uint16, part, earth columns) {
	earth = earth.within(part)
	fill(row[part.first:earth.first], e.space)
	fill(row[earth.end:part.end], e.space)
	if row = row[earth.first:earth.end]; e.fits(row) {
		return
	}
	for x, v := range row {
		if int32(v) > e.top {
			row[x] = uint16(e.count(v))
		}
	}
}

// count returns the count nearest an estimate that may have wrapped round.
func (e *mender) count(v uint16) int32 {
	return min(max(int32(int16(v-e.middle()))+int32(e.middle()), 0), e.top)
}

func fill[T uint16 | int32 | float32](s []T, v T) {
	for i := range s {
		s[i] = v
	}
}

// areas gathers the columns of successive rows into rectangles.
type areas struct {
	all  []image.Rectangle
	open []int // those that reach the last row added
}

func (a *areas) add(y int, set span.Set) {
	before := a.open
	a.open = nil
	for _, r := range set {
		area := image.Rect(int(r.Offset), y, int(r.End()), y+1)
		for len(before) > 0 && a.all[before[0]].Min.X < area.Min.X {
			before = before[1:]
		}
		if len(before) > 0 && a.all[before[0]].Min.X == area.Min.X && a.all[before[0]].Max.X == area.Max.X {
			a.all[before[0]].Max.Y++
			a.open = append(a.open, before[0])
		} else {
			a.all, a.open = append(a.all, area), append(a.open, len(a.all))
		}
	}
}
