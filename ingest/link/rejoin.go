package link

import (
	"cmp"
	"slices"

	"github.com/hritfs/hritfs/ingest/link/internal/rs"
)

const maxLosses = 8 // in one frame

// rejoinTries is how many ways of joining a frame each effort tries.
var rejoinTries = [...]int{Feedback: 1 << 8, Deep: 1 << 12, Utmost: 1 << 15}

// Rejoin mends a block of BPSK that has lost symbols in several places, as a slow
// frame does from a radio at its limit. It leaves f alone unless it succeeds.
//
// Such a radio loses equally much each time. The markers give the total. A loss
// of an odd number of symbols changes their pairing, and so is plain to see. An
// even one leaves only a few symbols that fit no path through the trellis, and
// any may invert what follows. So parity has to choose among many ways to join.
func (d *Decoder) Rejoin(b *Block, effort Effort, f *Frame) {
	if b.slip > -2 || rejoinTries[effort] == 0 || b.head != upright && b.head != inverted || b.tail != upright && b.tail != inverted {
		return
	}
	r := rejoiner{lost: -b.slip, invertedEnd: b.head != b.tail, tries: rejoinTries[effort]}
	var fits [2]misfits
	var soft symbols
	for pairing := range r.bytes {
		copy(soft[pairing:], b.Soft[:])
		b.head.undo(soft[:], soft[:])
		d.trace(&r.bytes[pairing], &soft, upright, nil)
		fits[pairing].measure(&soft, &r.bytes[pairing])
	}
	r.findLosses(&fits, meanSize(b.Soft[dataStart:dataEnd]))
	if r.search() {
		r.joined.randomise()
		*f = Frame{Outcome: Good, VCDU: [VCDUSize]byte(r.joined[:]), Corrected: r.corrected, Rescued: true}
		f.BitErrors, f.BitsChecked = b.markerErrors()
	}
}

func meanSize(soft []int8) (size int) {
	for _, v := range soft {
		size += max(int(v), -int(v))
	}
	return size / len(soft)
}

// A rejoiner seeks the places at which a block lost symbols.
type rejoiner struct {
	bytes       [2]codeblock // as decoded with the first marker's pairing, and with the other
	lost        int          // symbols, in all
	invertedEnd bool
	tries       int // left

	odd      []loss // where the pairing changes
	suspects []loss // where an even number may be lost, the likeliest first

	joined    codeblock
	corrected int
}

// A loss is a byte, counted as received, at which symbols were lost.
type loss struct {
	at  int
	odd bool
}

// findLosses follows whichever pairing fits the better, and notes where even that fits badly.
func (r *rejoiner) findLosses(fits *[2]misfits, symbolSize int) {
	const spacing = 12 // bytes; parity makes up for a loss that is so far out
	length, change := codeblockSize-r.lost/16, 3*symbolSize
	var changed [codeblockSize][2]bool
	cost := [2]int{0, change}
	for i := range length {
		before := cost
		for p := range cost {
			changed[i][p] = before[1-p]+change < before[p]
			cost[p] = min(before[p], before[1-p]+change) + int(fits[p][i])
		}
	}
	var misfit [codeblockSize + 1]int // of each byte and the one before it
	pairing := r.lost % 2
	for i := length - 1; i >= 0; i-- {
		misfit[i] += int(fits[pairing][i])
		misfit[i+1] += int(fits[pairing][i])
		if changed[i][pairing] || i == 0 && pairing == 1 {
			r.odd, pairing = append(r.odd, loss{i, true}), 1-pairing
		}
	}

	places := make([]int, length)
	for i := range places {
		places[i] = i
	}
	slices.SortStableFunc(places, func(a, b int) int { return cmp.Compare(misfit[b], misfit[a]) })
	for _, at := range places {
		if !slices.ContainsFunc(r.suspects, func(c loss) bool { return max(c.at-at, at-c.at) < spacing }) {
			r.suspects = append(r.suspects, loss{at, false})
		}
	}
}

// search tries ever less likely suspects, with each number of losses that the total allows.
func (r *rejoiner) search() bool {
	for known := 0; known <= len(r.suspects) && r.tries > 0; known++ {
		for count := max(len(r.odd), 2); count <= maxLosses; count++ {
			// Each loss is of size symbols, or one more.
			size, odd := r.lost/count, r.lost%count
			if size%2 == 1 {
				odd = count - odd
			}
			if even := count - odd; odd != len(r.odd) || (even == 0) != (known == 0) {
				continue
			}
			losses := append(make([]loss, 0, count), r.odd...)
			if known > 0 {
				losses = append(losses, r.suspects[known-1])
			}
			if r.choose(losses, r.suspects[:max(known-1, 0)], size) {
				return true
			}
		}
	}
	return false
}

// choose fills losses to its capacity from the suspects, in every way.
func (r *rejoiner) choose(losses, suspects []loss, size int) bool {
	if len(losses) == cap(losses) {
		return r.try(losses, size)
	}
	for i := cap(losses) - len(losses) - 1; i < len(suspects) && r.tries > 0; i++ {
		if r.choose(append(losses, suspects[i]), suspects[:i], size) {
			return true
		}
	}
	return false
}

// try joins the pieces between some losses, with each of the inner ones upright or inverted.
func (r *rejoiner) try(losses []loss, size int) bool {
	var room [maxLosses]loss
	losses = append(room[:0], losses...)
	slices.SortFunc(losses, func(a, b loss) int { return cmp.Compare(a.at, b.at) })
	for inner := range 1 << (len(losses) - 1) {
		inversions := inner << 1
		if r.tries--; r.invertedEnd {
			inversions |= 1 << len(losses)
		}
		r.join(losses, size, inversions, depth)
		if _, ok := rs.Correct(r.joined[:], depth); !ok {
			continue
		}
		r.join(losses, size, inversions, 1)
		whole, changed := r.joined.correct(allLanes)
		if whole == allLanes && r.joined.headerAt(0, 0).ours() && !r.joined.repeats() && !mayBeRotated(&r.joined, r.lost) {
			r.corrected = changed
			return true
		}
	}
	return false
}

// join sets every step-th byte of r.joined. Bit i of inversions inverts piece i.
func (r *rejoiner) join(losses []loss, size, inversions, step int) {
	i, lost := 0, 0
	for piece := 0; piece <= len(losses); piece++ {
		end, next := codeblockSize, lost
		if piece < len(losses) {
			if next += size; losses[piece].odd != (size%2 == 1) {
				next++
			}
			end = min(losses[piece].at+next/16+1, codeblockSize)
		}
		from, flip := &r.bytes[lost%2], -byte(inversions>>piece&1)
		for bytes, bits := lost/16, lost/2%8; i < end; i += step {
			r.joined[i] = (from[max(i-bytes-1, 0)]<<(8-bits) | from[i-bytes]>>bits) ^ flip
		}
		lost = next
	}
}
