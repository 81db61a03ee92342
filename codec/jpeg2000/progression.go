package jpeg2000

import (
	"iter"
	"slices"
)

// order is a progression order (table A.16), named for its outermost loop.
type order uint8

const (
	layerFirst         order = iota // LRCP
	resolutionLayer                 // RLCP
	resolutionPosition              // RPCL
	positionFirst                   // PCRL
	componentFirst                  // CPRL: the same, with one component
)

// A volume is a range of packets that are sent in one order (B.12.2).
type volume struct {
	order                                    order
	firstResolution, endResolution, endLayer int
}

// packets yields the precinct of each of a tile's packets in turn (B.12.1). It
// stops if the budget runs out.
func packets(resolutions []resolution, p *parameters, b *budget) iter.Seq[*precinct] {
	volumes := p.volumes
	if volumes == nil {
		volumes = []volume{{p.stream.order, 0, len(resolutions), p.stream.layers}}
	}
	return func(yield func(*precinct) bool) {
		for _, v := range volumes {
			for batch := range v.batches(resolutions) {
				for layer := range max(1, min(v.endLayer, p.stream.layers)) {
					if !b.spend(0, 1+len(batch)) {
						return
					}
					for _, precinct := range batch {
						if precinct.listed != layer || layer == v.endLayer {
							continue
						}
						if precinct.listed++; !yield(precinct) {
							return
						}
					}
				}
			}
		}
	}
}

// batches yields the sets of precincts that go through their layers together.
func (v volume) batches(resolutions []resolution) iter.Seq[[]*precinct] {
	var all []*precinct
	var byResolution [][]*precinct
	for r := v.firstResolution; r < min(v.endResolution, len(resolutions)); r++ {
		start := len(all)
		for i := range resolutions[r].precincts {
			all = append(all, &resolutions[r].precincts[i])
		}
		byResolution = append(byResolution, all[start:])
	}
	switch v.order {
	case layerFirst:
		return slices.Values([][]*precinct{all})
	case resolutionLayer:
		return slices.Values(byResolution)
	case positionFirst, componentFirst:
		slices.SortStableFunc(all, func(a, b *precinct) int { return slices.Compare(a.corner[:], b.corner[:]) })
	}
	return slices.Chunk(all, 1)
}
