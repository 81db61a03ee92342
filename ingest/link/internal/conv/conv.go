// Package conv defines the convolutional code, for its encoder and decoders:
// rate 1/2, constraint length 7 (CCSDS 131.0-B, section 3), without the
// standard's inversion of G2.
//
// The register holds the last seven data bits, the newest in bit 0. A state is
// the last six. Both generators tap bits 0 and 6, so states s and s+32 lead to
// states 2s and 2s+1 by branches that carry one pair of coded bits or its
// complement: a butterfly.
package conv

import "math/bits"

// States is the number of states in the trellis.
const States = 64

// G1 and G2 are the generators: the taps of the register for each coded bit.
const (
	G1 = 0x4f
	G2 = 0x6d
)

var signs = func() (table [2 * States][2]int8) {
	for register := range table {
		for i, taps := range [2]int{G1, G2} {
			table[register][i] = int8(bits.OnesCount(uint(register&taps))%2*2 - 1)
		}
	}
	return table
}()

// Signs returns the two coded bits for a register, +1 for a one and -1 for a
// zero. It ignores bit 7.
func Signs(register uint8) (first, second int8) {
	pair := &signs[register%(2*States)]
	return pair[0], pair[1]
}

var pairs = func() (table [2 * States]uint8) {
	for register, pair := range signs {
		table[register] = uint8(pair[0]+1) | uint8(pair[1]+1)>>1
	}
	return table
}()

// Pair returns the two coded bits for a register as G1<<1 | G2. It ignores bit 7.
func Pair(register uint8) uint8 { return pairs[register%(2*States)] }
