package window

import (
	"context"

	"github.com/hritfs/hritfs/fs/internal/cache"
)

// rimShare is how much of the Earth's radius the rim takes. COMS's fill is up to
// 0.6 % deep. Ground so near the limb is seen at over 80 degrees, through too
// much air to be the hottest thing in the table.
const rimShare = 0.01

// chord is where one row crosses the Earth. Its columns may lie outside a
// regional scene. Those outside innerFirst to innerEnd are the rim.
type chord struct{ first, innerFirst, innerEnd, end int32 }

// chords returns the chord of each row. With no grid, all of it is inner.
func (m *Image) chords(ctx context.Context) ([]chord, error) {
	return cache.Get(ctx, m.Cache(), cache.Key{ID: m.gridID, Kind: "chords"}, func() ([]chord, int64, error) {
		const beyond = 1 << 16
		chords := make([]chord, m.Size.Y)
		for y := range chords {
			if chords[y] = (chord{-beyond, -beyond, beyond, beyond}); m.Grid == nil {
				continue
			}
			g := *m.Grid
			g.Column += beyond
			first, end := g.Earth(y, 2*beyond)
			g.StepX, g.StepY = g.StepX/(1-rimShare), g.StepY/(1-rimShare)
			innerFirst, innerEnd := g.Earth(y, 2*beyond)
			if innerFirst == innerEnd {
				innerFirst, innerEnd = end, end
			}
			chords[y] = chord{int32(first - beyond), int32(innerFirst - beyond), int32(innerEnd - beyond), int32(end - beyond)}
		}
		return chords, 16 * int64(len(chords)), nil
	})
}

// within returns the chord's columns between two others. They may be none.
func (c chord) within(from, to int) (first, end int) {
	first = min(max(int(c.first), from), to)
	return first, max(min(int(c.end), to), first)
}

// ringing returns how far lossy coding may move the count of fill.
func (m *Image) ringing() int { return (1<<m.Depth - 1) / 32 }

// mayBeFill reports whether a count is near either end of the scale.
func (m *Image) mayBeFill(count uint16) bool {
	return int(count) <= m.ringing() || int(count) >= 1<<m.Depth-1-m.ringing()
}

// blankFill puts NoCount where the count that pads space reaches inside the
// limb. dst holds the columns from x of row y of a full-width plane.
//
// Fill is a run of the count at the end of the scale, with a sharp edge, that
// lies in the rim or, in the infrared, starts at the limb. So a hot desert keeps
// its value, and so does the black of night.
func (m *Image) blankFill(dst []uint16, x int, source *plane, y int, c chord) {
	row := source.row(y)
	kelvin, highest := m.Kelvin(), 1<<m.Depth-1
	first, end := c.within(0, len(row))
	padding, tolerance, sharp := 0, 0, highest/128
	if first > 0 && int(row[0]) > highest/2 && row[0] < Gap || end < len(row) && int(row[len(row)-1]) > highest/2 && row[len(row)-1] < Gap {
		padding = highest
	}
	if kelvin && source.lossy { // the edge rings, and so proves nothing
		tolerance, sharp = m.ringing(), 0
	} else if kelvin {
		sharp = highest / 16
	}
	distance := func(i int) int { return max(int(row[i])-padding, padding-int(row[i])) }
	// An estimate may have blurred an edge, and in doubt a pixel is no measurement.
	edge := func(i int) bool { return distance(i) > sharp || source.lost.has(i, y-source.area.Min.Y) }
	from, to := c.within(x, x+len(dst))
	for i := from; i < to; i++ {
		// A run from the limb shows in the rim, or at one end of the columns.
		if i > from && i >= int(c.innerFirst) {
			i = max(i, min(int(c.innerEnd), to-1))
		}
		if distance(i) > tolerance || !kelvin && i >= int(c.innerFirst) && i < int(c.innerEnd) {
			continue
		}
		left, right := i, i+1
		for left > first && distance(left-1) <= tolerance {
			left--
		}
		for right < end && distance(right) <= tolerance {
			right++
		}
		inRim := right <= int(c.innerFirst) || left >= int(c.innerEnd)
		// A regional scene may end in the rim, and COMS's have specks of fill on their own edge.
		speck := right-left <= 2
		atLimb := left == first && (speck || left < int(c.innerFirst)) || right == end && (speck || right > int(c.innerEnd))
		edged := (left == first || edge(left-1)) && (right == end || edge(right))
		if edged && (inRim || kelvin && atLimb) {
			fill(dst[max(left, x)-x:min(right, to)-x], NoCount)
		}
		i = right
	}
}
