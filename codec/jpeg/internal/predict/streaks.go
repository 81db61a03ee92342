package predict

import (
	"math"

	"github.com/hritfs/hritfs/internal/rows"
)

// The constants of this file were fitted to infrared and visible pictures from COMS.
const (
	// streakSamples is the most rows in which a streak is looked at.
	streakSamples = 128
	// slopeDoubt is the variance of a mean slope, times its weight.
	slopeDoubt = 2
	// known is the weight of an error that is seen against space.
	known = 1e3
)

// removeStreaks corrects what predictors 2, 3, 4 and 6 carry down the image: the
// error of each guess in a gap stays in its column, or for 3 its diagonal.
func (e *mender) removeStreaks() {
	s := streaks{mender: e, lessons: map[int]lesson{}}
	switch e.Predictor {
	case 1, 5, 7:
		return
	case 3:
		s.slant = 1
	}
	corrections, guessed := make([]uint16, e.Width+s.slant*e.Height), 0
	variances := make([]float32, len(corrections))
	for y, l := range e.lines {
		s.y, s.corrections, s.variances = y, corrections[s.slant*(e.Height-y):], variances[s.slant*(e.Height-y):]
		if guessed == 0 {
			s.first = y
		}
		if guessed += l.gap.end - l.gap.first; !l.gap.empty() && y+1 < e.Height {
			below, part := e.lines[y+1].gap, l.gap
			if l.gap.end == e.Width && below.first == 0 && guessed+below.end >= e.Width {
				continue // a hole of a row or more is corrected where it ends
			} else if guessed >= e.Width {
				part = columns{0, e.Width}
			}
			s.rows, guessed = max(float64(guessed)/float64(e.Width), 1), 0
			for _, r := range l.doubt.Intersect(part.set()) {
				s.correct(columnsOf(r))
			}
		}
		for _, r := range l.doubt {
			rows.Add(e.Row(y)[r.Offset:r.End()], s.corrections[r.Offset:])
		}
	}
}

// streaks are those that start in part of row y, where a hole ends. They are
// named by their columns in that row.
//
// Their corrections are a least-squares fit to two beliefs. A guess is about as
// far off as the rows near it differ. And the slope from each column to the next
// averages to nothing over the rows below, most of all where the scene is calm.
type streaks struct {
	*mender
	slant       int
	corrections []uint16
	variances   []float32      // of the errors that the corrections leave
	lessons     map[int]lesson // by the rows in a hole
	arena       []float32      // see scratch

	first, y int     // the hole's first and last row
	rows     float64 // that a column lost in it
	part     columns
	// For each column of part, the correction that is expected and its weight.
	expected, trust []float32
	// For the step into each column and out of the last, the weights and the weighted slopes.
	weight, slope []float32
}

func (s *streaks) correct(part columns) {
	n := part.end - part.first
	s.part, s.arena = part, s.arena[:0]
	s.weight, s.slope = s.scratch(n+1), s.scratch(n+1)
	s.extrapolate()
	calm := s.weighGuesses()
	// A column counts until another gap cuts it. Clouds are larger in a finer image.
	uncut, stride := columns{max(part.first-1, 0), min(part.end+1, s.Width)}.set(), min(max(2, s.Width/2750), 4)
	for down := 1; down <= streakSamples*stride && s.y+down < s.Height && uncut != nil; down++ {
		if gap := s.lines[s.y+down].gap; !gap.empty() {
			uncut = uncut.Intersect(moved(gap.set().Invert(int64(s.Width)), -s.slant*down))
		}
		if step := min(stride, 1+down/8); down%step == 0 {
			for _, r := range uncut {
				s.observe(down, step, columnsOf(r), calm)
			}
		}
	}
	for i, v := range s.solve() {
		s.corrections[part.first+i] += uint16(int32(math.Floor(float64(v) + 0.5)))
		s.variances[part.first+i] = 1 / (s.trust[i] + 2*float32(math.Sqrt(float64(s.trust[i]*s.weight[i]/slopeDoubt))))
	}
}

