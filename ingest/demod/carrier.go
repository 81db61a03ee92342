package demod

import (
	"math"

	"github.com/hritfs/hritfs/ingest/internal/dsp"
)

// softLevel is the RMS of the soft symbols. At the weakest useful signal the
// limit of 127 is then more than three deviations of the noise above the mean.
const softLevel = 44

// A carrier turns symbols upright and writes them as soft symbols.
//
// Each group of symbols, stripped of its data, gives a noisy vote for the
// carrier's phase (Viterbi and Viterbi, 1983). The votes on both sides of a
// group are averaged, so a block is held until the next has come. The average
// is of vectors, not angles, so noise cannot drag it round as it does a loop.
type carrier struct {
	*plan
	held, last []complex64 // symbols, and those of the block last put out
	heldPower  float64
	heldCount  int // of the held symbols, those that are real

	votes    [3 * groups]complex64 // of the block before, the held one and the next
	smoother smoother
	gains    [groups]complex64 // that made soft symbols of the last block put out
	phase    complex64         // at the end of that block
	pairs    []int8

	// Of the last block put out:
	present bool    // it had a carrier
	turn    float64 // cycles that the phase turned in it
}

func newCarrier(p *plan) carrier {
	return carrier{plan: p, phase: 1}
}

// push takes a block, of which count symbols are real, and appends the soft symbols
// of the block before it. Both must stay as they are until the next call.
func (c *carrier) push(soft []int8, next []complex64, count int, power float64) []int8 {
	copy(c.votes[:], c.votes[groups:])
	strip(c.votes[2*groups:], next, c.order, c.group, power)
	if c.heldCount > 0 {
		c.follow()
		soft = c.appendSoft(soft)
	}
	c.held, c.last, c.heldCount, c.heldPower = next, c.held, count, power
	return soft
}

// follow sets the gains for the held block.
func (c *carrier) follow() {
	c.present = c.smoother.smooth(&c.gains, &c.votes)
	level := float32(softLevel * math.Sqrt(float64(c.link.BitsPerSymbol)/c.heldPower))
	const maxTurn = 0.2 // radians in a group; more is a step of phase, and no error of frequency
	var turn float32
	for g, vote := range &c.gains {
		phase := c.root(vote)
		if by := imag(dsp.Mul(phase, dsp.Conj(c.phase))); by*by < maxTurn*maxTurn {
			turn += by
		}
		c.phase, c.gains[g] = phase, dsp.Scale(dsp.Conj(phase), level)
	}
	c.turn = float64(turn) / (2 * math.Pi)
}

// root returns the phase that a vote stands for. Of the two or four that it
// could be, it is the nearest to the last.
func (c *carrier) root(vote complex64) complex64 {
	if dsp.Power(vote) < 1e-12 {
		return c.phase
	}
	p := halfAngle(vote)
	if c.order == 4 {
		p = halfAngle(p)
	}
	p = dsp.Scale(p, 1/length(p))
	from := dsp.Mul(p, dsp.Conj(c.phase))
	along := real(from)
	if c.order == 4 && imag(from)*imag(from) > along*along {
		p, along = complex(imag(p), -real(p)), imag(from)
	}
	if along < 0 {
		return -p
	}
	return p
}

// halfAngle returns a vector along either square root of z.
func halfAngle(z complex64) complex64 {
	if real(z) < 0 {
		return complex(imag(z), length(z)-real(z))
	}
	return complex(length(z)+real(z), imag(z))
}

func length(z complex64) float32 { return float32(math.Sqrt(float64(dsp.Power(z)))) }

func (c *carrier) appendSoft(soft []int8) []int8 {
	if c.order == 4 {
		soft, pairs := extend(soft, 2*c.block)
		dsp.Quantise(pairs, c.held, c.gains[:], c.group)
		return soft[:len(soft)-2*(c.block-c.heldCount)]
	}
	c.pairs, _ = extend(c.pairs[:0], 2*c.block)
	dsp.Quantise(c.pairs, c.held, c.gains[:], c.group)
	for i := range c.heldCount {
		soft = append(soft, c.pairs[2*i])
	}
	return soft
}

// appendSymbols appends up to n symbols of the last block put out, scaled so
// that the given share of their power comes to 1.
func (c *carrier) appendSymbols(dst []complex64, n int, share float64) []complex64 {
	scale := float32(1 / (softLevel * math.Sqrt(float64(c.link.BitsPerSymbol)*share)))
	for i, y := range c.last[:min(n, len(c.last))] {
		dst = append(dst, dsp.Scale(dsp.Mul(y, c.gains[i/c.group]), scale))
	}
	return dst
}
