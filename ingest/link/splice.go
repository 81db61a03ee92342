package link

import "github.com/hritfs/hritfs/ingest/link/internal/rs"

// splice reads a block whose markers differ in orientation or pace, and starts
// its decoding afresh. Somewhere between them the carrier's phase or the symbol
// clock has slipped, or the radio has lost samples.
//
// It decodes the block each marker's way. After a quarter turn, each way fits
// the symbols only on its own side of the slip. But the convolutional code is
// blind to a half turn and to whole bits lost, so then parity must find it.
func (d *Decoder) splice(b *Block) {
	var late symbols
	var tail codeblock
	earliest := max(maxSlip, -b.slip+1) &^ 1 // seam that has symbols for the tail to start from
	reading{tail: b.tail, seam: earliest, slip: b.slip}.read(&late, b)
	d.trace(&tail, &late, upright, nil)

	seam := bestSeam(&d.sent, &late, &d.guess, &tail)
	flaws := flawsWhenJoined(&d.guess, &tail, seam, b.slip)
	try := func(at int) {
		if n := flawsWhenJoined(&d.guess, &tail, at, b.slip); n < flaws {
			seam, flaws = at, n
		}
	}
	const coarse, fine = 30, 6 // bytes
	if flaws >= unmended {
		for at := 0; at <= codeblockSize; at += coarse {
			try(at)
		}
		if flaws < depth*unmended {
			for at, end := max(seam-coarse/2, 0), min(seam+coarse/2, codeblockSize); at <= end; at += fine {
				try(at)
			}
		}
	}

	d.reading = reading{b.head, b.tail, max(dataStart+16*seam, earliest), b.slip}
	d.reading.read(&d.sent, b)
	d.trace(&d.guess, &d.sent, upright, nil)
	d.whole, _ = d.guess.correct(allLanes)
}

// bestSeam returns the byte before which one decoding fits its symbols best,
// and from which the other does.
func bestSeam(early, late *symbols, head, tail *codeblock) (seam int) {
	var before, after misfits
	before.measure(early, head)
	after.measure(late, tail)
	lead, most := 0, 0
	for i := range codeblockSize {
		if lead += int(after[i]) - int(before[i]); lead > most {
			seam, most = i+1, lead
		}
	}
	return seam
}

// unmended counts a codeword that cannot be mended as worse than any that can.
const unmended = depth*rs.MaxErrors + 1

// flawsWhenJoined counts the wrong bytes in one codeblock's head with another's tail.
func flawsWhenJoined(head, tail *codeblock, seam, slip int) int {
	c := *tail
	copy(c[:seam], head[:])
	whole, changed := c.correct(allLanes)
	if whole == allLanes && mayBeRotated(&c, slip) {
		whole = 0
	}
	return changed + unmended*(depth-whole.count())
}
