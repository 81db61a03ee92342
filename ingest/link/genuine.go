package link

// genuine reports whether a codeblock that passes its parity is a frame that was
// sent. The symbols are those that it came from.
//
// Parity alone does not say so. It holds for a frame that is inverted or was
// never randomised, which the version field gives away. It holds for the short
// cycles that silence or a tone decodes to. And the code is cyclic: a block cut
// some whole bytes from where its frame lies is mended into a rotation of it.
// Then one of its markers at least is missing, and lies those bytes away. In
// case that is outside the block, the header must be the satellite's as well.
func genuine(c *codeblock, soft *symbols, o orientation) bool {
	header := c.headerAt(0)
	if header[0]>>6 != 1 || c.repeats() {
		return false
	}
	weaker := min(scores(soft[BlockMargin:])[o], scores(soft[dataEnd:])[o])
	if !familiar(header[:]) {
		return weaker >= scoreSlip
	}
	return weaker >= scoreSlip || !displacedMarker(soft, o, max(scoreSlip, weaker+changeCost))
}

// headerAt returns the first bytes of the frame, were it to start at another byte.
func (c *codeblock) headerAt(i int) [2]byte {
	return [2]byte{c[(i+codeblockSize)%codeblockSize] ^ pseudoNoise[0], c[(i+1+codeblockSize)%codeblockSize] ^ pseudoNoise[1]}
}

// mayBeRotated reports whether a block that was joined at a slip may have been
// joined at the wrong end. After a slip of whole bytes, that gives a rotation
// with sound parity and both markers in place, so only the header can tell: it
// must be the satellite's, and that of no such rotation.
func mayBeRotated(c *codeblock, slip int) bool {
	if slip == 0 || slip%16 != 0 {
		return false
	}
	own, before, after := c.headerAt(0), c.headerAt(-slip/16), c.headerAt(slip/16)
	return !familiar(own[:]) || familiar(before[:]) || familiar(after[:])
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
