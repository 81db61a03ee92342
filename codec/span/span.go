// Package span describes sets of byte ranges, such as the holes that lost
// packets leave in a file.
package span

import (
	"cmp"
	"encoding/json"
	"fmt"
	"slices"
	"sort"
)

// Range is Length bytes from Offset. Its JSON form is [offset, length].
type Range struct {
	Offset, Length int64
}

// End returns the offset just past the range.
func (r Range) End() int64 { return r.Offset + r.Length }

// MarshalJSON implements [json.Marshaler].
func (r Range) MarshalJSON() ([]byte, error) {
	return fmt.Appendf(nil, "[%d,%d]", r.Offset, r.Length), nil
}

// UnmarshalJSON implements [json.Unmarshaler].
func (r *Range) UnmarshalJSON(text []byte) error {
	var pair [2]int64
	if err := json.Unmarshal(text, &pair); err != nil {
		return err
	}
	*r = Range{pair[0], pair[1]}
	return nil
}

// Set is a sorted list of non-empty ranges that neither overlap nor touch.
// Its methods never change their receiver, and return nil for the empty set.
type Set []Range

// Of returns the set that the ranges cover, whatever their order.
func Of(ranges ...Range) Set {
	sorted := slices.Clone(ranges)
	slices.SortFunc(sorted, func(a, b Range) int { return cmp.Compare(a.Offset, b.Offset) })
	var set Set
	for _, r := range sorted {
		switch last := len(set) - 1; {
		case r.Length <= 0:
		case last >= 0 && r.Offset <= set[last].End():
			set[last].Length = max(set[last].End(), r.End()) - set[last].Offset
		default:
			set = append(set, r)
		}
	}
	return set
}

// Add returns the set with length bytes from offset added.
func (s Set) Add(offset, length int64) Set {
	return Of(append(slices.Clone(s), Range{offset, length})...)
}

// Total returns the number of bytes in the set.
func (s Set) Total() (n int64) {
	for _, r := range s {
		n += r.Length
	}
	return n
}

// From returns the ranges that end after offset. It shares memory with s.
func (s Set) From(offset int64) Set {
	return s[sort.Search(len(s), func(i int) bool { return s[i].End() > offset }):]
}

// Overlaps reports whether any of length bytes from offset is in the set.
func (s Set) Overlaps(offset, length int64) bool {
	rest := s.From(offset)
	return length > 0 && len(rest) > 0 && rest[0].Offset < offset+length
}

// Window returns the part of the set within length bytes from offset,
// counted from offset.
func (s Set) Window(offset, length int64) Set {
	window := s.Intersect(Set{{offset, max(length, 0)}})
	for i := range window {
		window[i].Offset -= offset
	}
	return window
}

// Intersect returns the bytes that are in both sets.
func (s Set) Intersect(t Set) Set {
	var both Set
	for len(s) > 0 && len(t) > 0 {
		from, to := max(s[0].Offset, t[0].Offset), min(s[0].End(), t[0].End())
		if from < to {
			both = append(both, Range{from, to - from})
		}
		if s[0].End() == to {
			s = s[1:]
		} else {
			t = t[1:]
		}
	}
	return both
}

// Invert returns the bytes of a file of the given size that are not in the set.
func (s Set) Invert(size int64) Set {
	var rest Set
	at := int64(0)
	for _, r := range s.Window(0, size) {
		if r.Offset > at {
			rest = append(rest, Range{at, r.Offset - at})
		}
		at = r.End()
	}
	if at < size {
		rest = append(rest, Range{at, size - at})
	}
	return rest
}

// Clear zeroes the bytes of data that are in the set.
func (s Set) Clear(data []byte) {
	for _, r := range s.Window(0, int64(len(data))) {
		clear(data[r.Offset:r.End()])
	}
}
