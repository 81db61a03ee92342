package demod

import (
	"math"

	"github.com/hritfs/hritfs/ingest/internal/dsp"
)

// findJump returns the symbol, of the two blocks in x, from which the clock's
// timing fits better than an old one. That is where samples were lost.
func (c *clock) findJump(x []complex64, old dsp.Position) (symbol int) {
	before, after := c.aside[:2*c.block], c.aside[2*c.block:4*c.block]
	c.matched.Apply(before, x, old, c.step())
	c.matched.Apply(after, x, c.at, c.step())
	power := (blank(before, leastKurtosis).power + blank(after, leastKurtosis).power) / 2
	c.upright(before, power)
	c.upright(after, power)
	var lead, most float32
	for i := range before {
		lead += c.likelihood(before[i], float32(power)) - c.likelihood(after[i], float32(power))
		if lead > most {
			symbol, most = i+1, lead
		}
	}
	return symbol
}

// upright turns each group of two blocks of symbols by the phase of its neighbours.
func (c *clock) upright(symbols []complex64, power float64) {
	votes, phases := c.aside[4*c.block:][:2*groups], c.aside[4*c.block+2*groups:]
	strip(votes, symbols, c.order, c.group, power)
	neighbours(phases, votes, decays[firstDecay])
	for g, z := range phases {
		undo := complex64(dsp.Phasor(-dsp.Phase(complex128(z)) / float64(c.order)))
		for i, y := range symbols[g*c.group:][:c.group] {
			symbols[g*c.group+i] = dsp.Mul(y, undo)
		}
	}
}

// likelihood is the log of how likely an upright symbol is to have been taken on
// time, but for a scale and a constant. The roots stand for log cosh.
func (p *plan) likelihood(y complex64, power float32) float32 {
	part := func(v float32) float32 { return float32(math.Sqrt(float64(v*v + 0.1*power))) }
	if p.order == 2 {
		return part(real(y))
	}
	return part(real(y)) + part(imag(y))
}
