package place

import (
	"math"
	"slices"
)

// A margin is a band of columns in which all of a piece's differences are zero,
// as they are in constant space. It starts so many samples into the piece.
type margin struct{ start, width int }

// minMargin is the narrowest margin that is taken for space if there is a choice.
const minMargin = 8

// margins returns all of a piece's margins.
func (s *Scan) margins(p *piece) (all []margin) {
	if p.head == nil {
		return nil
	}
	busy := make([]uint16, s.Width)
	for row := range slices.Chunk(p.Differences, s.Width) {
		merge(busy, row)
	}
	first := slices.IndexFunc(busy, func(d uint16) bool { return d != 0 })
	if first < 0 {
		return []margin{{0, s.Width}}
	}
	width := 0
	for i, d := range slices.Concat(busy[first+1:], busy[:first+1]) {
		if d == 0 {
			width++
		} else if width > 0 {
			all, width = append(all, margin{first + 1 + i - width, width}), 0
		}
	}
	return all
}

// merge ORs row into busy. The compiler makes one operation of each four.
func merge(busy, row []uint16) {
	word := func(v []uint16) uint64 { return uint64(v[0]) | uint64(v[1])<<16 | uint64(v[2])<<32 | uint64(v[3])<<48 }
	for ; len(row) >= 4 && len(busy) >= 4; busy, row = busy[4:], row[4:] {
		w := word(busy) | word(row)
		busy[0], busy[1], busy[2], busy[3] = uint16(w), uint16(w>>16), uint16(w>>32), uint16(w>>48)
	}
	for i, d := range row {
		busy[i] |= d
	}
}

func widest(all []margin) margin {
	return slices.MaxFunc(all, func(a, b margin) int { return a.width - b.width })
}

// centre moves a piece so that its Earth is in the middle, if it shows any space.
func (s *Scan) centre(p *piece) {
	if all := s.margins(p); all != nil {
		if m := widest(all); m.width >= minMargin && m.width < s.Width {
			p.column = -m.start - m.width/2
		}
	}
}

// offEdge returns how far a piece must move for m to hold the last and the first column.
func (s *Scan) offEdge(p *piece, m margin) int {
	if m.width == s.Width {
		return 0
	}
	edge := s.nearest(-p.column-m.start-m.width/2) + m.width/2
	return edge - min(max(edge, 1), m.width-1)
}

// findMargins gives each piece the margin nearest the image's edge, and reports
// whether all have one.
func (s *Scan) findMargins(pieces []*piece) bool {
	for _, p := range pieces {
		if p.head == nil {
			continue
		}
		all := s.margins(p)
		if all == nil || widest(all).width < 2 {
			return false
		}
		least := min(minMargin, widest(all).width)
		all = slices.DeleteFunc(all, func(m margin) bool { return m.width < least })
		p.margin = slices.MinFunc(all, func(a, b margin) int { return abs(s.offEdge(p, a)) - abs(s.offEdge(p, b)) })
	}
	return true
}

// fitMargin reports whether the image's edge lies in a piece's margin, after a
// nudge if its column is only a guess.
func (s *Scan) fitMargin(p *piece, anchored bool) bool {
	if p.head == nil {
		return true
	}
	off := s.offEdge(p, p.margin)
	if off != 0 && (anchored || p.At == 0 || abs(off) > s.Width/32) {
		return false
	}
	p.At += off
	return true
}

// findMidpoints gives a piece, for each whole row that has some Earth, the sum of
// the columns of its first and last differences that are not zero.
func (s *Scan) findMidpoints(p *piece) {
	d, cut := p.Differences, s.wrap(p.margin.start+p.margin.width/2)
	column := s.nearest(p.column + cut)
	for ; cut+s.Width <= len(d); cut += s.Width {
		row := d[cut:][:s.Width]
		first, last := p.margin.width/2, len(row)-1-max(p.margin.width/2-1, 0)
		for first <= last && row[first] == 0 {
			first++
		}
		for first <= last && row[last] == 0 {
			last--
		}
		if first <= last {
			p.sums, s.blankLines = append(p.sums, first+last+2*column), s.blankLines || s.pastEarth
		}
		s.onEarth = s.onEarth || first <= last
		s.pastEarth = s.onEarth && first > last
	}
}

const (
	// limbReach is the most columns by which the limbs are searched for a fit.
	limbReach = 12
	// minLimbRows is the fewest rows from which the limbs are learnt.
	minLimbRows = 16
	// topScore is for a midpoint that all of those rows have.
	topScore = 3.4
)

// A template scores a midpoint by how common it is in some rows.
type template struct {
	low    int
	scores []float64
}

func newTemplate(sums []int, middle int) template {
	t := template{middle - 2*limbReach, make([]float64, 4*limbReach+1)}
	for _, sum := range sums {
		if i := sum - t.low; i >= 0 && i < len(t.scores) {
			t.scores[i] += 1 / float64(len(sums))
		}
	}
	for i, share := range t.scores {
		t.scores[i] = math.Log1p(math.Expm1(topScore) * share)
	}
	return t
}

