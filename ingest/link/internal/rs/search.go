package rs

import (
	"math/bits"
	"slices"
)

// MaxTries is the most sets of changes that a search can hold.
const MaxTries = 1 << 18

const (
	levelsPerBit = 2                  // costs are rounded to this
	maxCost      = 20 * levelsPerBit  // of a change worth trying
	maxLevel     = 32 * levelsPerBit  // of a set
	maxOptions   = 1 << 32 / MaxTries // fits a set's origin
	maxNeeded    = 7                  // of the last erasures; a chance match needs so few once in 400,000
)

// A search looks for errors that the erasures do not cover.
//
// It makes sets of such changes, the likeliest first, and files each by its
// key. Two sets match if together they bring the word's remainder within the
// span of the erasures. So n sets try n²/2 patterns of errors.
type search struct {
	span   *span
	doubts *[N]doubt
	target key // of the likely word
	tries  int

	listed   [maxCost + 1][]change // by cost
	unlisted [maxCost + 1][]uint8  // places, by the cost of each error that is not listed

	options []option
	sets    []set
	levels  [maxLevel + 2]int           // where the sets of each cost begin
	latest  []int32                     // for each bucket of keys, the last set filed in it
	filed   [1 << spareBits / 64]uint64 // the spare bits of the keys so far, which spares most looks into buckets
	match   []change
}

// An option is a change that is not erased.
type option struct {
	key key
	change
	cost int16 // how much less likely it makes the word, in levels
}

// A set is a smaller set and one later option. Set 0 is empty.
type set struct {
	key    key
	sameAs int32  // the set filed in its bucket before it; the empty set ends every bucket
	origin uint32 // the option, above the smaller set
}

func (s *set) option() int  { return int(s.origin / MaxTries) }
func (s *set) smaller() int { return int(s.origin % MaxTries) }

// start sorts the errors that d's erasures have left by their cost.
func (s *search) start(d *SoftDecoder, tries int) {
	d.span.index()
	s.span, s.doubts, s.tries = &d.span, &d.doubts, tries
	s.target = d.span.key(remainder(d.likely[:], 1))
	for cost := range s.listed {
		s.listed[cost], s.unlisted[cost] = s.listed[cost][:0], s.unlisted[cost][:0]
	}
	for place := range d.doubts {
		doubt := &d.doubts[place]
		base := log2(doubt.covered)
		costOf := func(chance float32) int { return max(int(levelsPerBit*(base-log2(chance))+0.5), 1) }
		for i, chance := range doubt.chances[:doubt.n] {
			if cost := costOf(chance); cost <= maxCost {
				s.listed[cost] = append(s.listed[cost], change{uint8(place), doubt.errors[i]})
			}
		}
		if cost := costOf(doubt.other); cost <= maxCost {
			s.unlisted[cost] = append(s.unlisted[cost], uint8(place))
		}
	}
	s.options = append(s.options[:0], option{}) // so that any option is later than the empty set's
}

// offer adds the options of one cost.
func (s *search) offer(cost int) {
	add := func(c change) {
		if len(s.options) < maxOptions {
			s.options = append(s.options, option{s.span.key(c.remainder()), c, int16(cost)})
		}
	}
	for _, c := range s.listed[cost] {
		add(c)
	}
	for _, place := range s.unlisted[cost] {
		doubt := &s.doubts[place]
		var listed [256]bool
		for _, e := range doubt.errors[:doubt.n] {
			listed[e] = true
		}
		for free, e := ^doubt.erased, ^doubt.erased; e != 0; e = (e - 1) & free {
			if !listed[e] {
				add(change{place, e})
			}
		}
	}
}

// matches yields sets of changes that may be the errors. It may be used once
// after each start.
func (s *search) matches(yield func([]change) bool) {
	buckets := 1 << bits.Len(uint(s.tries/4))
	s.latest = slices.Grow(s.latest[:0], buckets)[:buckets]
	clear(s.latest)
	clear(s.filed[:])
	s.filed[0] = 1
	s.sets = append(slices.Grow(s.sets[:0], s.tries), set{sameAs: -1})
	if s.target.plausible() && !yield(nil) {
		return
	}
	s.levels[1] = 1
	for level := 1; level <= maxLevel; level++ {
		if len(s.sets) >= s.tries {
			return
		}
		if level <= maxCost {
			s.offer(level)
		}
		s.grow(level)
		s.levels[level+1] = len(s.sets)
		for i := s.levels[level]; i < len(s.sets); i++ {
			this := &s.sets[i]
			wanted := this.key ^ s.target
			if s.filed[wanted.spare()/64]>>(wanted%64)&1 != 0 {
				for j := s.latest[int(wanted)&(buckets-1)]; j >= 0; j = s.sets[j].sameAs {
					if (wanted ^ s.sets[j].key).plausible() && !yield(s.union(i, int(j))) {
						return
					}
				}
			}
			s.filed[this.key.spare()/64] |= 1 << (this.key % 64)
			bucket := &s.latest[int(this.key)&(buckets-1)]
			this.sameAs, *bucket = *bucket, int32(i)
		}
	}
}

func (k key) spare() uint32 { return uint32(k % (1 << spareBits)) }

// plausible reports whether a remainder is within the span, and needs few of
// the erasures that were least likely to be needed.
func (k key) plausible() bool {
	return k.spare() == 0 && bits.OnesCount64(uint64(k)) <= maxNeeded
}

// grow adds the sets of one cost, as far as there is room. Within a cost they
// stand in the order of their last options.
func (s *search) grow(level int) {
	for i := 1; i < len(s.options); i++ {
		o := &s.options[i]
		rest := level - int(o.cost)
		for j := s.levels[rest]; j < s.levels[rest+1] && s.sets[j].option() < i; j++ {
			if len(s.sets) >= s.tries {
				return
			}
			s.sets = append(s.sets, set{key: s.sets[j].key ^ o.key, origin: uint32(i)*MaxTries + uint32(j)})
		}
	}
}

// union returns the changes of two sets, until the next call.
func (s *search) union(a, b int) []change {
	s.match = s.match[:0]
	for _, i := range [2]int{a, b} {
		for ; i != 0; i = s.sets[i].smaller() {
			s.match = append(s.match, s.options[s.sets[i].option()].change)
		}
	}
	return s.match
}
