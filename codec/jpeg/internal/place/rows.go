package place

import (
	"math"
	"math/bits"
	"slices"
)

// A profile is the mean number of bits that some rows spend in each of a number
// of equal bins. The first bin starts at a piece's first sample, or a whole
// number of rows before its end.
type profile []float64

const maxBins, profileRows = 512, 3

// costRange is how many differences, half of them negative, have their bits in a table.
const costRange = 1 << 12

func (s *Scan) listCosts() {
	for d := -costRange / 2; d < costRange/2; d++ {
		s.costs[uint16(d)%costRange] = uint8(s.Bits[bits.Len(uint(abs(d)))])
	}
}

func (s *Scan) newPiece(stretch *Stretch) *piece {
	p := &piece{Stretch: stretch}
	if n := min(profileRows, len(p.Differences)/s.Width) * s.Width; n > 0 {
		p.head, p.tail = s.profile(p.Differences[:n]), s.profile(p.Differences[len(p.Differences)-n:])
	}
	return p
}

func (s *Scan) profile(rows []uint16) profile {
	p := make(profile, min(maxBins, s.Width))
	for i := range p {
		from, to, sum := i*s.Width/len(p), (i+1)*s.Width/len(p), 0
		for at := 0; at < len(rows); at += s.Width {
			for _, d := range rows[at+from : at+to] {
				sum += int(s.costs[d%costRange])
			}
		}
		// Bins differ in width by a sample, which must not show.
		p[i] = float64(sum) / float64((to-from)*len(rows)/s.Width) * float64(s.Width) / float64(len(p))
	}
	return p
}

// coarseness is how many bins make one in a first search.
const coarseness = 4

func (p profile) coarse() profile {
	out := make(profile, len(p)/coarseness)
	for i, bits := range p {
		out[i/coarseness] += bits
	}
	return out
}

// flat reports whether nothing tells one column from another.
func (p profile) flat() bool {
	return !slices.ContainsFunc(p, func(bits float64) bool { return bits != p[0] })
}

// A budget relates the samples in a hole to its bits, by the rows on either side.
type budget struct {
	hole float64
	// upTo is the bits in the hole's first so many bins, from none to a row.
	upTo []float64
	// tolerance is how many bits the true number of samples may be off by.
	tolerance float64
}

func newBudget(before, after *piece) budget {
	above, below := before.tail, after.head
	if above == nil {
		above = below
	} else if below == nil {
		below = above
	}
	b, step := budget{hole: float64(after.Hole), upTo: make([]float64, len(above)+1)}, 0.0
	for i, bits := range above {
		other := below[len(below)-1-i]
		b.upTo[i+1], step = b.upTo[i]+(bits+other)/2, step+bits-other
	}
	// Whole rows vary little, unless the two sides disagree; parts of one vary more.
	row := b.upTo[len(above)]
	b.tolerance = 64 + 0.2*min(b.hole, row) + b.hole*(0.03+math.Abs(step)/row/3)
	return b
}

// rows returns the number of whole rows that the hole has bits for, beyond a
// share of a row, and the tolerance of that number.
func (b budget) rows(share float64) (rows, tolerance float64) {
	bins := len(b.upTo) - 1
	i, part := math.Modf(share * float64(bins))
	bits := b.upTo[int(i)]*(1-part) + b.upTo[int(i)+1]*part
	return (b.hole - bits) / b.upTo[bins], b.tolerance / b.upTo[bins]
}

// samples returns the likeliest number of samples in the hole.
func (b budget) samples(width int) int {
	bins := len(b.upTo) - 1
	rows, part := math.Modf(b.hole / b.upTo[bins])
	bin, _ := slices.BinarySearch(b.upTo, part*b.upTo[bins])
	return int(rows)*width + bin*width/bins
}

// A count is what a hole's budget says of the whole rows in it.
type count struct {
	rest              int // samples beyond them
	likely, tolerance float64
	least, most       int
	// open says that the hole is unlike its sides, or has but one, and may hold any number.
	open bool
	// short says that it has not the bits for one more row, even of blank space.
	short  bool
	chosen int
}

