// Package belief is what the inner code's soft decoder tells the outer code's:
// the values that a byte may have, and how likely each is.
package belief

import "math"

// MaxValues is the most values that a Byte lists.
const MaxValues = 64

// Byte is a probability distribution over a byte's values. It lists the likely
// ones, the likeliest first and the others in any order.
type Byte struct {
	Chances [MaxValues]float32
	Values  [MaxValues]byte
	Listed  int     // at least 1
	Other   float32 // the chance of each value that is not listed; above zero
}

// Chance returns the probability of a value.
func (b *Byte) Chance(value byte) float32 {
	for i, v := range b.Values[:b.Listed] {
		if v == value {
			return b.Chances[i]
		}
	}
	return b.Other
}

// Likeliest returns the index of the highest of up to MaxValues chances, to five
// figures. Floats that are not negative sort as their bits do, so it needs no branch.
func Likeliest(chances []float32) int {
	best := 0
	for i, chance := range chances {
		lead := int(math.Float32bits(chance)&^(MaxValues-1)) + i - best
		best += lead &^ (lead >> 63)
	}
	return best & (MaxValues - 1)
}
