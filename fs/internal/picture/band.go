package picture

import (
	"image"
	"math/bits"
	"slices"

	"github.com/hritfs/hritfs/codec/geotiff"
	"github.com/hritfs/hritfs/fs/internal/cache"
)

const noCount = geotiff.NoCount

// band is one segment's share of the image at a smaller size: the rows whose
// middle line is in that segment. Each pixel is the mean of the counts under it
// that have data, or noCount.
type band struct {
	first int
	rows  [][]uint16
}

// middleLine returns the line of the image in the middle of row y at a smaller size.
func (m *mosaic) middleLine(size image.Point, y int) int {
	return int((2*int64(y) + 1) * int64(m.size.Y) / (2 * int64(size.Y)))
}

// reduction returns how many times a part is halved on the way to the given
// size. Its edges must stay on whole pixels, or there would be seams.
func (m *mosaic) reduction(p *part, size image.Point) int {
	return min(m.halvings(size), bits.TrailingZeros(uint(p.top|p.lines)))
}

// halvings returns how many times the image can be halved and still fill the given size.
func (m *mosaic) halvings(size image.Point) int {
	return bits.Len(uint((m.size.X+size.X/2)/size.X)) - 1
}

func (m *mosaic) bandKey(i int, size image.Point) cache.Key {
	return cache.Key{ID: m.id, Kind: "band", N: size.X<<10 | i}
}

func (r *Renderer) band(m *mosaic, i int, size image.Point) (*band, error) {
	return cache.Get(r.cache, m.bandKey(i, size), func() (*band, int64, error) {
		p, b := m.parts[i], &band{}
		for b.first < size.Y && m.middleLine(size, b.first) < p.top {
			b.first++
		}
		for y := b.first; y < size.Y && m.middleLine(size, y) < p.top+p.lines; y++ {
			b.rows = append(b.rows, slices.Repeat([]uint16{noCount}, size.X))
		}
		// Lower resolutions may outlive damage, and a seam is better than a gap.
		seamless := m.reduction(p, size)
		for reduce := seamless; reduce == seamless || reduce <= min(m.halvings(size), p.wavelets); reduce++ {
			source, err := r.plane(p, reduce)
			if err != nil {
				return nil, 0, err
			}
			if source.fault != nil {
				continue
			}
			s := shrinker{m: m, part: p, source: source, reduce: reduce, size: size}
			for y, row := range b.rows {
				s.complete(row, b.first+y)
			}
			if len(source.Lost) == 0 {
				break
			}
		}
		return b, int64(len(b.rows)) * int64(2*size.X+24), nil
	})
}

// shrinker makes the rows of one band.
type shrinker struct {
	m      *mosaic
	part   *part
	source *plane
	reduce int
	size   image.Point

	target        []int32 // the band's column for each of the source's
	line          []uint16
	sums, weights []uint32
}

// complete fills in what row y lacks, as far as the source has it.
func (s *shrinker) complete(row []uint16, y int) {
	if s.target == nil {
		s.line, s.sums, s.weights = make([]uint16, s.source.Width), make([]uint32, s.size.X), make([]uint32, s.size.X)
		for x := range int64(s.source.Width) {
			s.target = append(s.target, int32((2*x+1)*int64(s.size.X)/(2*int64(s.source.Width))))
		}
	}
	clear(s.sums)
	clear(s.weights)
	edge := func(y int) int { return (int(int64(y)*int64(s.m.size.Y)/int64(s.size.Y)) - s.part.top) >> s.reduce }
	from := min(max(edge(y), 0), s.source.Height-1)
	for line := from; line < min(max(edge(y+1), from+1), s.source.Height); line++ {
		s.add(line)
	}
	first, end := 0, s.size.X
	if s.m.grid != nil {
		first, end = s.m.gridAt(s.size).Earth(y, s.size.X)
	}
	for x := first; x < end; x++ {
		if weight := s.weights[x]; weight > 0 && row[x] == noCount {
			row[x] = uint16((s.sums[x] + weight/2) / weight)
		}
	}
}

// add takes in one line of the source.
func (s *shrinker) add(line int) {
	copy(s.line, s.source.Row(line))
	s.source.eachLost(line, 0, len(s.line), func(from, to int) { fill(s.line[from:to], noCount) })
	first, end := s.earth(line)
	for x := first; x < end; x++ {
		if count := s.line[x]; count != noCount && (s.part.table == nil || isValue(s.part.table.value(count))) {
			s.sums[s.target[x]] += uint32(count)
			s.weights[s.target[x]]++
		}
	}
}

// earth returns the columns of a source line that are free of space. Halving
// has mixed space into the pixels next to the limb.
func (s *shrinker) earth(line int) (first, end int) {
	if s.m.grid == nil {
		return 0, s.source.Width
	}
	scale, margin := float64(int(1)<<s.reduce), min(s.reduce, 1)
	g, y := s.m.grid.Scaled(scale, scale), s.part.top>>s.reduce+line
	g.Column += float64(margin) // so that the image's own edge is not taken for the limb
	firstAbove, endAbove := g.Earth(y-margin, s.source.Width+2*margin)
	firstBelow, endBelow := g.Earth(y+margin, s.source.Width+2*margin)
	return max(firstAbove, firstBelow), min(endAbove, endBelow) - 2*margin
}

func fill[T uint16 | float32](s []T, value T) {
	for i := range s {
		s[i] = value
	}
}
