package blockfit

import (
	"math"
	"slices"
)

// levelExactly levels a run whose place is certain, if it has the same space as
// the picture's first block, and that is a fill that no noise or drift can move.
func (s *Scan) levelExactly(r *Run) {
	const fewest = 4 // blocks of space
	space, ok := s.space()
	if level, count := s.levelBySpace(r, space); ok && count >= fewest && s.isFill(space) {
		r.Level, r.Fitted, r.Exact = level, true, true
	}
}

// levelRoughly levels the placed runs, from the top down and then from the bottom up.
func (s *Scan) levelRoughly() {
	for n := range 2*len(s.Runs) - 1 {
		r := &s.Runs[min(n, 2*len(s.Runs)-2-n)]
		if !r.placed || r.Fitted || s.effort <= -effortPerBlock*s.Count {
			continue
		}
		s.effort -= r.len() + s.Across
		space, ok := s.space()
		if s.Runs[0].len() == 0 {
			space, ok = s.likelySpace(r)
		}
		if level, count := s.levelBySpace(r, space); ok && count > 0 {
			r.Level, r.Fitted = level, true
		} else if level, r.Fitted = s.levelBySeams(r, 1); r.Fitted {
			r.Level = level
		} else {
			r.Level, r.Fitted = s.levelBySeams(r, s.Count)
		}
	}
}

// space returns the DC coefficient of the picture's first block, if that may be space.
func (s *Scan) space() (dc int32, ok bool) {
	if s.Runs[0].len() == 0 {
		return 0, false
	}
	return s.Blocks[0].DC, s.Blocks[0].Flat
}

// dcOf returns the DC coefficient of a block of one count, before it is rounded (A.3.1, A.3.3).
func (s *Scan) dcOf(count int) float64 { return 8 * float64(count-1<<(s.Depth-1)) / float64(s.Step) }

// isFill reports whether a DC coefficient is that of count 0, or of the highest count of some depth.
func (s *Scan) isFill(dc int32) bool {
	is := func(count int) bool { return math.Abs(float64(dc)-s.dcOf(count)) <= 0.5 }
	for depth := 8; depth <= s.Depth; depth++ {
		if is(1<<depth - 1) {
			return true
		}
	}
	return is(0)
}

// likelySpace returns the fill that suits a run, for a picture whose start is lost.
func (s *Scan) likelySpace(r *Run) (dc int32, ok bool) {
	margin, count := s.margin(r)
	low, high := extremes(s.Blocks[r.First:r.End])
	fill := 0
	for depth := 8; margin == high && depth <= s.Depth && s.dcOf(fill)-s.dcOf(0) < float64(high-low); depth += 2 {
		fill = 1<<depth - 1
	}
	return int32(math.Round(s.dcOf(fill))), count > 0 && low < high
}

// margin returns the DC coefficient of a run's blocks in the first and the last
// column, and how many flat blocks of the run have it. That is none unless they look
// like space: most are flat, those are all the same, and no block is darker or
// else none brighter.
func (s *Scan) margin(r *Run) (dc int32, count int) {
	all := 0
	for _, column := range [...]int{0, s.Across - 1} {
		for i := r.First + s.modulo(column-r.At); i < r.End; i += s.Across {
			if all++; !s.Blocks[i].Flat {
				continue
			}
			if count > 0 && s.Blocks[i].DC != dc {
				return 0, 0
			}
			dc, count = s.Blocks[i].DC, count+1
		}
	}
	blocks := s.Blocks[r.First:r.End]
	if low, high := extremes(blocks); count == 0 || 4*count < 3*all || dc != low && dc != high {
		return 0, 0
	}
	count = 0
	for _, b := range blocks {
		if b == (Block{dc, true}) {
			count++
		}
	}
	return dc, count
}

func extremes(blocks []Block) (low, high int32) {
	low, high = math.MaxInt32, math.MinInt32
	for _, b := range blocks {
		low, high = min(low, b.DC), max(high, b.DC)
	}
	return low, high
}

// levelBySpace returns the level that makes a run's margin space, and how many
// blocks say so. That is none if the run would then not meet its neighbours.
func (s *Scan) levelBySpace(r *Run, space int32) (level int32, count int) {
	margin, count := s.margin(r)
	level, tolerance := space-margin, 1+s.dcOf(1<<s.Depth/128)-s.dcOf(0)
	if bySeams, ok := s.levelBySeams(r, 1); ok && math.Abs(float64(level-bySeams)) > tolerance {
		return 0, 0
	}
	return level, count
}

// levelBySeams returns the level at which a run best meets the fitted blocks
// that lie up to so many rows above and below it.
func (s *Scan) levelBySeams(r *Run, rows int) (level int32, ok bool) {
	var levels []float32
	for j := range min(r.len(), s.Across) {
		if c := s.within(rows, r.At+j, -s.Across); c.run != nil {
			levels = append(levels, float32(c.run.Level)+s.step(c.block, r.First+j))
		}
		if c := s.within(rows, r.At+r.len()-1-j, s.Across); c.run != nil {
			levels = append(levels, float32(c.run.Level)-s.step(r.End-1-j, c.block))
		}
	}
	const fewest = 12
	if len(levels) == 0 || rows == 1 && len(levels) < fewest {
		return 0, false
	}
	slices.Sort(levels)
	return int32(math.Round(float64(levels[len(levels)/2]))), true
}

// step returns by how much the bottom row of one block is brighter than the top
// row of another, in steps of the DC coefficient.
func (s *Scan) step(above, below int) float32 {
	return float32(s.Blocks[above].DC-s.Blocks[below].DC) + s.border(above).bottomMean - s.border(below).topMean
}

// within returns the nearest fitted block up to so many strides from a place, or an empty cell.
func (s *Scan) within(strides, at, stride int) cell {
	for at += stride; strides > 0 && at >= 0 && at < len(s.cells); at, strides = at+stride, strides-1 {
		if c := s.cells[at]; c.run != nil && c.run.Fitted {
			return c
		}
		s.effort--
	}
	return cell{}
}
