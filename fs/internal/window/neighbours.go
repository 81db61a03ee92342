package window

// This file has what a damaged segment may borrow from the others of its image.

import (
	"image"
	"slices"

	"github.com/hritfs/hritfs/codec/jpeg"
	"github.com/hritfs/hritfs/codec/raster"
)

// longestJPEGHeader is more than the tables of any one-component JPEG take.
const longestJPEGHeader = 1024

// heads returns the start of each segment's data, the nearest to p first.
func (m *Image) heads(p *part) (heads [][]byte) {
	distance := func(other *part) int { return max(other.top-p.top, p.top-other.top) }
	for _, other := range slices.SortedStableFunc(slices.Values(m.parts), func(a, b *part) int { return distance(a) - distance(b) }) {
		heads = append(heads, other.Head)
	}
	return heads
}

// rowBelow returns as much of the row after p's last as is exact, if a JPEG holds it.
func (m *Image) rowBelow(p *part) ([]uint16, error) {
	i := m.partAt(p.top + p.lines)
	if i < 0 || !jpeg.Is(m.parts[i].Head) {
		return nil, nil
	}
	next := m.parts[i]
	field, missing, err := next.Load()
	if err != nil {
		return nil, err
	}
	if len(missing) > 0 { // the decoder would mend all of it
		field = field[:missing[0].Offset]
	}
	top, fault := jpeg.Decode(field, raster.Options{Width: next.width, Height: next.lines, Window: image.Rect(0, 0, next.width, 1)})
	if fault != nil { // which is reported when that segment is read
		return nil, nil
	}
	row := top.Row(0)
	for _, lost := range top.Lost {
		if lost.Min.Y == 0 {
			row = row[:min(len(row), lost.Min.X)]
		}
	}
	return row, nil
}
