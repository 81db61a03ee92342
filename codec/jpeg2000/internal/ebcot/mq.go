package ebcot

import (
	"encoding/binary"
	"math/bits"
)

// estimates is table C.2: the probability of the less probable symbol (LPS), and
// the state after each kind of symbol.
var estimates = [47]struct {
	qe                 uint16
	afterMPS, afterLPS uint8
	flip               uint8
}{
	{0x5601, 1, 1, 1}, {0x3401, 2, 6, 0}, {0x1801, 3, 9, 0}, {0x0ac1, 4, 12, 0}, {0x0521, 5, 29, 0}, {0x0221, 38, 33, 0},
	{0x5601, 7, 6, 1}, {0x5401, 8, 14, 0}, {0x4801, 9, 14, 0}, {0x3801, 10, 14, 0}, {0x3001, 11, 17, 0}, {0x2401, 12, 18, 0},
	{0x1c01, 13, 20, 0}, {0x1601, 29, 21, 0}, {0x5601, 15, 14, 1}, {0x5401, 16, 14, 0}, {0x5101, 17, 15, 0}, {0x4801, 18, 16, 0},
	{0x3801, 19, 17, 0}, {0x3401, 20, 18, 0}, {0x3001, 21, 19, 0}, {0x2801, 22, 19, 0}, {0x2401, 23, 20, 0}, {0x2201, 24, 21, 0},
	{0x1c01, 25, 22, 0}, {0x1801, 26, 23, 0}, {0x1601, 27, 24, 0}, {0x1401, 28, 25, 0}, {0x1201, 29, 26, 0}, {0x1101, 30, 27, 0},
	{0x0ac1, 31, 28, 0}, {0x09c1, 32, 29, 0}, {0x08a1, 33, 30, 0}, {0x0521, 34, 31, 0}, {0x0441, 35, 32, 0}, {0x02a1, 36, 33, 0},
	{0x0221, 37, 34, 0}, {0x0141, 38, 35, 0}, {0x0111, 39, 36, 0}, {0x0085, 40, 37, 0}, {0x0049, 41, 38, 0}, {0x0025, 42, 39, 0},
	{0x0015, 43, 40, 0}, {0x0009, 44, 41, 0}, {0x0005, 45, 42, 0}, {0x0001, 45, 43, 0}, {0x5601, 46, 46, 0},
}

// The decoder's registers A and Chigh (C.3) are bits 47 to 62 of two words, a
// and c. Below Chigh, c holds the input that has been read ahead and then a
// single 1, so it needs no counter. Whenever its low half is not zero, it has
// enough for two decisions.
//
// A decision is three calls, each small enough to be inlined, so that a and c
// stay in registers. None has a branch, since none could be predicted.
const (
	registerShift = 47
	half          = 0x8000 << registerShift
)

// A context is qe<<registerShift | state<<1 | the more probable symbol (MPS).
type context int64

func contextOf(state, mps uint8) context {
	return context(estimates[state].qe)<<registerShift | context(state<<1|mps)
}

// successors is indexed by a context's low byte.
var successors = func() (table [256]struct{ mps, lps context }) {
	for state, e := range estimates {
		for mps := range uint8(2) {
			next := &table[state<<1|int(mps)]
			next.mps, next.lps = contextOf(e.afterMPS, mps), contextOf(e.afterLPS, mps^e.flip)
		}
	}
	return table
}()

// narrow picks the part of the interval that holds c. lps is -1 for an LPS and otherwise 0.
func (cx context) narrow(a, c int64) (newA, newC, lps int64) {
	qe := int64(cx &^ 0xff)
	a -= qe
	c -= qe
	lower := c >> 63
	return a ^ (a^qe)&lower, c + qe&lower, lower ^ (a-qe)>>63
}

// adapt returns the symbol, and moves the estimate on if a is to be widened.
func (cx *context) adapt(a, lps int64) uint64 {
	old := *cx
	next := &successors[uint8(old)]
	mps := next.mps
	if a >= half {
		mps = old
	}
	*cx = mps ^ (mps^next.lps)&context(lps)
	return uint64(int64(old)^lps) & 1
}

// widen is RENORMD.
func widen(a, c int64) (newA, newC int64) {
	n := uint(63-bits.Len64(uint64(a|1))) & 63
	return a << n, c << n
}

// input is one codeword segment.
type input struct {
	data    []byte
	afterFF bool
	beyond  int // bytes of ones supplied past the end
	a, c    int64

	raw, rawBits uint8
}

func (in *input) startMQ(data []byte) {
	*in = input{data: data, a: half}
	in.c = in.refill(half >> 1)
}

// next returns the next byte and its new bits. After 0xff there are seven, and
// the top one is a carry (C.3.4).
func (in *input) next() (b uint8, width int) {
	if len(in.data) == 0 || in.afterFF && in.data[0] > 0x8f {
		in.beyond++
		return 0xff, 8
	}
	if b, width = in.data[0], 8; in.afterFF {
		width = 7
	}
	in.data, in.afterFF = in.data[1:], b == 0xff
	return b, width
}

// refill tops up c, whose low half is zero.
func (in *input) refill(c int64) int64 {
	free := bits.TrailingZeros64(uint64(c))
	c &= c - 1
	if len(in.data) >= 4 && !in.afterFF {
		if four := binary.BigEndian.Uint32(in.data); (^four-0x01010101)&four&0x80808080 == 0 { // no 0xff
			in.data = in.data[4:]
			return c + (int64(four)<<1|1)<<((free-32)&63)
		}
	}
	for free >= 8 {
		b, width := in.next()
		free -= width
		c += int64(b) << (free + 1)
	}
	return c | 1<<free
}

// decide is one whole decision, for where speed matters less.
func (in *input) decide(cx *context) uint64 {
	if uint32(in.c) == 0 {
		in.c = in.refill(in.c)
	}
	a, c, lps := cx.narrow(in.a, in.c)
	in.a, in.c = widen(a, c)
	return cx.adapt(a, lps)
}

// rawBit reads a bit that bypasses the coder (D.6).
func (in *input) rawBit() uint64 {
	if in.rawBits == 0 {
		b, width := in.next()
		in.raw, in.rawBits = b, uint8(width)
	}
	in.rawBits--
	return uint64(in.raw >> in.rawBits & 1)
}

// plausible reports whether decoding ended near the segment's end. An encoder
// may add a few bytes or leave some out, but after a wrong bit the decoder
// seldom comes this close.
func (in *input) plausible() bool { return len(in.data) <= 16 && in.beyond <= 40 }
