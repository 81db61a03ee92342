// Package blockfit fits the blocks that follow the holes of a DCT JPEG back into
// its picture.
//
// A run of blocks between two holes has its AC coefficients, but lacks two
// numbers: its place, since a hole hides any number of blocks, and its level,
// since each DC coefficient is coded as a difference from the last. The place
// comes from the scan's total and from how the blocks' edges meet those of the
// rows above and below (place.go). The level comes from space, whose count is
// constant, or else from the same edges (level.go). A run is exact only if both
// are beyond doubt.
package blockfit

import "math"

// Block is what fitting needs to know of a block.
type Block struct {
	// DC is in steps of the quantiser. Within a run it is off by a constant.
	DC int32
	// Flat says that there is no other coefficient.
	Flat bool
}

// An Edge is the top or bottom row of a block without its DC coefficient, as
// cosines that are in counts and orthonormal.
type Edge [8]float32

// Run is the blocks that lie between two holes.
type Run struct {
	// First and End bound it in [Scan.Blocks].
	First, End int
	// Bytes is the size of its data, and Hole that of the hole before it.
	Bytes, Hole int

	// Fitted says that [Scan.Fit] has given it a place and a level.
	Fitted bool
	// At is the place of its first block in the picture, counted along the rows.
	At int
	// Level is to be added to each DC coefficient.
	Level int32
	// Exact says that At and Level are certain.
	Exact bool

	placed bool
	// match is the best that was found while these were its placed neighbours.
	match         match
	before, after int
}

func (r *Run) len() int { return r.End - r.First }

// Scan is a picture with holes.
type Scan struct {
	// Across is the number of blocks in a row, and Count that in the picture.
	Across, Count int
	// Depth is the bits in a count, and Step the quantiser's for DC coefficients.
	Depth int
	Step  float32
	// Blocks holds those of all runs, which are no more than Count.
	Blocks []Block
	// Edges returns the edges of one of Blocks.
	Edges func(block int) (top, bottom Edge)
	// Runs are in the order of the data. The first starts the picture and needs no
	// fitting. The last is followed by the end marker. Any may be empty.
	Runs []Run
	// Unfinished says that the last run is followed by part of one more block.
	Unfinished bool

	cells    []cell    // for each place
	textured []*border // for each place, if a textured block lies there at its run's top or bottom
	borders  []border  // for each block
	effort   int       // pairs of blocks that may still be compared
}

// A cell is a place in the picture.
type cell struct {
	run   *Run // nil if it is empty
	block int
}

// effortPerBlock bounds the comparisons. So many take a little longer than
// decoding the block, and suffice for a hole in every row of LRIT.
const effortPerBlock = 160

// Fit fits the runs that are exact, and for an estimate as many others as it can.
func (s *Scan) Fit(estimate bool) {
	s.cells, s.textured, s.borders = make([]cell, s.Count), make([]*border, s.Count), make([]border, len(s.Blocks))
	s.effort = effortPerBlock * s.Count
	head := &s.Runs[0]
	s.put(head, 0)
	head.Fitted, head.Exact = true, true

	s.placeCertain()
	for i := range s.Runs {
		if r := &s.Runs[i]; r.placed && !r.Fitted {
			s.levelExactly(r)
		}
	}
	if estimate {
		s.placeLikely()
	}
}

func (s *Scan) put(r *Run, at int) {
	r.At, r.placed = at, true
	for i := range r.len() {
		s.cells[at+i] = cell{r, r.First + i}
		if (i < s.Across || i >= r.len()-s.Across) && s.border(r.First+i).textured {
			s.textured[at+i] = &s.borders[r.First+i]
		}
	}
}

// border is what is kept of a block's edges.
type border struct {
	known bool
	// The shapes are the edges without their means, scaled to about unit length
	// unless they are as faint as the quantiser's noise.
	top, bottom Edge
	// topMean and bottomMean are in steps of the DC coefficient, and leave it out.
	topMean, bottomMean float32
	// alike is the likeness of the two shapes, which lie seven rows apart.
	alike    float32
	textured bool
}

func (s *Scan) border(block int) *border {
	b := &s.borders[block]
	if !b.known {
		s.measure(b, block)
	}
	return b
}

func (s *Scan) measure(b *border, block int) {
	if b.known = true; s.Blocks[block].Flat {
		return
	}
	b.top, b.bottom = s.Edges(block)
	shape := func(e *Edge) (mean float32) {
		mean, e[0] = e[0]*math.Sqrt2*2/s.Step, 0
		energy := likeness(e, e)
		b.textured = b.textured || energy > 0
		scale := float32(1 / math.Sqrt(float64(energy+s.Step*s.Step)))
		for u := range e {
			e[u] *= scale
		}
		return mean
	}
	b.topMean, b.bottomMean = shape(&b.top), shape(&b.bottom)
	b.alike = likeness(&b.top, &b.bottom)
}

func likeness(a, b *Edge) float32 {
	return (a[1]*b[1] + a[2]*b[2]) + (a[3]*b[3] + a[4]*b[4]) + (a[5]*b[5] + a[6]*b[6] + a[7]*b[7])
}
