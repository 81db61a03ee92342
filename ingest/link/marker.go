package link

import (
	"math"
	"math/bits"
)

// The marker's first 12 coded bits depend on the frame before it. The other 52
// are the pattern to look for.
const (
	patternStart = 12
	patternBits  = markerBits - patternStart
)

var pattern = [patternBits]int8(new(Encoder).Append(nil, marker[:])[patternStart:])

// sighting is a place where a marker may be.
//
// Its score is the correlation with the pattern over the symbols' root sum of
// squares. Whatever the level, that is about normal with unit variance where
// there is no marker, 5.1 ± 0.5 for one at Es/N0 0 dB (QPSK), and 7.2 at most.
type sighting struct {
	position    int64
	orientation orientation
	score       float64
}

// scores returns the score of a marker at soft[0] in each orientation.
func scores(soft []int8) (s [orientations]float64) {
	var g1, g2, swappedG1, swappedG2, energy int
	received := (*[patternBits]int8)(soft[patternStart:])
	for i := 0; i < patternBits; i += 2 {
		a, b := int(received[i]), int(received[i+1])
		p, q := int(pattern[i]), int(pattern[i+1])
		g1, g2, swappedG1, swappedG2 = g1+a*p, g2+b*q, swappedG1+b*p, swappedG2+a*q
		energy += a*a + b*b
	}
	scale := 1 / math.Sqrt(float64(max(energy, 1)))
	for i, sum := range [orientations]int{
		g1 + g2, g2 - g1, g1 - g2, -g1 - g2,
		swappedG1 + swappedG2, swappedG2 - swappedG1, swappedG1 - swappedG2, -swappedG1 - swappedG2,
	} {
		s[i] = float64(sum) * scale
	}
	return s
}

// The pattern's signs, a set bit for a negative symbol and the last in bit 0,
// as sent and with each pair swapped.
var patternSigns, swappedSigns = func() (straight, crossed uint64) {
	for i := range pattern {
		straight = straight<<1 | uint64(uint8(pattern[i])>>7)
		crossed = crossed<<1 | uint64(uint8(pattern[i^1])>>7)
	}
	return straight, crossed
}()

// maxWrongSigns lets through 97 % of markers at 0 dB, and one other place in 900.
const maxWrongSigns = 12

// skim returns the first offset below n at which the signs alone resemble a
// marker in some orientation, or n.
func skim(soft []int8, n int) int {
	var signs uint64
	for _, v := range soft[:markerBits-1] {
		signs = signs<<1 | uint64(uint8(v)>>7)
	}
	for i, v := range soft[markerBits-1:][:n] {
		signs = signs<<1 | uint64(uint8(v)>>7)
		if min(wrongSigns(signs^patternSigns), wrongSigns(signs^swappedSigns)) <= maxWrongSigns {
			return i
		}
	}
	return n
}

// wrongSigns counts differences from the pattern, with G1 and G2 each negated
// or not as suits.
func wrongSigns(differ uint64) int {
	const half, everyOther = patternBits / 2, (1<<patternBits - 1) / 3
	a, b := bits.OnesCount64(differ&everyOther), bits.OnesCount64(differ&(everyOther<<1))
	return min(a, half-a) + min(b, half-b)
}
