package blockfit

import "math"

// slack is how many blocks an encoder's stray or unflushed last bytes can add to
// the last run, or take from it.
const slack = 8

// placeCertain places the runs of whose place there is no doubt.
func (s *Scan) placeCertain() {
	tail := &s.Runs[len(s.Runs)-1]
	if at, ok := s.countBack(); ok && s.confirms(tail, at) {
		s.put(tail, at)
	}
	s.sweep(match.certain)
	if tail.placed && tail.At+tail.len() < s.Count-slack {
		// The total contradicts the edges, and one cannot tell which run they misplaced.
		clear(s.cells[s.Runs[0].len():])
		for i := 1; i < len(s.Runs); i++ {
			s.Runs[i].placed = false
		}
	}
}

// placeLikely places and levels what it can of the other runs.
func (s *Scan) placeLikely() {
	tail := &s.Runs[len(s.Runs)-1]
	if at, ok := s.countBack(); ok && !tail.placed {
		s.put(tail, at)
	}
	s.sweep(match.likely)
	s.levelRoughly()
	for i := range s.Runs {
		if r := &s.Runs[i]; !r.placed && r.len() > 0 {
			if m := s.bestMatch(i); m.likely() {
				s.put(r, m.at)
			} else if at, ok := s.guess(i); ok {
				s.put(r, at)
			}
			s.levelRoughly()
		}
	}
}

// countBack returns where the total puts the last run.
func (s *Scan) countBack() (at int, ok bool) {
	last := len(s.Runs) - 1
	first, at := s.room(last)
	if s.Unfinished {
		at--
	}
	return at, s.Runs[last].len() > 0 && at >= first
}

// confirms reports whether a run's space lies as evenly about the rows' ends as it
// does about a disk, if it is placed at at. One block off, it does not.
func (s *Scan) confirms(r *Run, at int) bool {
	column, rows := s.columnBySpace(r)
	return rows >= 2 && column == at%s.Across
}

// sweep places each run that meets its neighbours well enough, from the top down
// and then from the bottom up.
func (s *Scan) sweep(enough func(match) bool) {
	for n := range 2*len(s.Runs) - 1 {
		i := min(n, 2*len(s.Runs)-2-n)
		if r := &s.Runs[i]; !r.placed && r.len() > 0 {
			if m := s.bestMatch(i); enough(m) {
				s.put(r, m.at)
			}
		}
	}
}

// neighbours returns the placed runs before and after run i. The second may be len(s.Runs).
func (s *Scan) neighbours(i int) (before, after int) {
	for before = i - 1; !s.Runs[before].placed; {
		before--
	}
	for after = i + 1; after < len(s.Runs) && !s.Runs[after].placed; {
		after++
	}
	return before, after
}

// room returns the first and the last place that leaves room for the other runs.
func (s *Scan) room(i int) (first, last int) {
	before, after := s.neighbours(i)
	r, b := &s.Runs[i], &s.Runs[before]
	if first = b.At + r.First - b.First; after == len(s.Runs) {
		return first, s.Count - (s.Runs[after-1].End - r.First)
	}
	return first, s.Runs[after].At - (s.Runs[after].First - r.First)
}

// A match says how well a run's edges meet those of the placed blocks. Its
// figures are in standard deviations of what chance gives.
type match struct {
	at int
	// alike is the likeness of the edges that meet, and rival the most at any other place.
	alike, rival float64
	// near is by how much they are more alike than the top and bottom of one
	// block. Only neighbouring rows are, however regular the picture: at a wrong
	// place they are at least eight pixels apart.
	near float64
}

func (m match) certain() bool { return m.alike >= 6 && m.near >= 3 && m.rival <= 0.75*m.alike }
func (m match) likely() bool  { return m.alike >= 4 && m.near >= 1 && m.rival <= 0.9*m.alike }

// samples is the most blocks along a run's top, or its bottom, that are compared.
const samples = 256

// A sample is a textured block of a run, and where its neighbour is from the run's place.
type sample struct {
	*border
	neighbour int
}

// bestMatch tries every place at which run i touches a placed one.
func (s *Scan) bestMatch(i int) (best match) {
	if s.effort <= 0 {
		return best
	}
	r := &s.Runs[i]
	var tops, bottoms []sample
	for j := range min(r.len(), s.Across) {
		if b := s.border(r.First + j); b.textured && len(tops) < samples {
			tops = append(tops, sample{b, j - s.Across})
		}
		if b := s.border(r.End - 1 - j); b.textured && len(bottoms) < samples {
			bottoms = append(bottoms, sample{b, r.len() - 1 - j + s.Across})
		}
	}
	first, last := s.room(i)
	before, after := s.neighbours(i)
	// The run touches the blocks before it at places under top, and those after it over bottom.
	top, bottom := s.Runs[before].At+s.Runs[before].len()+s.Across, last
	if after < len(s.Runs) {
		bottom = s.Runs[after].At - r.len() - s.Across
	}
	s.effort -= len(s.Runs) + s.Across
	for at := first; at <= last; at++ {
		if at >= top && at <= bottom {
			at = bottom
			continue
		}
		var t tally
		for _, b := range tops {
			if at+b.neighbour >= top-s.Across {
				break
			}
			if above := s.borderAt(at + b.neighbour); above != nil {
				t.add(above, b.border)
			}
			s.effort--
		}
		for _, b := range bottoms {
			if after == len(s.Runs) || at+b.neighbour < s.Runs[after].At {
				break
			}
			if below := s.borderAt(at + b.neighbour); below != nil {
				t.add(b.border, below)
			}
			s.effort--
		}
		if alike := significance(t.alike, t.alikeSquares); alike > best.alike {
			best = match{at, alike, best.alike, significance(t.near, t.nearSquares)}
		} else {
			best.rival = max(best.rival, alike)
		}
		if s.effort--; s.effort <= 0 {
			return match{}
		}
	}
	return best
}

// borderAt returns the border of the block at a place, if there is a textured one.
func (s *Scan) borderAt(at int) *border {
	if at < 0 || at >= len(s.cells) || s.cells[at].run == nil {
		return nil
	}
	if b := s.border(s.cells[at].block); b.textured {
		return b
	}
	return nil
}

type tally struct{ alike, alikeSquares, near, nearSquares float32 }

func (t *tally) add(above, below *border) {
	alike := likeness(&above.bottom, &below.top)
	near := alike - (above.alike+below.alike)/2
	t.alike, t.alikeSquares, t.near, t.nearSquares = t.alike+alike, t.alikeSquares+alike*alike, t.near+near, t.nearSquares+near*near
}

// significance weighs a sum against what its terms would give with random signs.
func significance(sum, squares float32) float64 {
	return float64(sum) / math.Sqrt(float64(squares)+1e-9)
}
