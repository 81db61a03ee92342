package link

import "github.com/hritfs/hritfs/ingest/link/internal/viterbi"

// Effort limits the work spent on a frame that fails the first try. Each level
// includes those before it. A frame that passes costs the same at any.
type Effort int

// The levels of effort.
const (
	Quick    Effort = iota // Viterbi and Reed-Solomon, once
	Feedback               // repair slips; decode again with the mended codewords as known bits
	Deep                   // weigh every byte's other values, and search them for codewords
	Utmost                 // search several times longer
)

// Decoder decodes blocks. It holds only working memory, and serves one
// goroutine at a time.
type Decoder struct {
	viterbi viterbi.Decoder
	known   viterbi.Known
	deep    *deep // made when first needed

	// Of the last block:
	reading reading
	sent    symbols   // as read; only set once the first try has failed
	fit     fit       // of sent to guess, before any search
	first   codeblock // as the first try had it
	guess   codeblock // the best so far
	whole   lanes     // the codewords of guess that pass their parity
}

// NewDecoder returns a Decoder.
func NewDecoder() *Decoder { return new(Decoder) }

// Decode decodes b into f. It does not change b.
func (d *Decoder) Decode(b *Block, effort Effort, f *Frame) {
	*f = Frame{}
	d.reading = reading{head: b.head, seam: BlockSize}
	if d.viterbi.Shortcut((*[codeblockSize]byte)(&d.guess), (*viterbi.Symbols)(b.Soft[windowStart:]), b.head.matrix()) && d.guess.flawless() {
		d.first, d.whole = d.guess, allLanes
	} else {
		d.trace(&d.guess, (*symbols)(&b.Soft), b.head, nil)
		d.first = d.guess
		d.whole, f.Corrected = d.guess.correct(allLanes)
	}

	if d.whole == allLanes && genuine(&d.guess, (*symbols)(&b.Soft), b.head) {
		d.conclude(b, true, f)
		return
	}
	if effort >= Feedback {
		d.mend(b)
	}
	d.Continue(b, effort, f)
}

// Continue spends more effort on the block that Decode has just failed on with
// Feedback or more, and which must not have changed.
func (d *Decoder) Continue(b *Block, effort Effort, f *Frame) {
	*f = Frame{}
	if effort > Quick && d.whole != allLanes {
		if f.Hopeless = d.whole == 0 && d.fit.hopeless(); !f.Hopeless && effort >= Deep {
			f.Hopeless = d.search(effort)
		}
	}
	if effort > Quick && d.whole == allLanes {
		f.Rescued = genuine(&d.guess, &d.sent, upright) && !mayBeRotated(&d.guess, d.reading.slip)
		f.Hopeless = !f.Rescued
	}
	if f.Rescued {
		f.Corrected = d.first.differences(&d.guess)
	}
	d.conclude(b, f.Rescued, f)
}

// conclude sets the outcome.
func (d *Decoder) conclude(b *Block, good bool, f *Frame) {
	switch {
	case good:
		plain := d.guess
		plain.randomise()
		f.Outcome, f.VCDU = Good, [VCDUSize]byte(plain[:])
		f.BitErrors, f.BitsChecked = d.sampleErrors(b)
	case b.expected:
		f.Outcome = Failed
		f.BitErrors, f.BitsChecked = b.markerErrors()
	}
}

// trace runs Viterbi on a block's symbols.
func (d *Decoder) trace(c *codeblock, soft *symbols, o orientation, known *viterbi.Known) {
	d.viterbi.Decode((*[codeblockSize]byte)(c), (*viterbi.Symbols)(soft[windowStart:]), o.matrix(), known)
}

// mend tries the cheap remedies on a block that has failed the first try.
func (d *Decoder) mend(b *Block) {
	d.reading.read(&d.sent, b)
	if b.slip != 0 || b.tail != b.head {
		d.splice(b)
	}
	if d.whole != 0 {
		d.feedBack()
	}
	if d.whole != allLanes {
		d.fit = newFit(&d.sent, &d.guess)
	}
}

// feedBack decodes again with the whole codewords and the markers as known
// bits, for as long as that mends more. A known byte cuts short the bursts of
// errors that would run through it into the other codewords.
func (d *Decoder) feedBack() {
	for _, at := range [2]int{viterbi.Margin - markerSize, viterbi.Margin + codeblockSize} {
		copy(d.known.Value[at:], marker[:])
		copy(d.known.Mask[at:], "\xff\xff\xff\xff")
	}
	for mended := true; mended && d.whole != allLanes; {
		copy(d.known.Value[viterbi.Margin:], d.guess[:])
		d.whole.mask((*codeblock)(d.known.Mask[viterbi.Margin:]))
		var again codeblock
		d.trace(&again, &d.sent, upright, &d.known)
		d.guess.take(&again, allLanes&^d.whole)
		more, _ := d.guess.correct(allLanes &^ d.whole)
		d.whole, mended = d.whole|more, more != 0
	}
}

// sampleErrors counts the wrong signs among the symbols of some bytes in the
// middle of a good frame.
func (d *Decoder) sampleErrors(b *Block) (wrong, checked int) {
	const first, count = 480, 32
	start, o := dataStart+16*first, d.reading.head
	if start >= d.reading.seam {
		start, o = start+d.reading.slip, d.reading.tail
	}
	return o.wrongSigns(b.Soft[start:][:16*count], d.guess[first-1:][:1+count]), 16 * count
}

// Guess writes the best guess at what the last block decoded would have held
// without noise: +1 or -1 for each of its symbols, in the radio's orientation,
// and 0 where there is no guess. A demodulator can fit phase and timing to it.
func (d *Decoder) Guess(dst *[BlockSize]int8) {
	var sent symbols
	sent.encode(&d.guess)
	d.reading.write(dst, &sent)
}
