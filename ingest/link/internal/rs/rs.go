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

// remainder divides a word by the generator, all 32 terms at each step. The
// result is zero for a codeword, and depends on the errors alone otherwise.
func remainder(word []byte, stride int) (r vector) {
	for i := range N {
		r = r.shift(word[i*stride]).xor(multiples[byte(r.a)])
	}
	return r
}

// Encode sets a word's parity from its data.
func Encode(word []byte, stride int) {
	for i, b := range remainder(word, stride).unpack() {
		word[(K+i)*stride] ^= b
	}
}
