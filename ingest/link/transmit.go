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
	at, register := len(dst), e.register
	dst = slices.Grow(dst, 16*len(data))[:at+16*len(data)]
	for i, b := range data {
		out := (*[16]int8)(dst[at+16*i:])
		for bit := range 8 {
			register = register<<1 | b>>(7-bit)&1
			out[2*bit], out[2*bit+1] = conv.Signs(register)
		}
	}
	e.register = register
	return dst
}
