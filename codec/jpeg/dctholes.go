package jpeg

import (
	"math/bits"

	"github.com/hritfs/hritfs/codec/jpeg/internal/blockfit"
)

// maxStretches is how many stretches of a scan are decoded. A GK-2A LRIT segment
// that lost every other frame has 80.
const maxStretches = 512

// decodePastHoles decodes the stretches of a sequential scan after the first,
// whose blocks are in place up to head, and records anew what is lost. Tables that
// were borrowed and do not fit give no run that can be fitted.
func (d *decoder) decodePastHoles(s scanHeader, stretches []stretch, head int) {
	c := d.dct
	scan := &blockfit.Scan{
		Across: c.across, Count: len(c.blocks), Depth: d.image.Depth, Step: max(c.quant[0], 1), Edges: c.edges,
		Runs: []blockfit.Run{{End: head, Bytes: len(stretches[0].data)}},
	}
	if len(stretches) > maxStretches {
		stretches = append(stretches[:maxStretches], stretch{})
	}
	// Until they are fitted, the runs follow each other with no room between.
	r := runReader{blockReader: blockReader{bitReader: new(bitReader), scanHeader: s}, effort: spareEffort + len(c.blocks)}
	for _, st := range stretches[1:] {
		first := scan.Runs[len(scan.Runs)-1].End
		r.load(st.data, blockPadding)
		count := r.readRun(c.blocks[first:])
		start := min(int(r.start/8), len(st.data))
		scan.Runs = append(scan.Runs, blockfit.Run{First: first, End: first + count, Bytes: len(st.data) - start, Hole: st.hole + start})
	}
	scan.Unfinished = r.at < r.end && !r.padded()
	scan.Blocks = make([]blockfit.Block, scan.Runs[len(scan.Runs)-1].End)
	for i := range scan.Blocks {
		scan.Blocks[i] = blockfit.Block{DC: int32(c.blocks[i][0]), Flat: [63]int16(c.blocks[i][1:]) == [63]int16{}}
	}
	scan.Fit(d.opt.Estimate)

	for i := len(scan.Runs) - 1; i > 0; i-- {
		if r := scan.Runs[i]; r.Fitted {
			moved := c.blocks[r.At:][:r.End-r.First]
			copy(moved, c.blocks[r.First:])
			for j := range moved {
				moved[j][0] += int16(r.Level)
			}
		}
	}
	done := 0
	d.units.lost = nil
	for _, r := range scan.Runs {
		if blocks := (run{r.At, r.At + r.End - r.First}); r.Fitted {
			d.units.lose(done, blocks.first, d.units.cause)
			if done = blocks.end; !r.Exact {
				c.estimated = append(c.estimated, blocks)
			}
		}
	}
	d.units.lose(done, len(c.blocks), d.units.cause)
}

// Finding the step after a hole tries a hundred blocks or two. In all, it may
// try as many as the image has, and spareEffort more.
const spareEffort = 2000

// runReader reads the blocks that follow a hole.
type runReader struct {
	blockReader
	effort int  // blocks that may still be tried
	start  uint // the bit at which the last run began
}

// readRun reads the blocks that certainly are some, and stays at the end of the
// last. If the data is corrupt it keeps none.
func (r *runReader) readRun(room []block) (count int) {
	r.start = r.findStep()
	for r.at, r.invalid, r.prediction = r.start, false, 0; r.at < r.end; count++ {
		var b block
		at := r.at
		if r.read(&b); r.invalid || r.overrun() || count == len(room) {
			if r.at+8*maxStray < r.end {
				count = 0
			}
			r.at = at
			break
		}
		room[count] = b
	}
	return count
}

// longestSymbol is the most bits in a code and its value.
const longestSymbol = 16 + 15

// findStep returns the first bit at which a block starts however the hole ended,
// or the data's end. It follows every reading of the data, always the hindmost,
// until all have met or failed.
func (r *runReader) findStep() uint {
	if r.effort -= longestSymbol; r.effort <= 0 {
		return r.end
	}
	// starts is a ring of bits, set where some reading starts a block. No block is as long as the ring.
	var starts [64]uint64
	const size = 64 * uint(len(starts))
	readings := 0
	add := func(at uint) {
		word, bit := &starts[at%size/64], uint64(1)<<(at%64)
		if *word&bit == 0 {
			*word, readings = *word|bit, readings+1
		}
	}
	for first := range min(longestSymbol, r.end) {
		// The first whole symbol starts a block, or continues one. Any coefficient may then be the last.
		add(first)
		r.at, r.invalid = first, false
		for k, more := 1, true; more && k <= 63 && !r.overrun(); k++ {
			var zeros int
			var value uint
			if zeros, value, more = r.nextAC(); r.invalid {
				break
			}
			r.at, k = r.at+value, k+zeros
			add(r.at)
		}
	}
	var b block
	for at := uint(0); readings > 0; r.effort-- {
		for starts[at%size/64]>>(at%64) == 0 {
			at += 64 - at%64
		}
		at += uint(bits.TrailingZeros64(starts[at%size/64] >> (at % 64)))
		if r.at, r.invalid = at, false; readings == 1 {
			return at
		}
		starts[at%size/64], readings = starts[at%size/64]&^(1<<(at%64)), readings-1
		if at >= r.end || r.effort <= 0 {
			return r.end
		}
		// Near the end, a bad code may be a good one cut short.
		if r.read(&b); r.overrun() || r.invalid && r.at+16 > r.end {
			return r.end
		} else if !r.invalid {
			add(r.at)
		}
	}
	return r.end
}

// edges returns the top and bottom rows of a block.
func (c *coefficients) edges(i int) (top, bottom blockfit.Edge) {
	for k, v := range &c.blocks[i] {
		if v != 0 && k > 0 {
			u, row := natural[k]%8, natural[k]/8%8
			term := float32(v) * c.quant[k] * basis[0][row]
			top[u] += term
			bottom[u] += term * float32(1-2*int(row%2))
		}
	}
	return top, bottom
}
