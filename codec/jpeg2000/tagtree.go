package jpeg2000

import (
	"image"
	"math/bits"
)

// A tagTree codes a grid of numbers by the minima of ever smaller squares (B.10.2).
type tagTree struct {
	size  image.Point
	nodes []tagNode // level by level, from the root
}

type tagNode struct {
	least int32 // that the value can be
	known bool
}

func newTagTree(size image.Point) tagTree {
	t, count := tagTree{size: size}, 0
	for level := range t.height() + 1 {
		grid := t.grid(level)
		count += grid.X * grid.Y
	}
	t.nodes = make([]tagNode, count)
	return t
}

func (t *tagTree) height() int { return bits.Len(uint(max(t.size.X, t.size.Y) - 1)) }

func (t *tagTree) grid(level int) image.Point { return halved(image.Rectangle{Max: t.size}, level).Max }

// value returns a leaf's value, or limit if it is no less. For each bit it asks
// whether the least value in a square of leaves is the given one.
func (t *tagTree) value(leaf image.Point, limit int32, is func(square image.Rectangle, value int32) bool) int32 {
	least, nodes := int32(0), t.nodes
	for level := t.height(); level >= 0; level-- {
		grid, at := t.grid(level), image.Pt(leaf.X>>level, leaf.Y>>level)
		n := &nodes[at.Y*grid.X+at.X]
		for n.least = max(n.least, least); !n.known && n.least < limit; {
			if n.known = is(cellArea(at, image.Pt(level, level)), n.least); !n.known {
				n.least++
			}
		}
		if !n.known {
			return limit
		}
		least, nodes = n.least, nodes[grid.X*grid.Y:]
	}
	return least
}
