package link

import (
	"bytes"
	"crypto/subtle"
	"encoding/binary"
	"math/bits"

	"github.com/hritfs/hritfs/ingest/internal/ccsds"
	"github.com/hritfs/hritfs/ingest/link/internal/rs"
)

// codeblock is a VCDU and its parity. Byte i belongs to codeword i%depth.
type codeblock [codeblockSize]byte

// pseudoNoise is the randomiser's sequence, x⁸+x⁷+x⁵+x³+1 started from all ones
// (CCSDS 131.0-B, section 10).
//
// Each of its four interleaves is a Reed-Solomon codeword, as is every constant
// word. So parity holds whether or not a codeblock is randomised or inverted,
// and tells nothing about either.
var pseudoNoise = func() (pn codeblock) {
	bit := func(n int) byte { return pn[n/8] >> (7 - n%8) & 1 }
	pn[0] = 0xff
	for n := 8; n < 8*len(pn); n++ {
		pn[n/8] |= (bit(n-1) ^ bit(n-3) ^ bit(n-5) ^ bit(n-8)) << (7 - n%8)
	}
	return pn
}()

// randomise applies the randomiser, or removes it.
func (c *codeblock) randomise() {
	subtle.XORBytes(c[:], c[:], pseudoNoise[:])
}

func (c *codeblock) invert() {
	for i := range c {
		c[i] = ^c[i]
	}
}

func (c *codeblock) setWord(lane int, w *rs.Word) {
	for i, b := range w {
		c[depth*i+lane] = b
	}
}

// lanes is a set of a codeblock's codewords, one bit for each.
type lanes uint8

const allLanes lanes = 1<<depth - 1

func (l lanes) has(lane int) bool { return l>>lane&1 != 0 }

func (l lanes) count() int { return bits.OnesCount8(uint8(l)) }

// byteMask returns a mask of the set's bytes among any four, read little-endian.
func (l lanes) byteMask() (mask uint32) {
	for lane := range depth {
		if l.has(lane) {
			mask |= 0xff << (8 * lane)
		}
	}
	return mask
}

// mask sets every bit of the set's codewords in c, and clears the others.
func (l lanes) mask(c *codeblock) {
	for i, mask := 0, l.byteMask(); i < len(c); i += depth {
		binary.LittleEndian.PutUint32(c[i:], mask)
	}
}

// take copies some codewords from another codeblock.
func (c *codeblock) take(from *codeblock, l lanes) {
	order, mask := binary.LittleEndian, l.byteMask()
	for i := 0; i < len(c); i += depth {
		order.PutUint32(c[i:], order.Uint32(c[i:])&^mask|order.Uint32(from[i:])&mask)
	}
}

// correct mends the wanted codewords as far as it can. It returns
// those that are now whole, and how many bytes it changed.
func (c *codeblock) correct(wanted lanes) (whole lanes, changed int) {
	for lane := range depth {
		if !wanted.has(lane) {
			continue
		}
		if n, ok := rs.Correct(c[lane:], depth); ok {
			whole |= 1 << lane
			changed += n
		}
	}
	return whole, changed
}

// flawless reports whether all the codewords pass their parity as they stand.
func (c *codeblock) flawless() bool {
	for lane := range depth {
		if !rs.IsCodeword(c[lane:], depth) {
			return false
		}
	}
	return true
}

// differences counts the bytes in which two codeblocks differ.
func (c *codeblock) differences(other *codeblock) (n int) {
	for i := range c {
		if c[i] != other[i] {
			n++
		}
	}
	return n
}

// repeats reports whether c is one short cycle of bytes over and over. Many such
// pass their parity, and no frame is one.
func (c *codeblock) repeats() bool {
	const cycle = 60 // a multiple of every short period
	return bytes.Equal(c[cycle:], c[:codeblockSize-cycle])
}

// familiar reports whether a VCDU starts as this satellite's do: with spacecraft
// 195, and version 1 or 0.
func familiar(vcdu []byte) bool {
	return ccsds.Master(binary.BigEndian.Uint16(vcdu) >> 6).Ours()
}
