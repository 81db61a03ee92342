package blockfit

import "slices"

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
		clear(s.textured[s.Runs[0].len():])
		for i := 1; i < len(s.Runs); i++ {
			s.Runs[i].placed, s.Runs[i].after = false, 0
		}
	}
}

// placeLikely places and levels what it can of the other runs.
func (s *Scan) placeLikely() {
	centred := slices.ContainsFunc(s.Runs, func(r Run) bool { return r.placed && s.confirms(&r, r.At) })
	tail := &s.Runs[len(s.Runs)-1]
	if at, ok := s.countBack(); ok && !tail.placed {
		first, _ := s.room(len(s.Runs) - 1)
		column, rows := s.columnBySpace(tail)
		if off := s.modulo(column-at+slack) - slack; centred && rows > 0 && off <= min(slack, tail.len()-1) && at+off >= first {
			at += off
			tail.End -= max(at+tail.len()-s.Count, 0)
		}
		s.put(tail, at)
	}
	s.sweep(match.likely)
	s.levelRoughly()
	for i := 0; i < len(s.Runs) && s.effort > 0; i++ {
		if r := &s.Runs[i]; !r.placed && r.len() > 0 {
			if m := s.bestMatch(i); m.likely() {
				s.put(r, m.at)
			} else if at, ok := s.guess(i, centred); ok {
				s.put(r, at)
			}
			s.levelRoughly()
		}
	}
}

// modulo returns the column of a place, which may be negative.
func (s *Scan) modulo(at int) int { return (at%s.Across + s.Across) % s.Across }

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
