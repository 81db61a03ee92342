package window

import (
	"image"
	"iter"
	"math/bits"
)

// mask is a set of pixels. The zero value with a size is empty, and takes no memory.
type mask struct {
	size  image.Point
	words []uint64
}

func (k *mask) row(y int) []uint64 {
	stride := (k.size.X + 63) / 64
	return k.words[y*stride:][:stride]
}

func (k *mask) add(area image.Rectangle) {
	if area = area.Intersect(image.Rectangle{Max: k.size}); area.Empty() {
		return
	}
	if k.words == nil {
		k.words = make([]uint64, (k.size.X+63)/64*k.size.Y)
	}
	for y := area.Min.Y; y < area.Max.Y; y++ {
		for x, row := area.Min.X, k.row(y); x < area.Max.X; x = x | 63 + 1 {
			row[x/64] |= (1<<min(area.Max.X-x, 64) - 1) << (x % 64)
		}
	}
}

func (k *mask) has(x, y int) bool { return k.words != nil && k.row(y)[x/64]>>(x%64)&1 != 0 }

// runs yields the first column and the end of each run in a row, between two columns.
func (k *mask) runs(y, from, to int) iter.Seq2[int, int] {
	return func(yield func(int, int) bool) {
		if k.words == nil {
			return
		}
		row := k.row(y)
		next := func(x int, flip uint64) int {
			for ; x < to; x = x | 63 + 1 {
				if word := (row[x/64] ^ flip) >> (x % 64); word != 0 {
					return min(x+bits.TrailingZeros64(word), to)
				}
			}
			return to
		}
		for first := next(from, 0); first < to; {
			end := next(first, ^uint64(0))
			if !yield(first, end) {
				return
			}
			first = next(end, 0)
		}
	}
}
