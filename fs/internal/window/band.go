package window

import (
	"context"
	"image"
	"math/bits"

	"github.com/hritfs/hritfs/fs/internal/cache"
)

// band is one segment's share of the image at a smaller size: the rows whose
// middle line is in that segment. Each pixel is the mean of the counts under it
// that have data, or else Gap or NoCount.
type band struct {
	first int
	pix   []uint16
}

// middleLine returns the line of the image in the middle of row y at a smaller size.
func (m *Image) middleLine(size image.Point, y int) int {
	return int((2*int64(y) + 1) * int64(m.Size.Y) / (2 * int64(size.Y)))
}

// reduction returns how many times a part is halved on the way to the given
// size. Its edges must stay on whole pixels, or there would be seams. Infrared
// is never halved, which would mix its fill, the hottest count, into the limb.
func (m *Image) reduction(p *part, size image.Point) int {
	if m.Kelvin() {
		return 0
	}
	halvings := bits.Len(uint((m.Size.X+size.X/2)/size.X)) - 1
	return min(halvings, bits.TrailingZeros(uint(p.top|p.lines)))
}

// bandKey gives a segment with no holes one band, since it has no estimates.
func (m *Image) bandKey(i int, size image.Point, mended bool) cache.Key {
	key := cache.Key{ID: m.ID, Kind: "exact band", N: size.X<<32 | size.Y<<16 | i}
	if mended && m.parts[i].Damaged {
		key.Kind = "mended band"
	}
	return key
}

func (m *Image) hasBand(i int, size image.Point) bool {
	return i >= 0 && (m.Cache().Has(m.bandKey(i, size, false)) || m.Cache().Has(m.bandKey(i, size, true)))
}

// bandRows reads a request at a smaller size that lies in part i.
func (m *Image) bandRows(ctx context.Context, i int, r Request) (func(dst []uint16, y int), error) {
	b, err := cache.Get(ctx, m.Cache(), m.bandKey(i, r.Size, r.Mended), func() (band, int64, error) {
		if !r.Partial && m.hasBand(i-1, r.Size) {
			m.readAhead(i, r.Size)
		}
		b, err := m.newBand(ctx, m.parts[i], r.Size, r.Mended || !m.parts[i].Damaged)
		return b, 2 * int64(len(b.pix)), err
	})
	return func(dst []uint16, y int) {
		if copy(dst, b.pix[(y-b.first)*r.Size.X+r.Area.Min.X:]); !r.Mended {
			for x, count := range dst {
				if count == Gap {
					dst[x] = NoCount
				}
			}
		}
	}, err
}

func (m *Image) newBand(ctx context.Context, p *part, size image.Point, mended bool) (b band, err error) {
	s := shrinker{m: m, part: p, reduce: m.reduction(p, size), size: size, mended: mended}
	if s.chords, err = m.chords(ctx); err != nil {
		return b, err
	}
	if s.source, err = m.plane(ctx, p, s.reduce); err != nil {
		return b, err
	}
	for b.first < size.Y && m.middleLine(size, b.first) < p.top {
		b.first++
	}
	end := b.first
	for end < size.Y && m.middleLine(size, end) < p.top+p.lines {
		end++
	}
	b.pix = make([]uint16, (end-b.first)*size.X)
	read := m.lostRows(Request{Size: size, Mended: true})
	if s.source.fault == nil {
		s.prepare()
		read = s.row
	}
	for y := b.first; y < end; y++ {
		read(b.pix[(y-b.first)*size.X:][:size.X], y)
	}
	return b, nil
}

// shrinker makes the rows of one band.
type shrinker struct {
	m      *Image
	part   *part
	source *plane
	chords []chord
	reduce int
	size   image.Point
	mended bool

	target        []int32 // the band's column for each of the source's
	line          []uint16
	sums, weights []uint32
}

func (s *shrinker) prepare() {
	width := s.source.area.Dx()
	s.line, s.sums, s.weights = make([]uint16, width), make([]uint32, s.size.X), make([]uint32, s.size.X)
	for x := range int64(width) {
		s.target = append(s.target, int32((2*x+1)*int64(s.size.X)/(2*int64(width))))
	}
}

func (s *shrinker) row(dst []uint16, y int) {
	clear(s.sums)
	clear(s.weights)
	fill(dst, NoCount)
	lines := s.source.area.Dy()
	edge := func(y int) int { return (int(int64(y)*int64(s.m.Size.Y)/int64(s.size.Y)) - s.part.top) >> s.reduce }
	from := min(max(edge(y), 0), lines-1)
	for line := from; line < min(max(edge(y+1), from+1), lines); line++ {
		s.add(dst, line)
	}
	first, end := s.m.earthAt(s.size, y)
	fill(dst[:first], NoCount)
	fill(dst[end:], NoCount)
	for x := first; x < end; x++ {
		if weight := s.weights[x]; weight > 0 {
			dst[x] = uint16((s.sums[x] + weight/2) / weight)
		}
	}
}

// add takes in one line of the source, and notes its gaps in dst.
func (s *shrinker) add(dst []uint16, line int) {
	first, end := 0, len(s.line)
	if s.reduce == 0 {
		s.m.earthRow(s.line, s.source, 0, line, s.chords[s.part.top+line], s.mended)
	} else {
		s.source.copyRow(s.line, 0, line, s.mended, NoCount)
		first, end = s.clearOfSpace(line)
	}
	for x := first; x < end; x++ {
		switch count := s.line[x]; {
		case count == Gap:
			dst[s.target[x]] = Gap
		case count != NoCount && (s.part.table == nil || IsValue(s.part.table.Value(count))):
			s.sums[s.target[x]] += uint32(count)
			s.weights[s.target[x]]++
		}
	}
}

// clearOfSpace returns the columns of a halved line that are free of space.
// Halving has mixed space into the pixels next to the limb.
func (s *shrinker) clearOfSpace(line int) (first, end int) {
	if s.m.Grid == nil {
		return 0, len(s.line)
	}
	scale := float64(int(1) << s.reduce)
	g, y := s.m.Grid.Scaled(scale, scale), s.part.top>>s.reduce+line
	g.Column++ // so that the image's own edge is not taken for the limb
	firstAbove, endAbove := g.Earth(y-1, len(s.line)+2)
	firstBelow, endBelow := g.Earth(y+1, len(s.line)+2)
	return max(firstAbove, firstBelow), min(endAbove, endBelow) - 2
}
