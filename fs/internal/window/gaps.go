package window

// widestGap is the most rows that are estimated from those above and below.
// Past that an estimate would be invention, so the gap stays.
const widestGap = 24

// bridgeGaps estimates the pixels of a whole plane that are Gap, where the gap
// is at most widest rows high. earth, if set, keeps space out of the estimates.
func (p *plane) bridgeGaps(widest int, earth func(row int) (first, end int)) {
	size := p.area.Size()
	spans := make([][2]int, size.Y)
	for y := range spans {
		if spans[y] = [2]int{0, size.X}; earth != nil {
			spans[y][0], spans[y][1] = earth(y)
		}
	}
	onEarth := func(x, y int) bool { return y >= 0 && y < size.Y && spans[y][0] <= x && x < spans[y][1] }
	// Count 0 beside a gap is fill more often than it is a measurement.
	known := func(x, y int) (int, bool) {
		if !onEarth(x, y) {
			return 0, false
		}
		count := p.pix[y*size.X+x]
		return int(count), count != 0 && count < Gap
	}
	// reach is how far each estimate is from a row that arrived. bottoms is the
	// row at which each column's last gap ended.
	reach, bottoms := make([]uint8, len(p.pix)), make([]int, size.X)
	for y := range size.Y {
		row := p.row(y)
		for from, to := range p.lost.runs(y, spans[y][0], spans[y][1]) {
			for x := from; x < to; x++ {
				if row[x] != Gap || y < bottoms[x] {
					continue
				}
				end := y + 1
				for onEarth(x, end) && p.pix[end*size.X+x] == Gap {
					end++
				}
				bottoms[x] = end
				above, hasAbove := known(x, y-1)
				below, hasBelow := known(x, end)
				if !onEarth(x, y-1) && !onEarth(x, end) || end-y > widest {
					continue
				}
				if !hasAbove {
					above = below
				} else if !hasBelow {
					below = above
				}
				for i, steps := y, end-y+1; i < end && max(above, below) < Gap; i++ {
					p.pix[i*size.X+x] = uint16((above*(end-i) + below*(i-y+1) + steps/2) / steps)
					reach[i*size.X+x] = uint8(min(i-y+1, end-i))
				}
			}
		}
		soften(row, reach[y*size.X:][:size.X], &p.lost, y)
	}
}

// soften blurs each estimate of row y sideways, more with more reach. Otherwise every
// detail at a gap's edge would be drawn out into a stripe.
func soften(row []uint16, reach []uint8, lost *mask, y int) {
	var sums []uint32
	for from, to := range lost.runs(y, 0, len(row)) {
		for first := from; first < to; first++ {
			end := first
			for sums = append(sums[:0], 0); end < to && reach[end] > 0; end++ {
				sums = append(sums, sums[end-first]+uint32(row[end]))
			}
			for x := first; x < end; x++ {
				left, right := max(x-2*int(reach[x])+2, first), min(x+2*int(reach[x])-1, end)
				row[x] = uint16((sums[right-first] - sums[left-first] + uint32(right-left)/2) / uint32(right-left))
			}
			first = end
		}
	}
}
