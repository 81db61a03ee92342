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
	header := [2]byte{c[0] ^ pseudoNoise[0], c[1] ^ pseudoNoise[1]}
	if header[0]>>6 != 1 || c.repeats() {
		return false
	}
	weaker := min(scores(soft[BlockMargin:])[o], scores(soft[dataEnd:])[o])
	if !familiar(header[:]) {
		return weaker >= scoreSlip
	}
	return weaker >= scoreSlip || !displacedMarker(soft, o, max(scoreSlip, weaker+changeCost))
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
