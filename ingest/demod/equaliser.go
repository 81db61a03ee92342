package demod

import "github.com/hritfs/hritfs/ingest/internal/dsp"

const (
	reach = 6 // symbols that the equaliser looks to either side

	lessonSymbols = 1 << 19 // evidence gathered before concluding that all is well
	restBlocks    = 64      // when it is, one block in this many is studied
	leastChange   = 4e-4    // summed squares of a change to the taps that is worth making
)

// An equaliser undoes what the matched filter does not expect: a tilted or
// lopsided passband, or an echo in a cable. It is a filter over neighbouring
// symbols that learns to make their amplitude even (Godard, 1980).
//
// At a weak level each symbol teaches very little, and taps that follow every
// hint add more noise than they take out. So the taps move only when the
// gradient stands well clear of its own noise. On a clean signal they never
// move, and the symbols pass untouched.
type equaliser struct {
	taps   [2*reach + 1]complex64 // the middle one stands for 1
	active bool

	// Each has a twin that holds the block before, so that what apply returns outlasts the next.
	input, lastInput   []complex64 // 2·reach old symbols and a block of new
	output, lastOutput []complex64

	gradient  [2*reach + 1]complex64
	variance  float64 // of each element of gradient
	studied   int     // symbols in gradient
	rest      int     // blocks to let pass before studying another
	converged bool
	errors    []complex64
}

func newEqualiser(block int) equaliser {
	return equaliser{
		input: make([]complex64, 2*reach+block), lastInput: make([]complex64, 2*reach+block),
		output: make([]complex64, block), lastOutput: make([]complex64, block), errors: make([]complex64, block),
	}
}

// room returns where the next block of symbols is to be put.
func (e *equaliser) room() []complex64 {
	e.input, e.lastInput = e.lastInput, e.input
	copy(e.input, e.lastInput[len(e.input)-2*reach:])
	return e.input[2*reach:]
}

// apply returns the block, equalised and reach symbols late.
func (e *equaliser) apply() []complex64 {
	late := e.input[reach:][:len(e.output)]
	if !e.active {
		return late
	}
	e.output, e.lastOutput = e.lastOutput, e.output
	copy(e.output, late)
	for k, tap := range e.taps {
		if k != reach {
			dsp.AddTimes(e.output, e.input[k:], tap)
		}
	}
	return e.output
}

// study learns from the block that apply returned.
func (e *equaliser) study(output []complex64, power, kurtosis float64) {
	if e.rest > 0 {
		e.rest--
		return
	}
	if e.converged {
		e.rest = restBlocks
	}
	// Scaled so that the mean gradient is the distance to the best taps.
	slope := max(2-kurtosis, 0.1)
	a, b := float32(kurtosis/power/slope), float32(1/power/power/slope)
	for i, y := range output {
		e.errors[i] = dsp.Scale(y, a-b*dsp.Power(y))
	}
	for k := range e.gradient {
		e.gradient[k] += dsp.Dot(e.errors, e.input[k:])
	}
	e.variance += float64(real(dsp.Dot(e.errors, e.errors))) * power
	e.studied += len(output)
	e.adapt()
}

// adapt moves the taps if the evidence so far is enough.
func (e *equaliser) adapt() {
	e.gradient[reach] = 0
	size := float64(real(dsp.Dot(e.gradient[:], e.gradient[:])))
	chance := 2 * reach * e.variance
	switch n := float64(e.studied); {
	case size > 3*chance && size > leastChange*n*n:
		const caution = 0.7 // the slope is less sure far from the best taps
		dsp.AddTimes(e.taps[:], e.gradient[:], complex(float32(caution*(1-chance/size)/n), 0))
		e.active, e.converged, e.rest = true, false, 0
	case e.studied >= lessonSymbols:
		e.converged = true
	default:
		return
	}
	clear(e.gradient[:])
	e.variance, e.studied = 0, 0
}
