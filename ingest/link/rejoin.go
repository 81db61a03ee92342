package link

import (
	"cmp"
	"math/bits"
	"slices"

	"github.com/hritfs/hritfs/ingest/link/internal/rs"
)

const maxLosses = 8 // in one frame

// rejoinTries is how many ways of joining a frame each effort tries.
var rejoinTries = [...]int{Feedback: 1 << 8, Deep: 1 << 12, Utmost: 1 << 15}

// What makes a way of joining unlikely, as the logarithm of the odds against it.
const (
	hiddenCost   = 9 // a loss at a place that shows no sign of one
	overlookCost = 4 // no loss at a place that shows the plainest signs
	doubleCost   = 3 // a second loss at the place of another
	contraryCost = 2 // a loss that inverts what follows while most do not, or the reverse
)

// Rejoin mends a block of BPSK that has lost symbols in several places, as a slow
// frame does from a radio at its limit. It leaves f alone unless it succeeds.
//
// Such a radio loses equally much each time. The markers give the total. A loss
// of an odd number of symbols changes their pairing, and so is plain to see. An
// even one at most breaks the path through the trellis, and any may invert what
// follows. So parity has to choose among many ways to join, the likeliest first.
func (d *Decoder) Rejoin(b *Block, effort Effort, f *Frame) {
	if b.slip > -2 || rejoinTries[effort] == 0 || b.head != upright && b.head != inverted || b.tail != upright && b.tail != inverted {
		return
	}
	r := rejoiner{lost: -b.slip, invertedEnd: b.head != b.tail, tries: rejoinTries[effort]}
	var seen [2]breaks
	var soft symbols
	for pairing := range r.bytes {
		copy(soft[pairing:], b.Soft[:])
		b.head.undo(soft[:], soft[:])
		d.trace(&r.bytes[pairing], &soft, upright, nil)
		seen[pairing].measure(&soft)
	}
	r.findPlaces(&seen, b.Soft[dataStart:dataEnd])
	if r.search() {
		r.joined.randomise()
		*f = Frame{Outcome: Good, VCDU: [VCDUSize]byte(r.joined[:]), Corrected: r.corrected, Rescued: true}
		f.BitErrors, f.BitsChecked = b.markerErrors()
	}
}

// level returns the mean size of some symbols, and its variance.
func level(soft []int8) (size, variance float64) {
	var sum, squares int
	for _, v := range soft {
		sum, squares = sum+max(int(v), -int(v)), squares+int(v)*int(v)
	}
	size = float64(sum) / float64(len(soft))
	return size, max(float64(squares)/float64(len(soft))-size*size, 1)
}

// A rejoiner seeks the places at which a block lost symbols.
type rejoiner struct {
	bytes       [2]codeblock // as decoded with the first marker's pairing, and with the other
	lost        int          // symbols, in all
	invertedEnd bool

	places []place // those that change the pairing, and then the others, the likeliest first
	limit  float64 // on the cost of the ways that are being tried
	// What is left of the ways that may be put to parity, and of those that may be considered.
	tries, steps int

	joined    codeblock
	corrected int
}

// A place is a byte, counted as received, at which symbols may have been lost.
type place struct {
	at  int
	odd bool // the pairing changes
	// cost is that of one loss here; if negative, none costs as much.
	cost float64
}

// A seam is a place with the losses that are put down to it.
type seam struct {
	place
	losses, symbols int
}

