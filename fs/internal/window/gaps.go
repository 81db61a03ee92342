package window

// widestGap is the most rows that are estimated from those above and below.
// Past that an estimate would be invention, so the gap stays.
const widestGap = 24

// A bridge spans the gap in one column, from row top up to end.
type bridge struct {
	top, end int32
	// The counts at either side. Both are Gap if there is to be no estimate.
	above, below uint16
}

// bridgeGaps estimates the pixels of a whole plane that are in gaps, where the gap
// is at most widest rows high. earth, if set, keeps space out of the estimates.
func (p *plane) bridgeGaps(gaps *mask, widest int, earth func(row int) (first, end int)) {
	size := p.area.Size()
	spans := make([][2]int, size.Y)
	for y := range spans {
		if spans[y] = [2]int{0, size.X}; earth != nil {
			spans[y][0], spans[y][1] = earth(y)
		}
	}
	bridges, reach, sums := make([]bridge, size.X), make([]uint8, size.X), make([]uint32, size.X+1)
	for y := range size.Y {
		row := p.row(y)
		for from, to := range gaps.runs(y, spans[y][0], spans[y][1]) {
			farthest := uint8(0)
			for x := from; x < to; x++ {
				b := &bridges[x]
				if y >= int(b.end) {
					*b = p.newBridge(x, y, widest, spans)
				}
				if reach[x] = 0; b.above != Gap {
					down, up := uint32(y-int(b.top)+1), uint32(int(b.end)-y)
					row[x] = uint16((uint32(b.above)*up + uint32(b.below)*down + (up+down)/2) / (up + down))
					reach[x] = uint8(min(down, up))
					farthest = max(farthest, reach[x])
				}
			}
			if farthest > 1 {
				soften(row[from:to], reach[from:to], sums)
			}
		}
	}
}

// newBridge follows down the gap that starts at a pixel. spans are each row's columns on the Earth.
func (p *plane) newBridge(x, y, widest int, spans [][2]int) bridge {
	width := p.area.Dx()
	onEarth := func(y int) bool { return y >= 0 && y < len(spans) && spans[y][0] <= x && x < spans[y][1] }
	// Count 0 beside a gap is fill more often than it is a measurement.
	known := func(y int) (count uint16, ok bool) {
		if onEarth(y) {
			count = p.pix[y*width+x]
		}
		return count, count != 0 && count < Gap
	}
	end := y + 1
	for onEarth(end) && p.pix[end*width+x] == Gap {
		end++
	}
	above, hasAbove := known(y - 1)
	below, hasBelow := known(end)
	if !hasAbove {
		above = below
	} else if !hasBelow {
		below = above
	}
	if !onEarth(y-1) && !onEarth(end) || end-y > widest || above >= Gap {
		above, below = Gap, Gap
	}
	return bridge{int32(y), int32(end), above, below}
}

// soften blurs each estimate sideways, more with more reach, which is how far it is
// from a row that arrived. Otherwise every detail at a gap's edge would be drawn
// out into a stripe. sums is room for one more than row.
func soften(row []uint16, reach []uint8, sums []uint32) {
	for first := 0; first < len(row); first++ {
		end, sum := first, uint32(0)
		for sums[first] = 0; end < len(row) && reach[end] > 0; end++ {
			sum += uint32(row[end])
			sums[end+1] = sum
		}
		for x := first; x < end; x++ {
			left, right := max(x-2*int(reach[x])+2, first), min(x+2*int(reach[x])-1, end)
			row[x] = uint16((sums[right] - sums[left] + uint32(right-left)/2) / uint32(right-left))
		}
		first = end
	}
}
