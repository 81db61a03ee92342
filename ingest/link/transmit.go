package link

import (
	"slices"

	"github.com/hritfs/hritfs/ingest/link/internal/conv"
	"github.com/hritfs/hritfs/ingest/link/internal/rs"
)

// AppendCADU appends the CADU that carries vcdu, which must be VCDUSize bytes
// long. On the air CADUs are randomised; in SatDump's files they are not.
func AppendCADU(dst, vcdu []byte, randomise bool) []byte {
	var c codeblock
	*(*[VCDUSize]byte)(c[:]) = [VCDUSize]byte(vcdu)
	for lane := range depth {
		rs.Encode(c[lane:], depth)
	}
	if randomise {
		c.randomise()
	}
	return append(append(dst, marker[:]...), c[:]...)
}

// Encoder is the convolutional encoder. It runs on from one call to the next,
// as the satellite's does from frame to frame. The zero value is ready.
type Encoder struct {
	register uint8
}

// Append appends the 16 coded bits of each byte of data: G1 first, +1 for a one
// and -1 for a zero.
func (e *Encoder) Append(dst []int8, data []byte) []int8 {
	at := len(dst)
	dst = slices.Grow(dst, 16*len(data))[:at+16*len(data)]
	for i, b := range data {
		encodeByte((*[16]int8)(dst[at+16*i:]), e.register, b)
		e.register = b
	}
	return dst
}

// encodeByte writes the coded bits of b, which follows before.
func encodeByte(dst *[16]int8, before, b byte) {
	both := uint(before)<<8 | uint(b)
	*(*[8]int8)(dst[:8]) = codedNibbles[both>>4%1024]
	*(*[8]int8)(dst[8:]) = codedNibbles[both%1024]
}

// codedNibbles holds the coded bits of the last four of any ten data bits.
var codedNibbles = func() (table [1024][8]int8) {
	for ten := range table {
		for bit := range 4 {
			table[ten][2*bit], table[ten][2*bit+1] = conv.Signs(uint8(ten >> (3 - bit)))
		}
	}
	return table
}()
