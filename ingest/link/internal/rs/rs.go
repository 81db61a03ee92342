// Package rs is the Reed-Solomon (255,223) code of CCSDS 131.0-B, section 4,
// with bytes in the dual basis.
//
// [Correct] is the classic decoder, for up to 16 wrong bytes. A [SoftDecoder]
// reaches well past that when told which other values each byte may have.
//
// Where a function takes a slice and a stride, byte i of the word is at
// i*stride, so that interleaved words need no copying.
package rs

// The code's dimensions, in bytes.
const (
	N         = 255
	K         = 223
	MaxErrors = parity / 2
	parity    = N - K
)

// Word is a codeword, or a guess at one: the data, then the parity.
type Word [N]byte

// vector is 32 bytes handled eight at a time. Byte 0 is the lowest.
type vector struct{ a, b, c, d uint64 }

func (v vector) xor(w vector) vector { return vector{v.a ^ w.a, v.b ^ w.b, v.c ^ w.c, v.d ^ w.d} }

// shift drops byte 0 and brings in last as byte 31.
func (v vector) shift(last byte) vector {
	return vector{v.a>>8 | v.b<<56, v.b>>8 | v.c<<56, v.c>>8 | v.d<<56, v.d>>8 | uint64(last)<<56}
}

func pack(bytes [parity]byte) (v vector) {
	for _, b := range bytes {
		v = v.shift(b)
	}
	return v
}

func (v vector) unpack() (bytes [parity]byte) {
	for i, word := range [4]uint64{v.a, v.b, v.c, v.d} {
		for j := range 8 {
			bytes[8*i+j] = byte(word >> (8 * j))
		}
	}
	return bytes
}

// multiples holds each byte times the generator polynomial, without its leading
// term and highest power first. Index and bytes are in the dual basis: the
// change of basis is linear, so division never has to leave it.
var multiples = func() (table [256]vector) {
	generator := [parity + 1]byte{1}
	for j := range parity {
		for i := parity; i > 0; i-- {
			generator[i] ^= mul(generator[i-1], power(firstRoot+j))
		}
	}
	for b := range table {
		var row [parity]byte
		for i := range row {
			row[i] = toDual[mul(fromDual[b], generator[i+1])]
		}
		table[b] = pack(row)
	}
	return table
}()

// timesX returns x·v modulo the generator.
func (v vector) timesX() vector { return v.shift(0).xor(multiples[byte(v.a)]) }

// overflows holds what each of a remainder's four leading bytes leaves behind
// when it is moved up by four terms.
var overflows = func() (table [4][256]vector) {
	table[3] = multiples
	for i := 2; i >= 0; i-- {
		for b, v := range &table[i+1] {
			table[i][b] = v.timesX()
		}
	}
	return table
}()

// remainder divides a word by the generator, taking in four bytes at each step.
// The result is zero for a codeword, and depends on the errors alone otherwise.
func remainder(word []byte, stride int) vector {
	r := vector{}.shift(word[0]).shift(word[stride]).shift(word[2*stride])
	a, b, c, d := r.a, r.b, r.c, r.d
	for i := 3 * stride; i < N*stride; i += 4 * stride {
		next := uint64(word[i]) | uint64(word[i+stride])<<8 | uint64(word[i+2*stride])<<16 | uint64(word[i+3*stride])<<24
		p, q, s, t := &overflows[0][byte(a)], &overflows[1][byte(a>>8)], &overflows[2][byte(a>>16)], &overflows[3][byte(a>>24)]
		a = (a>>32 | b<<32) ^ p.a ^ q.a ^ s.a ^ t.a
		b = (b>>32 | c<<32) ^ p.b ^ q.b ^ s.b ^ t.b
		c = (c>>32 | d<<32) ^ p.c ^ q.c ^ s.c ^ t.c
		d = (d>>32 | next<<32) ^ p.d ^ q.d ^ s.d ^ t.d
	}
	return vector{a, b, c, d}
}

// IsCodeword reports whether a word passes its parity.
func IsCodeword(word []byte, stride int) bool { return remainder(word, stride) == vector{} }

// Encode sets a word's parity from its data.
func Encode(word []byte, stride int) {
	for i, b := range remainder(word, stride).unpack() {
		word[(K+i)*stride] ^= b
	}
}
