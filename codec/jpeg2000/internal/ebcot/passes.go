package ebcot

import "math/bits"

// The three coding passes (D.3). Each lists a cell's candidates in a word and
// takes them from the lowest bit up. one is the value of the current plane's bit.

// first returns the shift that brings the first candidate to the centre.
func first(candidates uint64) uint {
	return uint(bits.TrailingZeros64(candidates>>centre)) % 64
}

// propagate is the significance propagation pass.
func (d *Decoder) propagate(one uint32) {
	for i, cell := range d.cells {
		at := cell.at % gridSize
		open := cell.valid &^ d.significant[at]
		significant := d.framed(&d.significant, at)
		candidates := touching(significant) & open
		if d.visited[at] = candidates; candidates != 0 {
			d.propagateCell(&d.values[i%maxCells], at, significant, open, 3*one)
		}
	}
}

func (d *Decoder) propagateCell(values *[64]uint32, at uint, significant, open uint64, value uint32) {
	at %= gridSize
	negative := d.framed(&d.negative, at)
	a, c := d.a, d.c
	for candidates := d.visited[at]; candidates != 0; {
		if uint32(c) == 0 {
			c = d.refill(c)
		}
		shift := first(candidates)
		candidates &= candidates - 1
		around := significant >> shift
		cx := &d.contexts[d.table[aroundIndex(around)]%32]
		narrowA, narrowC, lps := cx.narrow(a, c)
		if a, c = widen(narrowA, narrowC); cx.adapt(narrowA, lps) == 0 {
			continue
		}

		coding := signTable[signIndex(around, negative>>shift)]
		cx = &d.contexts[coding>>1%32]
		narrowA, narrowC, lps = cx.narrow(a, c)
		a, c = widen(narrowA, narrowC)
		sign := cx.adapt(narrowA, lps) ^ uint64(coding&1)
		significant |= 1 << centre << shift
		negative |= sign << centre << shift
		values[(shift+centre)%64] = value | uint32(sign)<<31
		reached := forwardMask << shift & open
		candidates |= reached
		d.visited[at] |= reached
	}
	d.a, d.c = a, c
	d.significant[at], d.negative[at] = significant&inner, negative&inner
}

// refine is the magnitude refinement pass.
func (d *Decoder) refine(one uint32) {
	for i, cell := range d.cells {
		at := cell.at % gridSize
		candidates := d.significant[at] &^ d.visited[at]
		if candidates == 0 {
			continue
		}
		again, touched := d.refined[at], uint64(0)
		if candidates != again {
			touched = touching(d.framed(&d.significant, at)) &^ again
		}
		d.refined[at] = candidates
		d.refineCell(&d.values[i%maxCells], candidates, again>>(centre-1), touched>>centre, one)
	}
}

// refineCell takes the two bits of each context from again and touched.
func (d *Decoder) refineCell(values *[64]uint32, candidates, again, touched uint64, one uint32) {
	a, c := d.a, d.c
	for ; candidates != 0; candidates &= candidates - 1 {
		if uint32(c) == 0 {
			c = d.refill(c)
		}
		shift := first(candidates)
		cx := &d.contexts[refinementContext+again>>shift&2+touched>>shift&1]
		narrowA, narrowC, lps := cx.narrow(a, c)
		a, c = widen(narrowA, narrowC)
		values[(shift+centre)%64] += (2*uint32(cx.adapt(narrowA, lps)) - 1) * one
	}
	d.a, d.c = a, c
}

// cleanUp is the clean-up pass.
func (d *Decoder) cleanUp(one uint32) {
	for i, cell := range d.cells {
		at := cell.at % gridSize
		if candidates := cell.valid &^ (d.significant[at] | d.visited[at]); candidates != 0 {
			d.cleanUpCell(&d.values[i%maxCells], at, candidates, 3*one)
		}
	}
}

// wholeColumns returns the first bit of each column of four candidates.
func wholeColumns(candidates uint64) uint64 {
	pairs := candidates & (candidates >> 1)
	return pairs & (pairs >> 2)
}

func (d *Decoder) cleanUpCell(values *[64]uint32, at uint, candidates uint64, value uint32) {
	at %= gridSize
	significant, negative := d.framed(&d.significant, at), d.framed(&d.negative, at)
	broken := ^wholeColumns(candidates) >> centre
	a, c := d.a, d.c
	for candidates != 0 {
		if uint32(c) == 0 {
			c = d.refill(c)
		}
		shift := first(candidates)
		around := significant >> shift
		if around&columnsMask|broken>>shift&1 != 0 {
			candidates &= candidates - 1
			cx := &d.contexts[d.table[aroundIndex(around)]%32]
			narrowA, narrowC, lps := cx.narrow(a, c)
			if a, c = widen(narrowA, narrowC); cx.adapt(narrowA, lps) == 0 {
				continue
			}
		} else { // a column with no significant neighbour is coded as a run
			cx := &d.contexts[runContext]
			narrowA, narrowC, lps := cx.narrow(a, c)
			if a, c = widen(narrowA, narrowC); cx.adapt(narrowA, lps) == 0 {
				candidates &^= 15 << centre << shift
				continue
			}
			d.a, d.c = a, c
			shift = (shift + d.uniform(2)) % 64
			if a, c = d.a, d.c; uint32(c) == 0 {
				c = d.refill(c)
			}
			candidates &^= 2<<centre<<shift - 1
			around = 0
		}

		coding := signTable[signIndex(around, negative>>shift)]
		cx := &d.contexts[coding>>1%32]
		narrowA, narrowC, lps := cx.narrow(a, c)
		a, c = widen(narrowA, narrowC)
		sign := cx.adapt(narrowA, lps) ^ uint64(coding&1)
		significant |= 1 << centre << shift
		negative |= sign << centre << shift
		values[(shift+centre)%64] = value | uint32(sign)<<31
	}
	d.a, d.c = a, c
	d.significant[at], d.negative[at] = significant&inner, negative&inner
}

func (d *Decoder) propagateRaw(one uint32) {
	for i, cell := range d.cells {
		d.eachPropagated(cell, func(shift uint, _ uint64) (significant, negative uint64) {
			if significant = d.rawBit(); significant != 0 {
				negative = d.rawBit()
				d.values[i][shift+centre] = 3*one | uint32(negative)<<31
			}
			return significant, negative
		})
	}
}

// eachPropagated walks over a cell as the significance propagation pass does.
// code gets the framed word of significance, and returns two bits.
func (g *grid) eachPropagated(c cell, code func(shift uint, framed uint64) (significant, negative uint64)) {
	open, framed := c.valid&^g.significant[c.at], g.framed(&g.significant, c.at)
	g.visited[c.at] = touching(framed) & open
	for candidates := g.visited[c.at]; candidates != 0; {
		shift := first(candidates)
		significant, negative := code(shift, framed)
		reached := significant * forwardMask << shift & open
		candidates = candidates&(candidates-1) | reached
		framed |= significant << centre << shift
		g.visited[c.at] |= reached
		g.negative[c.at] |= negative << centre << shift
	}
	g.significant[c.at] = framed & inner
}

func (d *Decoder) refineRaw(one uint32) {
	for i, cell := range d.cells {
		for candidates := d.significant[cell.at] &^ d.visited[cell.at]; candidates != 0; candidates &= candidates - 1 {
			d.values[i][first(candidates)+centre] += (2*uint32(d.rawBit()) - 1) * one
		}
	}
}
