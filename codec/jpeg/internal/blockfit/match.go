package blockfit

import "math"

// A match says how well a run's edges meet those of the placed blocks. Likeness is in
// standard deviations of what chance gives.
type match struct {
	at int
	// alike is the likeness of the edges that meet, and rival the most at any other place.
	alike, rival float64
	// near is by how much they are more alike than the top and bottom of one
	// block. Only neighbouring rows are, however regular the picture: at a wrong
	// place they are at least eight pixels apart.
	near float64
	// astray is how many rows the place is from what the holes' sizes suggest.
	astray float64
}

func (m match) certain() bool {
	return m.alike >= 5.5 && m.near >= 3 && m.rival <= 0.75*m.alike && m.astray <= 0.7
}

func (m match) likely() bool { return m.alike >= 4 && m.near >= 1 && m.rival <= 0.9*m.alike }

// bestMatch tries every place at which run i touches a placed one.
func (s *Scan) bestMatch(i int) match {
	if s.effort -= len(s.Runs); s.effort <= 0 {
		return match{}
	}
	r := &s.Runs[i]
	before, after := s.neighbours(i)
	if before == r.before && after == r.after {
		return r.match
	}
	o := s.outlineOf(r, before, after)
	var best match
	first, last := s.room(i)
	for at := first; at <= last; at++ {
		if at-s.Across >= o.above && at+r.len()+s.Across <= o.below {
			at = o.below - r.len() - s.Across // it touches nothing up to there
			continue
		}
		var alike sum
		s.eachPair(o, at, func(above, below *border) { alike.add(likeness(&above.bottom, &below.top)) })
		if s.effort--; s.effort <= 0 {
			return match{}
		}
		if z := alike.significance(); z > best.alike {
			best = match{at: at, alike: z, rival: best.alike}
		} else {
			best.rival = max(best.rival, z)
		}
	}
	var near sum
	s.eachPair(o, best.at, func(above, below *border) {
		near.add(likeness(&above.bottom, &below.top) - (above.alike+below.alike)/2)
	})
	best.near, best.astray = near.significance(), math.Abs(float64(best.at)-s.expected(i))/float64(s.Across)
	r.match, r.before, r.after = best, before, after
	return best
}

// An outline is the textured blocks along a run's top and bottom, from its ends inwards.
type outline struct {
	tops, bottoms []sample
	// The places from above up to below hold no block.
	above, below int
}

// A sample is a block of a run, and where its neighbour is from the run's place.
type sample struct {
	*border
	neighbour int
}

func (s *Scan) outlineOf(r *Run, before, after int) *outline {
	const most = 256 // samples on a side
	o := &outline{above: s.Runs[before].At + s.Runs[before].len(), below: s.Count + s.Across}
	if after < len(s.Runs) {
		o.below = s.Runs[after].At
	}
	for j := range min(r.len(), s.Across) {
		if b := s.border(r.First + j); b.textured && len(o.tops) < most {
			o.tops = append(o.tops, sample{b, j - s.Across})
		}
		if b := s.border(r.End - 1 - j); b.textured && len(o.bottoms) < most {
			o.bottoms = append(o.bottoms, sample{b, r.len() - 1 - j + s.Across})
		}
		s.effort -= 4
	}
	return o
}

// eachPair visits the textured blocks that meet if a run is placed at at.
func (s *Scan) eachPair(o *outline, at int, visit func(above, below *border)) {
	textured, pairs := s.textured, 0
	for _, b := range o.tops {
		n := at + b.neighbour
		if pairs++; n >= o.above {
			break
		} else if n >= 0 && textured[n] != nil {
			visit(textured[n], b.border)
		}
	}
	for _, b := range o.bottoms {
		n := at + b.neighbour
		if pairs++; n < o.below {
			break
		} else if n < len(textured) && textured[n] != nil {
			visit(b.border, textured[n])
		}
	}
	s.effort -= pairs
}

type sum struct{ terms, squares float32 }

func (s *sum) add(term float32) { s.terms, s.squares = s.terms+term, s.squares+term*term }

// significance weighs a sum against what its terms would give with random signs.
func (s sum) significance() float64 { return float64(s.terms) / math.Sqrt(float64(s.squares)+1e-9) }
