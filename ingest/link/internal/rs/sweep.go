package rs

import (
	"math/bits"
	"slices"
)

const (
	partSize = 1 << 13 // the most keys that a part has on average: few enough to stay in the cache
	maxPart  = 2 * partSize
	stride   = 4 // keys made at a time
)

// A Sweep finds the pairs of sets whose keys differ by the target, among far more
// sets than are stored (Schroeppel and Shamir, 1981).
//
// Every set is a prefix, which is its cheapest option, and a stored set. The low
// bits of the keys cut the sets into parts, and a part can match only one other.
// With the stored sets sorted by those bits, a part is made when it is needed.
//
// It holds only working memory, which SoftDecoders may use in turn.
type Sweep struct {
	parts    int
	prefixes []prefix

	// For each cost of prefix, the stored sets that may follow it, by part.
	keys   []key
	sets   []int32
	starts []int32

	left, right []key
	latest      []uint16 // for each bucket, the last of left in it, counted from 1
	before      []uint16 // for each of left, the one before it in its bucket
	candidates  []int32  // those of right whose bucket is not empty
}

// A prefix is a set of one option or none, with the index in starts of its first part.
type prefix struct {
	key         key
	set, starts int32
}

// arrange prepares all sets up to a cost, of which there are about count.
func (w *Sweep) arrange(s *search, level, count int) {
	w.parts = 1 << bits.Len(uint(count/partSize))
	w.prefixes, w.keys, w.sets, w.starts = append(w.prefixes[:0], prefix{}), w.keys[:0], w.sets[:0], w.starts[:0]
	w.file(s.sets[:len(s.options)], 0, level)
	var cost, starts int
	for i := 1; i < len(s.options) && 2*int(s.sets[i].cost) <= level; i++ {
		if int(s.sets[i].cost) != cost {
			cost, starts = int(s.sets[i].cost), len(w.starts)
			w.file(s.sets, cost, level-cost)
		}
		w.prefixes = append(w.prefixes, prefix{s.sets[i].key, int32(i), int32(starts)})
	}
	w.keys = resize(w.keys, len(w.keys)+stride)
}

// file adds, by part, the sets that cost most at the most, and no option of which
// costs under least.
func (w *Sweep) file(sets []set, least, most int) {
	first := len(w.starts)
	w.starts = resize(w.starts, first+w.parts+2)
	counts, mask := w.starts[first:], key(w.parts-1)
	clear(counts)
	counts[0], counts[1] = int32(len(w.keys)), int32(len(w.keys))
	w.candidates = w.candidates[:0]
	for i := range sets {
		if s := &sets[i]; int(s.cheapest) >= least && int(s.cost) <= most {
			counts[s.key&mask+2]++
			w.candidates = append(w.candidates, int32(i))
		}
	}
	for part := 2; part < len(counts); part++ {
		counts[part] += counts[part-1]
	}
	w.keys, w.sets = resize(w.keys, len(w.keys)+len(w.candidates)), resize(w.sets, len(w.sets)+len(w.candidates))
	for _, i := range w.candidates {
		next := &counts[sets[i].key&mask+1] // and so at last the start of the part after
		w.keys[*next], w.sets[*next] = sets[i].key, i
		*next++
	}
}

func resize[T any](s []T, n int) []T { return slices.Grow(s, max(n-len(s), 0))[:n] }

// following returns the range of w.keys that with a prefix falls in a part.
func (w *Sweep) following(p *prefix, part int) (from, to int32) {
	at := int(p.starts) + (part^int(p.key))&(w.parts-1)
	return w.starts[at], w.starts[at+1]
}

// make returns the keys of a part, each changed by offset.
func (w *Sweep) make(keys []key, part int, offset key) []key {
	keys = resize(keys, maxPart+stride)
	n := 0
	for i := range w.prefixes {
		from, to := w.following(&w.prefixes[i], part)
		by, end := w.prefixes[i].key^offset, min(n+int(to-from), maxPart)
		for j := int(from); ; j += stride { // most ranges are short, and a branch on their length would cost more
			made, stored := (*[stride]key)(keys[n:]), (*[stride]key)(w.keys[j:])
			made[0], made[1], made[2], made[3] = stored[0]^by, stored[1]^by, stored[2]^by, stored[3]^by
			if n += stride; n >= end {
				break
			}
		}
		n = end
	}
	return keys[:n]
}

// origin returns the two sets from which make made a key.
func (w *Sweep) origin(part int, index int32) (prefix, stored int32) {
	for i := 0; ; i++ {
		from, to := w.following(&w.prefixes[i], part)
		if from+index < to {
			return w.prefixes[i].set, w.sets[from+index]
		}
		index -= to - from
	}
}

// run yields each four sets whose keys, with the target, are plausible.
func (w *Sweep) run(target key, yield func([4]int32) bool) {
	for part := range w.parts {
		other := (part ^ int(target)) & (w.parts - 1)
		if other < part {
			continue
		}
		w.left, w.right = w.make(w.left, part, 0), w.make(w.right, other, target)
		bucket := w.fillBuckets()
		for _, r := range w.candidates {
			for l := w.latest[bucket.of(w.right[r])]; l != 0; l = w.before[l-1] {
				if !(w.left[l-1] ^ w.right[r]).plausible() {
					continue
				}
				var sets [4]int32
				sets[0], sets[1] = w.origin(part, int32(l-1))
				sets[2], sets[3] = w.origin(other, r)
				if !yield(sets) {
					return
				}
			}
		}
	}
}

// buckets are numbered by the bits above those of the part. In the longest sweeps
// those reach past the spare bits, and so give up the last two or three erasures.
type buckets struct {
	shift uint
	mask  key
}

func (b buckets) of(k key) key { return k >> (b.shift % 64) & b.mask }

// fillBuckets files w.left, and sets w.candidates without a branch on the keys.
func (w *Sweep) fillBuckets() buckets {
	shift := bits.Len(uint(w.parts - 1))
	b := buckets{uint(shift), 1<<bits.Len(uint(3*len(w.left))) - 1}
	w.latest, w.before, w.candidates = resize(w.latest, int(b.mask)+1), resize(w.before, len(w.left)), resize(w.candidates, len(w.right))
	latest, before, candidates := w.latest, w.before, w.candidates
	clear(latest)
	for i, k := range w.left {
		before[i], latest[b.of(k)] = latest[b.of(k)], uint16(i+1)
	}
	n := 0
	for i, k := range w.right {
		candidates[n] = int32(i)
		n += int(-uint32(latest[b.of(k)]) >> 31)
	}
	w.candidates = candidates[:n]
	return b
}
