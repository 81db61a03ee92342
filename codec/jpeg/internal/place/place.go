// Package place finds where the stretches of a lossless JPEG scan belong, when
// holes have taken an unknown number of samples from between them.
//
// A stretch needs a column and a row. The first has both. Three witnesses give
// the others their columns: the rows on either side of a short hole look alike
// (align.go), the two limbs of the Earth keep their midpoint (limb.go), and the
// last stretch ends where the image does. The first two are tried on the data
// that arrived, where the answer is known, and are believed only if they are
// far from ever being wrong there. The rows then follow from the bits in each
// hole and from their total (rows.go).
package place

import "slices"

// A Stretch is the differences that arrived between two holes.
type Stretch struct {
	Differences []uint16
	// Hole is the number of bits that were lost before it.
	Hole int

	// At is the index in the image of its first sample. A stretch that is not
	// Certain may overlap its neighbours, or the image's end.
	At      int
	Certain bool
	// Askew says that it may well be some columns off.
	Askew bool
}

// A Scan is what arrived of an image.
type Scan struct {
	Width, Height, Predictor int
	// Bits is the length of a difference's code and value, by its size.
	Bits [17]int
	// Stretches has at least two. The first starts the scan and the last ends
	// it. The first may have any length and the last may be empty; otherwise
	// each is at least a row long.
	Stretches []Stretch
	// Slack is how many samples a careless encoder may have added to the end, or
	// left off it.
	Slack int

	// Fits is set if the limbs keep their place from row to row, as they do not
	// when the differences were read with the wrong Huffman table.
	Fits bool

	costs [costRange]uint8
	// blankLines says that a row of space has been seen between two of the Earth.
	onEarth, pastEarth, blankLines bool
}

// A piece is a Stretch with what has been found out about it.
type piece struct {
	*Stretch
	head, tail profile // of its first and last rows; nil if it has no whole row
	column     int     // of its first sample, give or take some widths
	gap        int     // samples in the hole before it, by the link
	link       link    // how its column follows from the piece before
	// family names the pieces whose columns are certain, one from another.
	family int
	margin margin
	sums   []int // see findMidpoints
	// lead is how much the limbs favour its column. At 1 they are seldom wrong.
	lead float64
	odd  bool // its own limbs speak against its family
}

// Place sets At and Certain in each stretch. It reports whether any but the first
// could be placed, and whether the left and right edges of the image seem to lie
// in constant space. If they do not, only the first is certain.
func (s *Scan) Place() (placed, bordered bool) {
	s.Stretches[0].Certain = true
	if start := s.Stretches[0].Differences; len(start) > 0 {
		// The first difference is from mid-grey, and says nothing of the scene.
		defer func(first uint16) { start[0] = first }(start[0])
		start[0] = 0
	}
	s.listCosts()
	pieces := make([]*piece, len(s.Stretches))
	for i := range pieces {
		pieces[i] = s.newPiece(&s.Stretches[i])
	}
	if !slices.ContainsFunc(pieces, func(p *piece) bool { return p.head != nil }) {
		return false, false
	}
	for i, p := range pieces[1:] {
		before := pieces[i]
		p.gap, p.link = s.align(before, p)
		p.column, p.family = before.column+len(before.Differences)+p.gap, i+1
		switch p.link {
		case firm:
			p.family = before.family
		case blind:
			s.centre(p)
		}
	}
	if bordered = s.findMargins(pieces); bordered {
		s.tieByLimbs(pieces)
	}
	// Limbs that wander may be a sign of rows that do, so no link stands alone.
	for i, p := range pieces {
		if !s.Fits || p.odd {
			p.family, p.lead = len(pieces)+i, 0
		}
	}
	anchored := s.anchor(pieces)
	placed, counted := s.countRows(pieces)
	for i, p := range pieces {
		bordered = bordered && s.fitMargin(p, anchored[i])
	}
	for i, p := range pieces[1:] {
		p.Certain = placed && bordered && anchored[i+1] && counted[i+1]
		ends := i+2 == len(pieces) && p.head != nil
		p.Askew = !anchored[i+1] && !ends && (p.link < likely || pieces[i].Askew)
	}
	for i, p := range slices.Backward(pieces[1:]) {
		pieces[i].Askew = pieces[i].Askew && (p.link < likely || p.Askew || p.head == nil)
	}
	return placed, placed && bordered
}

// anchor brings in the end of the scan, and says whose columns are certain.
func (s *Scan) anchor(pieces []*piece) []bool {
	first, last := pieces[0], pieces[len(pieces)-1]
	excess := s.nearest(last.column + len(last.Differences))
	fromStart, fromEnd := true, false
	switch {
	case len(last.Differences) == 0:
		last.column = 0
	case last.family == first.family:
		fromStart = abs(excess) <= s.Slack
	default:
		// The end is believed unless the limbs, or the rows round every hole, say
		// otherwise. If it may be careless, a good witness must agree with it, since
		// a poor one and a careless end can both be a column off.
		vague := slices.ContainsFunc(pieces[1:], func(p *piece) bool { return p.link < likely })
		reached := pieces[s.follow(pieces, 0, func(p *piece) bool { return p.family == last.family })]
		if lead := min(first.lead, last.lead); s.Slack == 0 {
			fromEnd = excess == 0 || vague && lead <= 1
		} else {
			fromEnd = excess == 0 && (lead > 2 || reached != first)
		}
		// What lies between goes with the end that is surer of it.
		since := slices.IndexFunc(pieces, func(p *piece) bool { return p.family == last.family })
		if last.lead > first.lead || pieces[1].link == blind && last.link != blind {
			since = 0
		}
		for _, p := range pieces[since:] {
			if p.family != first.family {
				p.column -= excess
			}
		}
	}
	known := func(p *piece) bool {
		return fromStart && p.family == first.family || fromEnd && p.family == last.family
	}
	anchored := make([]bool, len(pieces))
	for i, p := range pieces {
		if !known(p) {
			continue
		}
		// Strong links from one certain piece to another bear each other out.
		for j := s.follow(pieces, i, known); j >= i; j-- {
			anchored[j] = true
		}
	}
	return anchored
}

// follow returns the first piece after i that is wanted, if strong links lead to
// just where it is, or else i.
func (s *Scan) follow(pieces []*piece, i int, wanted func(*piece) bool) int {
	for j := i + 1; j < len(pieces); j++ {
		before, p := pieces[j-1], pieces[j]
		if p.link < strong || s.wrap(before.column+len(before.Differences)+p.gap-p.column) != 0 {
			break
		} else if wanted(p) {
			return j
		}
	}
	return i
}

// wrap returns n modulo the width.
func (s *Scan) wrap(n int) int { return (n%s.Width + s.Width) % s.Width }

// nearest returns how far n is from the nearest multiple of the width.
func (s *Scan) nearest(n int) int { return s.wrap(n+s.Width/2) - s.Width/2 }

func abs(n int) int { return max(n, -n) }