// score is for a row that is moved by so many columns.
func (t template) score(sum, shift int) float64 {
	if i := sum + 2*shift - t.low; i >= 0 && i < len(t.scores) {
		return t.scores[i]
	}
	return 0
}

// lead returns by how much rows score better at one shift than at any other
// nearby, and the most by which a run of them scores better at another, or twice
// what a run that is unlike the template would score by one of its own.
func (t template) lead(sums []int, shift int) (lead, dissent float64) {
	lead = math.Inf(1)
	for other := shift - limbReach; other <= shift+limbReach; other++ {
		if other == shift {
			continue
		}
		total, run := 0.0, 0.0
		for _, sum := range sums {
			gain := t.score(sum, other) - t.score(sum, shift)
			total, run = total-gain, max(run+gain, 0)
			dissent = max(dissent, run)
		}
		lead = min(lead, total)
	}
	strange := 0.0
	for _, sum := range sums {
		if strange += 2 * topScore; t.score(sum, shift) > 0 {
			strange = 0
		}
		dissent = max(dissent, strange)
	}
	return lead, dissent
}

// A group is a run of pieces with firm links, and what the limbs say of it.
type group struct {
	pieces []*piece
	sums   []int
	shift  int
	lead   float64
	tied   bool
}

// tieByLimbs lines the groups up with the one that has the most rows. Those that
// fit it beyond doubt become one family.
//
// A limb is seldom clean, so each half of that group gives a template of how the
// midpoints are spread. A group is tied if it leads by both, and by much more than
// any run of rows in the image dissents. A limb that wanders makes dissent large.
func (s *Scan) tieByLimbs(pieces []*piece) {
	var groups []*group
	for _, p := range pieces {
		if p.link != firm {
			groups = append(groups, new(group))
		}
		g := groups[len(groups)-1]
		s.findMidpoints(p)
		g.pieces, g.sums = append(g.pieces, p), append(g.sums, p.sums...)
	}
	main := slices.MaxFunc(groups, func(a, b *group) int { return len(a.sums) - len(b.sums) })
	if len(main.sums) < minLimbRows {
		return
	}
	middle, half := quantile(main.sums, 0.5), len(main.sums)/2
	if quantile(main.sums, 0.9)-quantile(main.sums, 0.1) > 2*limbReach {
		return // one side is night
	}
	templates := [2]template{newTemplate(main.sums[:half], middle), newTemplate(main.sums[half:], middle)}
	worst := 0.0
	for _, g := range groups {
		if len(g.sums) == 0 {
			continue
		}
		if g.lead = math.Inf(1); g != main {
			g.shift = bestShift(templates, g.sums, (middle-quantile(g.sums, 0.5))/2)
		}
		for _, t := range templates {
			lead, dissent := t.lead(g.sums, g.shift)
			g.lead, worst = min(g.lead, lead), max(worst, dissent)
		}
	}
	// A disk is in the middle of its image, but the lit part of one need not be.
	top := groups[slices.IndexFunc(groups, func(g *group) bool { return len(g.sums) > 0 })]
	if abs(middle-2*top.shift-s.Width) > limbReach+s.Width/256 {
		return
	}
	needed := 10 + 2.5*worst
	if s.Fits = main.lead > needed; s.Fits {
		for _, g := range groups {
			g.tied = g.lead > needed
			for _, p := range g.pieces {
				p.lead = g.lead / (3 + worst)
			}
		}
	}
	move(groups, main)
	// A pattern that repeats can make a wrong link firm, but not move the limbs.
	for _, g := range groups {
		usual := func(sum int) bool { return templates[0].score(sum, g.shift)+templates[1].score(sum, g.shift) > 0 }
		for _, p := range g.pieces {
			p.odd = len(p.sums) > 0 && !slices.ContainsFunc(p.sums, usual)
		}
	}
}

// move shifts the groups, but so that the first stays. Where the limbs are in
// doubt they give way to the rows round a hole, unless those are far out.
func move(groups []*group, main *group) {
	follow := func(g, other *group, l link) {
		if !g.tied && (len(g.sums) == 0 || l >= likely && abs(g.shift-other.shift) <= limbReach/3) {
			g.shift = other.shift
		}
	}
	at, family := slices.Index(groups, main), main.pieces[0].family
	for i := at - 1; i >= 0; i-- {
		follow(groups[i], groups[i+1], groups[i+1].pieces[0].link)
	}
	for i := at + 1; i < len(groups); i++ {
		follow(groups[i], groups[i-1], groups[i].pieces[0].link)
	}
	for _, g := range groups {
		for _, p := range g.pieces {
			if p.column += g.shift - groups[0].shift; g.tied {
				p.family = family
			}
		}
	}
}

func bestShift(templates [2]template, sums []int, about int) (best int) {
	highest := -1.0
	for shift := about - limbReach; shift <= about+limbReach; shift++ {
		total := 0.0
		for _, sum := range sums {
			total += templates[0].score(sum, shift) + templates[1].score(sum, shift)
		}
		if total > highest || total == highest && abs(shift) < abs(best) {
			best, highest = shift, total
		}
	}
	return best
}

func quantile(values []int, share float64) int {
	return slices.Sorted(slices.Values(values))[int(share*float64(len(values)-1))]
}
