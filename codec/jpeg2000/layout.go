package jpeg2000

import (
	"image"

	"github.com/hritfs/hritfs/codec/jpeg2000/internal/ebcot"
	"github.com/hritfs/hritfs/codec/jpeg2000/internal/wavelet"
	"github.com/hritfs/hritfs/codec/raster"
)

// A resolution is one size of a tile, with the sub-bands that lead to it from
// the size below (B.5).
type resolution struct {
	area      image.Rectangle
	bands     []band
	precincts []precinct
}

func (r resolution) eachBlock(visit func(*band, *block)) {
	for i := range r.precincts {
		r.precincts[i].eachBlock(visit)
	}
}

type band struct {
	kind   ebcot.Band
	area   image.Rectangle
	planes int
	step   float32
	// first and stride place the band in its resolution's array.
	first, stride int
}

// offset returns where a coefficient is in its resolution's array.
func (b *band) offset(p image.Point) int {
	p = p.Sub(b.area.Min)
	return b.first + p.Y*b.stride + p.X
}

// A precinct is the code-blocks that share a packet in each layer (B.6).
type precinct struct {
	resolution int
	corner     [2]int64 // on the reference grid, row first
	groups     []group

	listed int  // layers that the progression has reached
	read   int  // layers read
	broken bool // a packet was missed, without which the next cannot be read
}

func (p *precinct) eachBlock(visit func(*band, *block)) {
	for _, g := range p.groups {
		for i := range g.blocks {
			visit(g.band, &g.blocks[i])
		}
	}
}

// A group is a precinct's code-blocks in one sub-band.
type group struct {
	band              *band
	blocks            []block
	across            int
	inclusion, zeroes tagTree
}

type block struct {
	area   image.Rectangle
	planes int
	passes int
	lblock int     // bits in a length (B.10.7.1), or 0 until the block is included
	chunks []chunk // up to the first hole
	// lost says that the chunks may not be the whole block. They then give an estimate.
	lost bool
}

// A chunk is a code-block's bytes in one packet and one codeword segment.
type chunk struct {
	extent
	opens  bool // it starts the segment
	cut    bool // by a hole
	passes int  // in the block up to the chunk's end, had it not been cut
}

// layOut returns the resolutions of the tile with a given area on the reference grid.
func (s *codestream) layOut(p *parameters, tile image.Rectangle) ([]resolution, error) {
	levels := p.coding.levels
	if !s.spend(levels+1, 0) {
		return nil, errTooIntricate
	}
	all := make([]resolution, levels+1)
	for r := range all {
		res := &all[r]
		res.area = halved(s.component(tile), levels-r)
		res.bands = bandsOf(res.area, r)
		for i := range res.bands {
			var ok bool
			b := &res.bands[i]
			if b.planes, b.step, ok = p.quantiser.of(r, b.kind, s.depth); !ok {
				return nil, raster.FormatError("the JPEG 2000 has fewer step sizes than sub-bands")
			}
			b.planes += p.regionShift
		}
		size := image.Pt(int(p.coding.precincts[r]&15), int(p.coding.precincts[r]>>4))
		grid := covering(res.area, size)
		if !s.spend(grid.Dx()*grid.Dy(), 0) {
			return nil, errTooIntricate
		}
		res.precincts = make([]precinct, grid.Dx()*grid.Dy())
		for i := range res.precincts {
			at := grid.Min.Add(image.Pt(i%grid.Dx(), i/grid.Dx()))
			res.precincts[i] = precinct{resolution: r, corner: [2]int64{
				max(int64(at.Y)<<(size.Y+levels-r)*int64(s.spacing.Y), int64(tile.Min.Y)),
				max(int64(at.X)<<(size.X+levels-r)*int64(s.spacing.X), int64(tile.Min.X)),
			}}
			if !res.precincts[i].divide(res.bands, at, size.Sub(image.Pt(min(r, 1), min(r, 1))), p.coding.block, &s.budget) {
				return nil, errTooIntricate
			}
		}
	}
	return all, nil
}

func bandsOf(area image.Rectangle, resolution int) []band {
	if resolution == 0 {
		return []band{{kind: ebcot.LL, area: area, stride: area.Dx()}}
	}
	return []band{bandOf(area, ebcot.HL), bandOf(area, ebcot.LH), bandOf(area, ebcot.HH)}
}

// phase returns the coordinates of a sub-band's samples, modulo 2.
func phase(kind ebcot.Band) image.Point { return image.Pt(int(kind&1), int(kind>>1)) }

// bandOf returns one of the four sub-bands that an area splits into.
func bandOf(area image.Rectangle, kind ebcot.Band) band {
	odd := phase(kind)
	return band{
		kind: kind, area: halved(area.Sub(odd), 1), stride: 2 * area.Dx(),
		first: (area.Min.Y^odd.Y)&1*area.Dx() + odd.X*wavelet.LowCount(area.Min.X, area.Max.X),
	}
}

// covering returns the cells that an area touches, in a grid whose size is given as powers of two.
func covering(area image.Rectangle, size image.Point) image.Rectangle {
	if area.Empty() {
		return image.Rectangle{}
	}
	return image.Rect(area.Min.X>>size.X, area.Min.Y>>size.Y, (area.Max.X-1)>>size.X+1, (area.Max.Y-1)>>size.Y+1)
}

func cellArea(at, size image.Point) image.Rectangle {
	return image.Rect(at.X<<size.X, at.Y<<size.Y, (at.X+1)<<size.X, (at.Y+1)<<size.Y)
}

// divide makes a precinct's code-blocks (B.7).
func (p *precinct) divide(bands []band, at, size, blockSize image.Point, b *budget) bool {
	for i := range bands {
		area := cellArea(at, size).Intersect(bands[i].area)
		grid := covering(area, blockSize)
		if grid.Empty() {
			continue
		}
		if !b.spend(grid.Dx()*grid.Dy(), 0) {
			return false
		}
		g := group{&bands[i], make([]block, grid.Dx()*grid.Dy()), grid.Dx(), newTagTree(grid.Size()), newTagTree(grid.Size())}
		for j := range g.blocks {
			g.blocks[j].area = cellArea(grid.Min.Add(g.place(j)), blockSize).Intersect(area)
		}
		p.groups = append(p.groups, g)
	}
	return true
}

func (g *group) place(block int) image.Point { return image.Pt(block%g.across, block/g.across) }
