package link

// genuine reports whether a codeblock that passes its parity is a frame that was
// sent. The symbols are those that it came from.
//
// Parity alone does not say so. It holds for a frame that is inverted or was
// never randomised, which the version field gives away: 0 and 1 become 3 and 2.
// It holds for the short cycles that silence or a tone decodes to. And the code is cyclic: a block cut
// some whole bytes from where its frame lies is mended into a rotation of it.
// Then one of its markers at least is missing, and lies those bytes away. In
// case that is outside the block, the header must be the satellite's as well.
func genuine(c *codeblock, soft *symbols, o orientation) bool {
	header := c.headerAt(0, 0)
	if header[0]>>6 != 1 && !familiar(header[:]) || c.repeats() {
		return false
	}
	weaker := min(scores(soft[BlockMargin:])[o], scores(soft[dataEnd:])[o])
	return weaker >= scoreSlip || header.ours() && !displacedMarker(soft, o, max(scoreSlip, weaker+changeCost))
}

// A header is the primary header of a VCDU.
type header [6]byte

// ours reports whether a header is the satellite's, down to its signalling field,
// which is zero (SPEC table 8.4). Chance bytes are so once in 131,072 times.
func (h header) ours() bool { return familiar(h[:]) && h[5] == 0 }

// headerAt returns the frame's header, were it to start at another byte and have
// some bits of each byte flipped.
func (c *codeblock) headerAt(start int, flip byte) (h header) {
	for i := range h {
		h[i] = c[(start+i+codeblockSize)%codeblockSize] ^ pseudoNoise[i] ^ flip
	}
	return h
}

// mayBeRotated reports whether a block that was joined at a slip may have been
// joined at the wrong end. If whole bytes slipped there, that gives a rotation
// with sound parity and both markers in place, so only the header can tell: it
// must be the satellite's, and that of no such rotation, upright or inverted.
func mayBeRotated(c *codeblock, slip int) bool {
	bytes := max(slip, -slip) / 16
	for start := -bytes; start <= bytes; start++ {
		if start != 0 && (c.headerAt(start, 0).ours() || c.headerAt(start, 0xff).ours()) {
			return true
		}
	}
	return bytes > 0 && !c.headerAt(0, 0).ours()
}

// displacedMarker reports whether a marker with some score lies whole bytes
// from one of a block's own, near enough for parity to make up the difference.
func displacedMarker(soft *symbols, o orientation, score float64) bool {
	for _, due := range [2]int{BlockMargin, dataEnd} {
		for at := max(due-maxAbsent, 0); at <= min(due+maxAbsent, BlockSize-markerBits); at += 16 {
			if at != due && scores(soft[at:])[o] >= score {
				return true
			}
		}
	}
	return false
}
