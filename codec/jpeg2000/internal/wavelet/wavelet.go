// Package wavelet has one level of JPEG 2000's two transforms (ITU-T T.800,
// annex F), done in place by lifting.
//
// A level's four sub-bands share one array. Rows are interleaved, the low-pass
// ones at even coordinates. Within a row the low-pass half comes first.
package wavelet

import (
	"image"
	"slices"
)

// Sample is a coefficient or a pixel.
type Sample interface{ int16 | int32 | float32 }

// A step changes the low-pass or the high-pass samples by their two neighbours.
type step[T Sample] struct {
	high  bool
	apply func(dst, before, after []T)
}

// Filter is a synthesis filter.
type Filter[T Sample] struct{ steps []step[T] }

// Reach returns how many samples to either side a low-pass coefficient affects.
// A high-pass one affects one more.
func (f Filter[T]) Reach() int { return len(f.steps) - 1 }

// Reversible returns the 5/3 filter (F.3.8.1).
func Reversible[T int16 | int32]() Filter[T] {
	return Filter[T]{[]step[T]{{false, update[T]}, {true, predict[T]}}}
}

func update[T int16 | int32](dst, before, after []T) {
	before, after = before[:len(dst)], after[:len(dst)]
	for i := range dst {
		dst[i] -= T((int32(before[i]) + int32(after[i]) + 2) >> 2)
	}
}

func predict[T int16 | int32](dst, before, after []T) {
	before, after = before[:len(dst)], after[:len(dst)]
	for i := range dst {
		dst[i] += T((int32(before[i]) + int32(after[i])) >> 1)
	}
}

// Irreversible returns the 9/7 filter (F.3.8.2).
func Irreversible() Filter[float32] {
	const (
		alpha, beta  = -1.586134342059924, -0.052980118572961
		gamma, delta = 0.882911075530934, 0.443506852043971
		k            = 1.230174104914001
	)
	lift := func(high bool, own, neighbours float32) step[float32] {
		return step[float32]{high, func(dst, before, after []float32) {
			before, after = before[:len(dst)], after[:len(dst)]
			for i := range dst {
				dst[i] = own*dst[i] - neighbours*(before[i]+after[i])
			}
		}}
	}
	// The first two steps take in the scaling of their own samples.
	return Filter[float32]{[]step[float32]{
		lift(false, k, delta/k), lift(true, 1/k, gamma), lift(false, 1, beta), lift(true, 1, alpha),
	}}
}

// LowCount returns how many coordinates from from up to to are even.
func LowCount(from, to int) int { return (to+1)>>1 - (from+1)>>1 }

// Synthesise turns the sub-bands of an area into its samples.
func (f Filter[T]) Synthesise(data []T, area image.Rectangle) {
	if area.Empty() {
		return
	}
	width, odd := area.Dx(), area.Min.X&1
	line, lows := make([]T, width), LowCount(area.Min.X, area.Max.X)
	for row := range slices.Chunk(data, width) {
		copy(line, row)
		f.liftRow(line[:lows], line[lows:], odd)
		if odd == 0 {
			interleave(row, line[:lows], line[lows:])
		} else {
			interleave(row, line[lows:], line[:lows])
		}
	}
	f.liftColumns(data, area)
}

func interleave[T Sample](dst, first, second []T) {
	for i, v := range second {
		pair := (*[2]T)(dst[2*i:])
		pair[0], pair[1] = first[i], v
	}
	if len(first) > len(second) {
		dst[len(dst)-1] = first[len(second)]
	}
}

// halve is all that happens to a lone sample at an odd coordinate (F.3.6).
func halve[T Sample](samples []T) {
	for i := range samples {
		samples[i] /= 2
	}
}

// liftRow lifts the halves of a row that starts at an even (0) or odd (1) coordinate.
func (f Filter[T]) liftRow(low, high []T, odd int) {
	if len(low) == 0 || len(high) == 0 {
		halve(high)
		return
	}
	for _, s := range f.steps {
		dst, other, leads := low, high, odd == 0
		if s.high {
			dst, other, leads = high, low, odd == 1
		}
		// At either end, the one neighbour counts twice (F.3.7).
		if leads {
			s.apply(dst[:1], other, other)
			dst = dst[1:]
		}
		between := len(other) - 1
		s.apply(dst[:between], other, other[1:])
		s.apply(dst[between:], other[between:], other[between:])
	}
}

// liftColumns takes all steps in one sweep, each a row behind the last.
func (f Filter[T]) liftColumns(data []T, area image.Rectangle) {
	width, last := area.Dx(), area.Dy()-1
	if last == 0 {
		halve(data[:width*(area.Min.Y&1)])
		return
	}
	row := func(y int) []T { return data[width*min(max(y, -y), 2*last-y):][:width] }
	for front := range last + len(f.steps) {
		for behind, s := range f.steps {
			if y := front - behind; y >= 0 && y <= last && s.high == ((area.Min.Y+y)&1 == 1) {
				s.apply(row(y), row(y-1), row(y+1))
			}
		}
	}
}

// Analyse undoes the reversible filter's Synthesise, for an area at the origin.
func Analyse(data []int32, size image.Point) {
	undo := func(s step[int32]) step[int32] {
		return step[int32]{s.high, func(dst, before, after []int32) {
			negate(dst)
			s.apply(dst, before, after)
			negate(dst)
		}}
	}
	steps := Reversible[int32]().steps
	f := Filter[int32]{steps: []step[int32]{undo(steps[1]), undo(steps[0])}}
	f.liftColumns(data, image.Rectangle{Max: size})
	line, lows := make([]int32, size.X), LowCount(0, size.X)
	for row := range slices.Chunk(data, size.X) {
		copy(line, row)
		for x, v := range line {
			row[x/2+x%2*lows] = v
		}
		f.liftRow(row[:lows], row[lows:], 0)
	}
}

func negate(samples []int32) {
	for i := range samples {
		samples[i] = -samples[i]
	}
}
