package blockfit

import "math"

// guess places a run that touches no other. Its column comes from its space, if
// the picture is known to be centred, or from the nearest rows' brightness. Its
// row comes from the sizes of the holes.
func (s *Scan) guess(i int, centred bool) (at int, ok bool) {
	r := &s.Runs[i]
	column, rows := s.columnBySpace(r)
	if rows == 0 || !centred {
		if column, ok = s.columnByBrightness(i); !ok {
			return 0, false
		}
	}
	first, last := s.room(i)
	if first += s.modulo(column - first); first > last {
		return 0, false
	}
	down := int(math.Round((s.expected(i) - float64(first)) / float64(s.Across)))
	return first + min(max(down, 0), (last-first)/s.Across)*s.Across, true
}

// expected returns the place of run i if each hole held as many blocks in a byte
// as the runs beside it, in proportion to the room between the placed runs.
func (s *Scan) expected(i int) float64 {
	before, after := s.neighbours(i)
	var ahead, all float64
	for j := before + 1; j <= min(after, len(s.Runs)-1); j++ {
		a, b := &s.Runs[j-1], &s.Runs[j]
		if all += float64(b.Hole) * float64(a.len()+b.len()+s.Runs[i].len()) / float64(a.Bytes+b.Bytes+s.Runs[i].Bytes); j == i {
			ahead = all
		}
	}
	first, last := s.room(i)
	if after < len(s.Runs) {
		ahead *= float64(last-first) / all
	}
	return float64(first) + ahead
}

// columnBySpace returns the column in which a run starts if what lies between
// its stretches of space is centred in the rows, and how many rows say so. That
// is none unless they agree.
func (s *Scan) columnBySpace(r *Run) (column, rows int) {
	blocks := s.Blocks[r.First:r.End]
	low, high := extremes(blocks)
	for _, space := range [...]int32{low, high} {
		var starts []int // of the rows, as twice the index
		var end int
		for start, earth := 0, -1; start < len(blocks); start = end + 1 {
			for end = start; end < len(blocks) && blocks[end] == (Block{space, true}); {
				end++
			}
			if end-start < 2 {
				continue
			}
			if earth >= 0 && start-earth < s.Across {
				starts = append(starts, earth+start+s.Across)
			}
			earth = end
		}
		if start, ok := s.commonStart(starts); ok && len(starts) > rows {
			column, rows = s.modulo(-start), len(starts)
		}
	}
	return column, rows
}

// commonStart returns the block that some doubled indices stand for, whole rows
// apart, if most lie within a block of it and their mean is much closer.
func (s *Scan) commonStart(doubled []int) (start int, ok bool) {
	if len(doubled) == 0 {
		return 0, false
	}
	middle, sum, near := doubled[len(doubled)/2], 0, 0
	for _, d := range doubled {
		if off := (d%(2*s.Across)-middle%(2*s.Across)+3*s.Across)%(2*s.Across) - s.Across; off >= -2 && off <= 2 {
			sum, near = sum+off, near+1
		}
	}
	mean := float64(middle)/2 + float64(sum)/float64(2*near)
	return int(math.Round(mean)), 4*near >= 3*len(doubled) && math.Abs(mean-math.Round(mean)) < 0.35
}

// columnByBrightness returns the column at which the run's first row is most
// like the last row of blocks before it, if it is clearly so.
func (s *Scan) columnByBrightness(i int) (column int, ok bool) {
	const fewest, least = 16, 0.7 // blocks, and correlation
	r := &s.Runs[i]
	row := s.Blocks[r.First:min(r.End, r.First+s.Across)]
	if s.effort -= len(row) * s.Across; len(row) < fewest || s.effort <= 0 {
		return 0, false
	}
	first, _ := s.room(i)
	above, best := make([]float64, 2*s.Across), least
	for x := range s.Across {
		c := s.within(s.Count, first+s.modulo(x-first), -s.Across)
		if above[x] = math.NaN(); c.run != nil {
			above[x] = float64(s.Blocks[c.block].DC + c.run.Level)
		}
		above[x+s.Across] = above[x]
	}
	for x := range s.Across {
		var n, a, b, aa, bb, ab float64
		for j, v := range above[x:][:len(row)] {
			if w := float64(row[j].DC); !math.IsNaN(v) {
				n, a, b, aa, bb, ab = n+1, a+v, b+w, aa+v*v, bb+w*w, ab+v*w
			}
		}
		// Unlike the usual correlation, this also asks for the same contrast.
		if agreement := 2 * (n*ab - a*b) / (n*(aa+bb) - a*a - b*b); n >= fewest && agreement > best {
			column, best, ok = x, agreement, true
		}
	}
	return column, ok
}
