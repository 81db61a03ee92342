package link

import (
	"slices"

	"github.com/hritfs/hritfs/ingest/link/internal/conv"
)

// breaks tells where a block's symbols stop being one run of the convolutional
// code. Both its figures are for each byte, and are correlations with the symbols.
type breaks struct {
	// fit is what the byte adds to the best path through the trellis.
	fit [codeblockSize]int32
	// gain is how much better a path does that may jump to any state within the byte.
	gain [codeblockSize]int32
}

func (b *breaks) measure(soft *symbols) {
	const lead = markerBits / 2 // steps, through the marker on either side
	const steps = 8*codeblockSize + 2*lead
	received := soft[dataStart-2*lead:]
	var upTo [steps + 1]int32
	var paths pathScores
	for i := range steps {
		upTo[i+1] = paths.forward(received[2*i], received[2*i+1])
	}
	*b, paths = breaks{}, pathScores{}
	for i := steps - 1; i >= lead; i-- {
		onward := paths.backward(received[2*i], received[2*i+1])
		if at := (i - lead) / 8; at < codeblockSize {
			b.fit[at] += upTo[i+1] - upTo[i]
			b.gain[at] = max(b.gain[at], upTo[i]+onward-upTo[steps])
		}
	}
}

// pathScores holds the correlation of the best path to, or from, each state.
type pathScores [conv.States]int32

// butterfly returns the score of a pair of symbols on the branch from state s to state 2s.
func butterfly(s int, first, second int8) int32 {
	g1, g2 := conv.Signs(uint8(2 * s))
	return int32(g1)*int32(first) + int32(g2)*int32(second)
}

// forward takes in the next pair of symbols, and returns the best score.
func (p *pathScores) forward(first, second int8) int32 {
	was := *p
	for s := range conv.States / 2 {
		low, high, score := was[s], was[s+conv.States/2], butterfly(s, first, second)
		p[2*s], p[2*s+1] = max(low+score, high-score), max(low-score, high+score)
	}
	return slices.Max(p[:])
}

// backward takes in the pair before.
func (p *pathScores) backward(first, second int8) int32 {
	was := *p
	for s := range conv.States / 2 {
		even, odd, score := was[2*s], was[2*s+1], butterfly(s, first, second)
		p[s], p[s+conv.States/2] = max(even+score, odd-score), max(even-score, odd+score)
	}
	return slices.Max(p[:])
}