// roughness returns the variance of a guess from one row to the next, for each
// column of part and as is usual in the scene. It goes by the three rows from y.
func (s *streaks) roughness(y int) (variances []float32, calm float32) {
	const reach = 4
	next, after := s.rise(y, y+1), s.rise(y+1, y+2)
	squares, mean := s.scratch(len(next)+1), float32(0) // cumulative
	for i, a := range next {
		square := (a*a + after[i]*after[i]) / 2
		squares[i+1], mean = squares[i]+square, mean+float32(math.Sqrt(float64(square)))
	}
	mean /= float32(len(next))
	calm, variances = mean*mean+1, next
	for i := range variances {
		from, to := max(i-reach, 0), min(i+reach+1, len(next))
		variances[i] = calm/8 + (squares[to]-squares[from])/float32(to-from)
	}
	return variances, calm
}

// weighGuesses sets trust, and returns the square of a change that is usual in the scene.
func (s *streaks) weighGuesses() (calm float32) {
	const unknown = 1e-5
	s.trust, calm = s.roughness(s.y)
	// Where a limb crossed the hole, or there was no row above, a guess says nothing.
	both, blur := s.lines[max(s.first-1, 0)].earth.within(s.lines[s.y+1].earth), limbBlur+s.slant*(s.y-s.first+3)
	growth := float32(math.Pow(s.rows, 1.5))
	for i, rough := range s.trust {
		x := s.part.first + i
		s.trust[i] = 1 / (s.variances[x] + growth*rough)
		if s.first == 0 || s.Bordered && (x < both.first+blur || x >= both.end-blur) {
			s.trust[i] = unknown
		}
	}
	return calm
}

// observe takes in part of a row that is so far below row y. It judges calm by
// the change since step rows before.
func (s *streaks) observe(down, step int, part columns, calm float32) {
	y, by := s.y+down, s.slant*down
	if by >= s.Width {
		return
	}
	part = part.within(columns{0, s.Width - by})
	row, above := s.Row(y)[by:], s.Row(y - step)[by-s.slant*step:]
	earth := columns{s.lines[y].earth.first - by, s.lines[y].earth.end - by}
	if s.Bordered { // a streak that runs into space shows its error there
		near := columns{earth.first - limbBlur, earth.end + limbBlur}.within(part)
		for _, space := range []columns{{part.first, near.first}, {near.end, part.end}} {
			space = space.within(s.part)
			for x := space.first; x < space.end; x++ {
				s.expected[x-s.part.first], s.trust[x-s.part.first] = float32(int16(s.space-row[x]-s.corrections[x])), known
			}
		}
		earth = columns{earth.first + 1, earth.end - 1}
	}
	if part = earth.within(part); part.empty() {
		return
	}
	left, leftChange := row[part.first]+s.corrections[part.first], float32(int16(row[part.first]-above[part.first]))
	row = row[part.first+1 : part.end]
	above, corrections := above[part.first+1:][:len(row)], s.corrections[part.first+1:][:len(row)]
	weight, slope := s.weight[part.first+1-s.part.first:][:len(row)], s.slope[part.first+1-s.part.first:][:len(row)]
	for i, raw := range row {
		v, change := raw+corrections[i], float32(int16(raw-above[i]))
		w := 1 / (calm/2 + change*change + leftChange*leftChange)
		weight[i] += w
		slope[i] += w * float32(int16(v-left))
		left, leftChange = v, change
	}
}

// solve returns the corrections. Their equations are tridiagonal.
func (s *streaks) solve() []float32 {
	n := len(s.trust)
	ratio, out := s.scratch(n), s.scratch(n+1)
	var lastRatio, last float64
	for i, trust := range s.trust {
		in, on := float64(s.weight[i]/slopeDoubt), float64(s.weight[i+1]/slopeDoubt)
		scale := 1 / (float64(trust) + in + on - in*lastRatio)
		last = (float64(trust*s.expected[i]+(s.slope[i+1]-s.slope[i])/slopeDoubt) + in*last) * scale
		lastRatio = on * scale
		ratio[i], out[i] = float32(lastRatio), float32(last)
	}
	for i := n - 1; i >= 0; i-- {
		out[i] += ratio[i] * out[i+1]
	}
	return out[:n]
}
