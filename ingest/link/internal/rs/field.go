package rs

import "math/bits"

// The field is GF(2⁸) modulo x⁸+x⁷+x²+x+1, with α = x. The code's roots are
// powers of β = α¹¹, so logarithms here are to the base β.
const (
	modulus   = 0x187
	rootStep  = 11
	firstRoot = 112 // the roots are β¹¹² to β¹⁴³
	logZero   = 511 // stands for log 0: any sum with it indexes a zero in exp
)

var exp, log = powers()

func powers() (exp [1024]byte, log [256]uint16) {
	x := 1
	for n := range N {
		exp[n], exp[n+N], log[x] = byte(x), byte(x), uint16(n)
		for range rootStep {
			x = x<<1 ^ modulus*(x>>7)
		}
	}
	log[0] = logZero
	return exp, log
}

func mul(a, b byte) byte { return exp[(log[a]+log[b])%1024] }

// div returns a/b for b other than zero.
func div(a, b byte) byte { return exp[(log[a]+N-log[b])%1024] }

// power returns βⁿ for n of either sign.
func power(n int) byte { return exp[n%N+N] }

// Bytes are sent in Berlekamp's dual basis (CCSDS 131.0-B, section 4): bit k of
// an element z, counted from the top, is the trace of z·α¹¹⁷ᵏ.
var toDual, fromDual = dualBasis()

func dualBasis() (to, from [256]byte) {
	alpha117 := power(117 * int(log[2]))
	for z := range 256 {
		var dual byte
		for k, term := 0, byte(z); k < 8; k, term = k+1, mul(term, alpha117) {
			dual |= trace(term) << k
		}
		dual = bits.Reverse8(dual)
		to[z], from[dual] = dual, byte(z)
	}
	return to, from
}

// trace returns z + z² + z⁴ + … + z¹²⁸, which is 0 or 1.
func trace(z byte) (sum byte) {
	for range 8 {
		sum, z = sum^z, mul(z, z)
	}
	return sum
}
