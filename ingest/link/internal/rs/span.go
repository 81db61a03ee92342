package rs

import "math/bits"

// A span is all the sums of some remainders, taken as vectors of 256 bits.
type span struct {
	rank int
	// rows[p] is zero, or a sum whose lowest set bit is p.
	rows [8 * parity]row
	// keys holds the key of each value of each byte of a remainder.
	keys [parity][256]key
}

// A row is a sum, and the set of the remainders that went into it, numbered as
// they were added.
type row struct{ sum, of vector }

// A key sums up a remainder in 64 bits, and is linear. Its low spareBits are
// zero for those within the span. The others then tell which of the remainders
// that were added last are needed to make it, the very last first.
type key uint64

// unit returns the vector with one bit set.
func unit(bit int) vector {
	var w [4]uint64
	w[bit/64] = 1 << (bit % 64)
	return vector{w[0], w[1], w[2], w[3]}
}

func (v vector) has(bit int) bool { return [4]uint64{v.a, v.b, v.c, v.d}[bit/64]>>(bit%64)&1 != 0 }

// lowest returns the number of the lowest set bit, or 256.
func (v vector) lowest() int {
	switch {
	case v.a != 0:
		return bits.TrailingZeros64(v.a)
	case v.b != 0:
		return 64 + bits.TrailingZeros64(v.b)
	case v.c != 0:
		return 128 + bits.TrailingZeros64(v.c)
	}
	return 192 + bits.TrailingZeros64(v.d)
}

func (s *span) reset() {
	s.rank = 0
	clear(s.rows[:])
}

// reduce takes rows from r until nothing is left, or its lowest bit has no row.
func (s *span) reduce(r vector) (left, of vector) {
	for p := r.lowest(); p < len(s.rows); p = r.lowest() {
		row := &s.rows[p]
		if row.empty() {
			break
		}
		r, of = r.xor(row.sum), of.xor(row.of)
	}
	return r, of
}

func (r *row) empty() bool { return r.of.a|r.of.b|r.of.c|r.of.d == 0 }

// add takes in a remainder, unless it is within the span already.
func (s *span) add(r vector) {
	left, of := s.reduce(r)
	if left == (vector{}) {
		return
	}
	s.rows[left.lowest()] = row{left, of.xor(unit(s.rank))}
	s.rank++
}

// solve returns the set of remainders whose sum is r, if there is one.
func (s *span) solve(r vector) (of vector, ok bool) {
	left, of := s.reduce(r)
	return of, left == vector{}
}

// index prepares key, once maxErasures remainders have been added. It works
// down from the top bit, so that all of a row but its lowest bit has a key.
func (s *span) index() {
	spare := key(1)
	for i := parity - 1; i >= 0; i-- {
		table := &s.keys[i]
		for bit := 7; bit >= 0; bit-- {
			k := spare
			if row := &s.rows[8*i+bit]; row.empty() {
				spare <<= 1
			} else {
				k = key(bits.Reverse64(row.of.d)) ^ s.key(row.sum.xor(unit(8*i+bit)))
			}
			for above := 0; above < 256; above += 2 << bit {
				table[above|1<<bit] = table[above] ^ k
			}
		}
	}
}

func (s *span) key(r vector) (k key) {
	for i := range 8 {
		k ^= s.keys[i][byte(r.a)] ^ s.keys[8+i][byte(r.b)] ^ s.keys[16+i][byte(r.c)] ^ s.keys[24+i][byte(r.d)]
		r = vector{r.a >> 8, r.b >> 8, r.c >> 8, r.d >> 8}
	}
	return k
}
