package rs

import (
	"math"

	"github.com/hritfs/hritfs/ingest/link/internal/belief"
)

// maxSurprise is the most bits of surprise, -log₂ of its chance, that a
// SoftDecoder accepts in a codeword.
//
// It bounds the risk whatever the search. Chances sum to one, so at most 2²⁰⁰
// words are likely enough, and any that was not sent passes the 256 parity
// checks with a chance of 2⁻²⁵⁶. A wrong word is thus accepted once in 2⁵⁶ (7e16)
// tries, more seldom than by Correct.
const maxSurprise = 200

// Beliefs says what each byte of a word may be.
type Beliefs [N]*belief.Byte

// Doubt returns the surprise, in bits, to be expected of the word that was sent.
// A SoftDecoder seldom succeeds beyond MaxDoubt.
func (b *Beliefs) Doubt() float64 {
	var doubt float32
	for _, d := range b {
		doubt -= float32(256-d.Listed) * d.Other * log2(d.Other)
		for _, chance := range d.Chances[:d.Listed] {
			doubt -= chance * log2(chance)
		}
	}
	return float64(doubt)
}

// MaxDoubt is the Doubt beyond which a search is a waste of time.
const MaxDoubt = 200

// surprise returns -log₂ of a word's chance.
func (b *Beliefs) surprise(w *Word) (sum float64) {
	for i, d := range b {
		sum -= math.Log2(float64(d.Chance(w[i])))
	}
	return sum
}

// log2 is within 0.005 of the logarithm, and exact at powers of two.
func log2(x float32) float32 {
	raw := math.Float32bits(x)
	f := float32(int32(raw&(1<<23-1))) / (1 << 23)
	return float32(int32(raw>>23)-127) + f + f*(1-f)*(0.4229-0.1592*f)
}

// A SoftDecoder mends words that have far more than MaxErrors wrong bytes. It
// holds only working memory, and the zero value is ready.
//
// Erasing a byte spends eight bits of parity, though a doubtful byte has only a
// few likely values. So it erases single ways in which a byte may be wrong, at
// one bit each, the likeliest first (erasures.go). The code is linear over bits,
// so elimination then finds any error that is made of those (span.go). The few
// errors that are not, it seeks with the parity that is left (search.go, sweep.go). This
// is ordered-statistics decoding (Fossorier and Lin, 1995) with Stern's
// meeting in the middle.
type SoftDecoder struct {
	beliefs  *Beliefs
	likely   Word // each byte's likeliest value
	doubts   [N]doubt
	queue    queue
	erasures [maxErasures]change
	span     span
	search   search
}

// A change flips some bits of one byte of a word.
type change struct{ place, bits uint8 }

// nibbleRemainders holds the remainder of each value of each half-byte of a word.
var nibbleRemainders = func() (table [N][2][16]vector) {
	for i := range 32 {
		r := vector{}.shift(byte(i % 16 << (i / 16 * 4)))
		for place := N - 1; place >= 0; place-- {
			table[place][i/16][i%16] = r
			r = r.timesX()
		}
	}
	return table
}()

func (c change) remainder() vector {
	halves := &nibbleRemainders[c.place]
	return halves[0][c.bits%16].xor(halves[1][c.bits/16])
}

// Prepare chooses the erasures for a word. b must not change until the next call.
func (d *SoftDecoder) Prepare(b *Beliefs) {
	d.beliefs = b
	for i := range b {
		d.likely[i] = b[i].Values[0]
	}
	d.erase()
	d.search.start(d)
}

// Search sets w to a codeword that fits the beliefs, or reports false. It may be
// called again with more tries, up to MaxTries. Its time grows with tries, and its
// reach with about half their square.
func (d *SoftDecoder) Search(w *Word, tries int, room *Sweep) (found bool) {
	d.search.run(room, tries, func(match []change) bool {
		found = d.complete(w, match)
		return !found
	})
	return found
}

// complete makes some changes to the likely word, and fills in the erasures. It
// reports whether that gives a codeword that is likely enough.
func (d *SoftDecoder) complete(w *Word, changes []change) bool {
	*w = d.likely
	for _, c := range changes {
		w[c.place] ^= c.bits
	}
	needed, ok := d.span.solve(remainder(w[:], 1))
	if !ok {
		return false
	}
	for i, c := range d.erasures {
		if needed.has(i) {
			w[c.place] ^= c.bits
		}
	}
	return d.beliefs.surprise(w) <= maxSurprise
}
