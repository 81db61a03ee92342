package rs

import (
	"bytes"
	"crypto/subtle"
)

// polynomial has the coefficient of xⁱ at index i.
type polynomial [parity + 1]byte

// Correct mends a word that has at most MaxErrors wrong bytes, and returns how
// many it had. Otherwise it leaves the word alone and reports false.
//
// A word with more errors is taken for another codeword about as often as a
// random word is: 2.6e-14 of the time.
func Correct(word []byte, stride int) (errors int, ok bool) {
	r := remainder(word, stride)
	if r == (vector{}) {
		return 0, true
	}
	s := syndromes(r)
	locator, errors := berlekampMassey(&s)
	if errors > MaxErrors {
		return 0, false
	}
	var buffer [MaxErrors]int
	places := chien(buffer[:0], locator[:errors+1])
	if len(places) != errors {
		return 0, false
	}
	evaluator := product(s[:errors], locator[:errors])
	for _, place := range places {
		word[(N-1-place)*stride] ^= toDual[forney(place, locator[:errors+1], evaluator[:errors])]
	}
	return errors, true
}

// nibbleSyndromes holds the 32 syndromes of each value of each half-byte of a
// remainder.
var nibbleSyndromes = func() (table [2 * parity][16]vector) {
	for half := range table {
		place := parity - 1 - half/2
		for nibble := range 16 {
			var s [parity]byte
			for j := range s {
				s[j] = mul(fromDual[nibble<<(half%2*4)], power(place*(firstRoot+j)))
			}
			table[half][nibble] = pack(s)
		}
	}
	return table
}()

// syndromes evaluates a remainder at all of the code's roots at once.
func syndromes(r vector) [parity]byte {
	var s vector
	for i, b := range r.unpack() {
		s = s.xor(nibbleSyndromes[2*i][b&15]).xor(nibbleSyndromes[2*i+1][b>>4])
	}
	return s.unpack()
}

// berlekampMassey returns the shortest recurrence that yields the syndromes,
// and its length. Its roots locate the errors.
func berlekampMassey(s *[parity]byte) (locator polynomial, length int) {
	locator[0] = 1
	old, oldLength, oldMiss, gap := locator, 0, byte(1), 1
	for n := range parity {
		var miss byte
		for i, c := range locator[:length+1] {
			miss ^= mul(c, s[n-i])
		}
		if miss != 0 {
			before, scale := locator, div(miss, oldMiss)
			for i, c := range old[:oldLength+1] {
				locator[i+gap] ^= mul(c, scale)
			}
			if 2*length <= n {
				old, oldLength, oldMiss, gap = before, length, miss, 0
				length = n + 1 - length
			}
		}
		gap++
	}
	return locator, length
}

// nibbleTerms holds c·β⁻ⁱᵖ at every place p, for each power i and each value of
// either half of a coefficient c.
var nibbleTerms = func() (table [MaxErrors][2][16]Word) {
	for i := range table {
		for c := 1; c < 32; c++ {
			row, term := &table[i][c/16][c%16], int(log[c%16<<(c/16*4)])
			for p := 0; p < N && term != logZero; p++ {
				row[p], term = exp[term], (term+N-1-i)%N
			}
		}
	}
	return table
}()

// chien appends each place p, counted from the word's end, at which the locator
// has a root β⁻ᵖ. It evaluates all places at once, with the standard library's
// vector code.
func chien(places []int, locator []byte) []int {
	var values Word
	for i, c := range locator[1:] {
		subtle.XORBytes(values[:], values[:], nibbleTerms[i][0][c%16][:])
		subtle.XORBytes(values[:], values[:], nibbleTerms[i][1][c/16][:])
	}
	for p := 0; ; p++ {
		gap := bytes.IndexByte(values[p:], locator[0])
		if gap < 0 {
			return places
		}
		p += gap
		places = append(places, p)
	}
}

// product returns a·b, cut to the length of a.
func product(a, b []byte) (p polynomial) {
	for i, x := range a {
		for j, y := range b[:len(a)-i] {
			p[i+j] ^= mul(x, y)
		}
	}
	return p
}

// forney returns the value of the error at a place.
func forney(place int, locator, evaluator []byte) byte {
	var top, derivative byte
	for i, c := range evaluator {
		top ^= mul(c, power(-place*(i+firstRoot-1)))
	}
	for i := 1; i < len(locator); i += 2 {
		derivative ^= mul(locator[i], power(-place*(i-1)))
	}
	return div(top, derivative)
}