// findPlaces follows whichever pairing fits the better, and notes where even that breaks.
func (r *rejoiner) findPlaces(seen *[2]breaks, soft []int8) {
	const spacing = 12 // bytes; parity makes up for a loss that is so far out
	size, variance := level(soft)
	// A gain's worth in the costs is halved, since one path stands for all and the level is rough.
	length, change, worth := codeblockSize-r.lost/16, int32(6*size), size/variance/2
	var changed [codeblockSize][2]bool
	score := [2]int32{0, -change}
	for i := range length {
		before := score
		for p := range score {
			changed[i][p] = before[1-p]-change > before[p]
			score[p] = max(before[p], before[1-p]-change) + seen[p].fit[i]
		}
	}
	var all []place
	pairing := r.lost % 2
	for i := length - 1; i >= 0; i-- {
		all = append(all, place{at: i, cost: max(hiddenCost-worth*float64(seen[pairing].gain[i]), -overlookCost)})
		if changed[i][pairing] || i == 0 && pairing == 1 {
			r.places, pairing = append(r.places, place{at: i, odd: true}), 1-pairing
		}
	}
	slices.SortStableFunc(all, func(a, b place) int { return cmp.Compare(a.cost, b.cost) })
	for _, p := range all {
		if !slices.ContainsFunc(r.places, func(q place) bool { return max(p.at-q.at, q.at-p.at) < spacing }) {
			r.places = append(r.places, p)
		}
	}
}

// search tries ever less likely ways.
func (r *rejoiner) search() bool {
	r.steps = 16 * r.tries
	for r.limit = 1; r.tries > 0 && r.steps > 0; r.limit++ {
		if r.choose(make([]seam, 0, maxLosses), r.places, 0, 0) {
			return true
		}
	}
	return false
}

// choose adds to some seams, which have so many losses and cost so much, in every way within the limit.
func (r *rejoiner) choose(seams []seam, rest []place, losses int, cost float64) bool {
	r.steps--
	for i, p := range rest {
		with := cost + max(p.cost, 0)
		if with >= r.limit || r.tries <= 0 || r.steps <= 0 {
			break
		}
		for n := 1; losses+n <= maxLosses && with < r.limit; n, with = n+1, with+doubleCost {
			if r.choose(append(seams, seam{place: p, losses: n}), rest[i+1:], losses+n, with) {
				return true
			}
		}
		if cost += max(-p.cost, 0); p.odd {
			return false
		}
	}
	return losses > 0 && cost < r.limit && r.try(seams, losses, cost)
}

// try joins the pieces between some seams, upright or inverted, in the ways that the last limit left out.
func (r *rejoiner) try(chosen []seam, losses int, cost float64) bool {
	var room [maxLosses]seam
	// Each loss is of the mean size, rounded up or down as its pairing says.
	seams, total := append(room[:0], chosen...), 0
	for i, c := range seams {
		size := c.losses * r.lost / losses
		if c.odd != (size%2 == 1) {
			size++
		}
		seams[i].symbols, total = size, total+size
	}
	if total != r.lost {
		return false
	}
	slices.SortFunc(seams, func(a, b seam) int { return cmp.Compare(a.at, b.at) })
	for flips := range uint(1) << len(seams) {
		n := bits.OnesCount(flips)
		if c := cost + contraryCost*float64(min(n, len(seams)-n)); (n%2 == 1) != r.invertedEnd || c < r.limit-1 || c >= r.limit {
			continue
		}
		r.tries--
		r.join(seams, flips, depth)
		if _, ok := rs.Correct(r.joined[:], depth); !ok {
			continue
		}
		r.join(seams, flips, 1)
		whole, changed := r.joined.correct(allLanes)
		if whole == allLanes && r.joined.headerAt(0, 0).ours() && !r.joined.repeats() && !mayBeRotated(&r.joined, r.lost) {
			r.corrected = changed
			return true
		}
	}
	return false
}

// join sets every step-th byte of r.joined. Bit i of flips inverts all after seam i.
func (r *rejoiner) join(seams []seam, flips uint, step int) {
	i, lost, flip := 0, 0, byte(0)
	for piece := 0; piece <= len(seams); piece++ {
		end, next := codeblockSize, lost
		if piece < len(seams) {
			next += seams[piece].symbols
			end = min(seams[piece].at+next/16+1, codeblockSize)
		}
		from := &r.bytes[lost%2]
		for bytes, bits := lost/16, lost/2%8; i < end; i += step {
			r.joined[i] = (from[max(i-bytes-1, 0)]<<(8-bits) | from[i-bytes]>>bits) ^ flip
		}
		lost, flip = next, flip^-byte(flips>>piece&1)
	}
}