func (s *Scan) newCount(before, after *piece) count {
	b, c := newBudget(before, after), count{rest: s.wrap(after.column - before.column - len(before.Differences))}
	c.likely, c.tolerance = b.rows(float64(c.rest) / float64(s.Width))
	c.least, c.most = max(int(math.Ceil(c.likely-c.tolerance)), 0), int(math.Floor(c.likely+c.tolerance))
	c.chosen = int(math.Round(c.likely))
	if c.open = c.least > c.most || (before.head == nil || after.head == nil) && c.likely > 1; c.open {
		c.least, c.most = 0, s.Height
	}
	blank := float64(s.Width*s.Bits[0]) / b.upTo[len(b.upTo)-1]
	c.short = c.most == 0 && math.Abs(c.likely) < blank/2
	return c
}

// maxMisfit is how many rows the budgets may miss the image's height by, beyond
// their tolerances. Past that the data is not what it seems.
const maxMisfit = 32

// countRows sets At. It reports whether the pieces fit the image, and for each
// whether its row is certain. It is if only short holes lie between it and one
// end. Or else the holes' likeliest counts must add up to the image's height, and
// no other counts within their tolerances may do so that would move it. A blank
// line in a hole would upset its count, so that is not enough where one is seen.
func (s *Scan) countRows(pieces []*piece) (fit bool, certain []bool) {
	counts, left := make([]count, len(pieces)-1), s.Width*s.Height-len(pieces[0].Differences)
	var all count
	for i := range counts {
		counts[i] = s.newCount(pieces[i], pieces[i+1])
		left -= counts[i].rest + len(pieces[i+1].Differences)
		all.add(counts[i])
	}
	total, certain := (left-s.nearest(left))/s.Width, make([]bool, len(pieces))
	if total < all.least-maxMisfit || total > all.most+maxMisfit {
		return false, certain
	}
	addsUp := total == all.chosen && !s.blankLines && !slices.ContainsFunc(counts, func(c count) bool {
		return c.open || math.Abs(c.likely-float64(c.chosen)) > 1.0/3
	})
	share(counts, total-all.chosen)
	firstLong, lastLong := len(counts), -1
	for i, c := range counts {
		if c.short && c.chosen != 0 { // then the misfit might lie in any
			firstLong, lastLong = 0, len(counts)
			break
		} else if !c.short {
			firstLong, lastLong = min(firstLong, i), i
		}
	}
	var sum count
	for i, c := range counts {
		pieces[i+1].At = pieces[i].At + len(pieces[i].Differences) + c.rest + c.chosen*s.Width
		sum.add(c)
		alone := max(sum.least, total-(all.most-sum.most)) == sum.chosen && min(sum.most, total-(all.least-sum.least)) == sum.chosen
		certain[i+1] = addsUp && alone || i < firstLong || i >= lastLong
	}
	return true, certain
}

func (c *count) add(other count) {
	c.least, c.most, c.chosen = c.least+other.least, c.most+other.most, c.chosen+other.chosen
}

// share gives out rows, or takes them back, where the budgets mind least.
func share(counts []count, rows int) {
	for turn := 0; rows != 0; turn++ {
		step := rows / abs(rows)
		if turn == 2*maxMisfit { // to bound the time
			step = rows
		}
		best, lowest := 0, math.Inf(1)
		for i, c := range counts {
			now, then := float64(c.chosen)-c.likely, float64(c.chosen+step)-c.likely
			cost := (then*then - now*now) / (c.tolerance * c.tolerance)
			if c.chosen+step < c.least || c.chosen+step > c.most {
				cost += 1e6
			}
			if c.short {
				cost += 1e7
			}
			if cost < lowest {
				best, lowest = i, cost
			}
		}
		counts[best].chosen, rows = counts[best].chosen+step, rows-step
	}
}
