package rs

import "math/bits"

// MaxTries is the most sets of changes that a search can try.
const MaxTries = 1 << 21

const (
	levelsPerBit = 2                 // costs are rounded to this
	maxLevel     = 24 * levelsPerBit // of a set
	maxStored    = 1 << 17
	maxNeeded    = 7 // of the last erasures; a chance match needs so few once in 400,000
)

// A search looks for errors that the erasures do not cover.
//
// It takes the likeliest sets of such changes. Two sets match if together they
// bring the word's remainder within the span of the erasures. So n sets try n²/2
// patterns of errors.
type search struct {
	span   *span
	target key // of the likely word

	listed [maxLevel + 1][]change // by cost

	// Both begin with the empty set and then each option alone, the cheapest first.
	options []change
	sets    []set
	offered int // the cost up to which there are options

	match []change
}

// A set is a smaller set and one later option.
type set struct {
	key     key
	smaller int32
	option  uint16
	// How much less likely it makes the word, in levels, and the least of that for any option.
	cost, cheapest uint8
}

// start sorts the errors that d's erasures have left by their cost.
func (s *search) start(d *SoftDecoder) {
	d.span.index()
	s.span, s.target = &d.span, d.span.key(remainder(d.likely[:], 1))
	s.options, s.sets, s.offered = append(s.options[:0], change{}), append(s.sets[:0], set{}), 0
	for cost := range s.listed {
		s.listed[cost] = s.listed[cost][:0]
	}
	for place := range d.doubts {
		doubt := &d.doubts[place]
		base := log2(doubt.covered)
		for i, chance := range doubt.chances[:doubt.n] {
			if cost := max(int(levelsPerBit*(base-log2(chance))+0.5), 1); cost <= maxLevel {
				s.listed[cost] = append(s.listed[cost], change{uint8(place), doubt.errors[i]})
			}
		}
	}
}

// reach returns the highest cost up to which there are no more sets than tries,
// their number, and the cost up to which they have to be stored.
func (s *search) reach(tries int) (level, count, stored int) {
	var each, upTo [maxLevel + 1]float64 // sets of each cost, near enough
	each[0], upTo[0] = 1, 1
	cheapest := maxLevel
	for next := 1; next <= maxLevel; next++ {
		if len(s.listed[next]) > 0 {
			cheapest = min(cheapest, next)
		}
		for cost := 1; cost <= next; cost++ {
			each[next] += float64(cost*len(s.listed[cost])) * each[next-cost] / float64(next)
		}
		upTo[next] = upTo[next-1] + each[next]
		if upTo[next] > float64(tries) || upTo[max(next-cheapest, 0)] > maxStored {
			break
		}
		level = next
	}
	return level, int(upTo[level]), level - cheapest
}

// offer adds the options of one cost, each as a set.
func (s *search) offer(cost int) {
	for _, c := range s.listed[cost] {
		s.sets = append(s.sets, set{key: s.span.key(c.remainder()), option: uint16(len(s.options)), cost: uint8(cost), cheapest: uint8(cost)})
		s.options = append(s.options, c)
	}
}

// grow adds the sets of several options, up to a cost.
func (s *search) grow(level int) {
	var firstOf [maxLevel + 2]int // the first option of each cost
	for cost, i := 1, 1; cost <= level+1; cost++ {
		for i < len(s.options) && int(s.sets[i].cost) < cost {
			i++
		}
		firstOf[cost] = i
	}
	for i := 1; i < len(s.sets); i++ {
		small := s.sets[i]
		if int(small.cost) >= level {
			continue
		}
		for o := int(small.option) + 1; o < firstOf[level-int(small.cost)+1]; o++ {
			s.sets = append(s.sets, set{small.key ^ s.sets[o].key, int32(i), uint16(o), small.cost + s.sets[o].cost, small.cheapest})
		}
	}
}

// run tries about so many sets, and yields those pairs of them that may be the
// errors.
func (s *search) run(w *Sweep, tries int, yield func([]change) bool) {
	if s.target.plausible() && !yield(nil) {
		return
	}
	level, count, stored := s.reach(tries)
	for s.sets = s.sets[:len(s.options)]; s.offered < level; s.offered++ {
		s.offer(s.offered + 1)
	}
	s.grow(stored)
	w.arrange(s, level, count)
	w.run(s.target, func(sets [4]int32) bool {
		s.match = s.match[:0]
		for _, i := range sets {
			for ; i != 0; i = s.sets[i].smaller {
				s.match = append(s.match, s.options[s.sets[i].option])
			}
		}
		return yield(s.match)
	})
}

// plausible reports whether a remainder is within the span, and needs few of
// the erasures that were least likely to be needed.
func (k key) plausible() bool {
	return k%(1<<spareBits) == 0 && bits.OnesCount64(uint64(k)) <= maxNeeded
}
