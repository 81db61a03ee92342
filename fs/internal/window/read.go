package window

import (
	"context"
	"fmt"
	"image"

	"github.com/hritfs/hritfs/fs/internal/cache"
)

const (
	// NoCount is a pixel with no data: space, fill, or unless the request is
	// for mended counts, whatever is not exact.
	NoCount = 0xffff
	// Gap is, among mended counts alone, a pixel of the Earth that was lost and
	// cannot be estimated.
	Gap = 0xfffe
)

// Request names some pixels of an image.
type Request struct {
	// Size is that of the whole image at the wanted resolution, no more than its
	// own. At a smaller size a pixel is the mean of the counts under it.
	Size image.Point
	// Area is in the pixels of that size. What lies outside the image has no data.
	Area image.Rectangle
	// Mended asks for the best estimate of each pixel that is not exact.
	Mended bool
	// Partial says that the reader wants only some of the image, so that nothing
	// is decoded ahead of it.
	Partial bool
}

// blank is what a lost pixel of the Earth reads as.
func (r Request) blank() uint16 {
	if r.Mended {
		return Gap
	}
	return NoCount
}

// EachRow takes the counts of row y of a request, and the table for them, which
// is nil with no calibration. It may neither keep nor change them.
type EachRow func(y int, counts []uint16, table Table)

// Rows gives each row of a request, from the top. It decodes nothing for pixels
// that are all in space.
func (m *Image) Rows(ctx context.Context, r Request, each EachRow) error {
	if r.Size.X < 1 || r.Size.Y < 1 || r.Size.X > m.Size.X || r.Size.Y > m.Size.Y {
		return fmt.Errorf("an image of %d x %d pixels cannot be read at %d x %d", m.Size.X, m.Size.Y, r.Size.X, r.Size.Y)
	}
	if key, ok := m.seam(r); ok {
		return m.seamRows(ctx, key, r, each)
	}
	inside, row := r.Area.Intersect(image.Rectangle{Max: r.Size}), make([]uint16, max(r.Area.Dx(), 0))
	fill(row, NoCount)
	partOf := func(y int) int {
		if y < inside.Min.Y || y >= inside.Max.Y {
			return outside
		}
		return m.partAt(m.middleLine(r.Size, y))
	}
	for y := r.Area.Min.Y; y < r.Area.Max.Y; {
		i, piece := partOf(y), r
		piece.Area = image.Rect(inside.Min.X, y, inside.Max.X, y+1)
		for piece.Area.Max.Y < r.Area.Max.Y && partOf(piece.Area.Max.Y) == i {
			piece.Area.Max.Y++
		}
		read, err := m.pieceReader(ctx, i, piece)
		if err != nil {
			return err
		}
		for ; y < piece.Area.Max.Y; y++ {
			if !inside.Empty() {
				read(row[inside.Min.X-r.Area.Min.X:][:inside.Dx()], y)
			}
			each(y, row, m.tableOf(i))
		}
	}
	return nil
}

// outside stands for a part's index in rows that are not the image's. Those of
// a missing segment have -1.
const outside = -2

func (m *Image) tableOf(i int) Table {
	if i < 0 {
		return m.parts[0].table
	}
	return m.parts[i].table
}

// pieceReader returns what reads the rows of a request that lies in part i.
func (m *Image) pieceReader(ctx context.Context, i int, r Request) (func(dst []uint16, y int), error) {
	switch {
	case i == outside:
		return func(dst []uint16, _ int) { fill(dst, NoCount) }, nil
	case i < 0:
		return m.lostRows(r), nil
	case r.Size != m.Size:
		return m.bandRows(ctx, i, r)
	}
	return m.fullRows(ctx, i, r)
}

// lostRows reads a request whose pixels never arrived.
func (m *Image) lostRows(r Request) func(dst []uint16, y int) {
	return func(dst []uint16, y int) {
		fill(dst, NoCount)
		first, end := m.earthAt(r.Size, y)
		if first, end = max(first-r.Area.Min.X, 0), min(end-r.Area.Min.X, len(dst)); first < end {
			fill(dst[first:end], r.blank())
		}
	}
}

// earthAt returns the columns on the Earth in row y of the image at some size.
func (m *Image) earthAt(size image.Point, y int) (first, end int) {
	if m.Grid == nil {
		return 0, size.X
	}
	return m.GridAt(size).Earth(y, size.X)
}

// fullRows reads a request at the image's own size.
func (m *Image) fullRows(ctx context.Context, i int, r Request) (func(dst []uint16, y int), error) {
	chords, err := m.chords(ctx)
	if err != nil {
		return nil, err
	}
	p, left, right := m.parts[i], r.Area.Min.X, r.Area.Max.X
	onEarth, inner := false, true
	for _, c := range chords[r.Area.Min.Y:r.Area.Max.Y] {
		first, end := c.within(left, right)
		onEarth, inner = onEarth || first < end, inner && int(c.innerFirst) <= left && right <= int(c.innerEnd)
	}
	if !onEarth {
		return m.lostRows(r), nil
	}
	source, err := m.planeUnder(ctx, i, r.Area.Sub(image.Pt(0, p.top)), inner, !r.Partial)
	if err != nil || source.fault != nil {
		return m.lostRows(r), err
	}
	return func(dst []uint16, y int) { m.earthRow(dst, source, left, y-p.top, chords[y], r.Mended) }, nil
}

// earthRow fills dst from column x of a full-size plane's row y, without space and fill.
func (m *Image) earthRow(dst []uint16, source *plane, x, y int, c chord, mended bool) {
	first, end := c.within(x, x+len(dst))
	fill(dst[:first-x], NoCount)
	source.copyRow(dst[first-x:end-x], first, y, mended, NoCount)
	fill(dst[end-x:], NoCount)
	if m.Grid != nil && source.area.Dx() == m.Size.X { // a narrower plane has no fill
		m.blankFill(dst, x, source, y, c)
	}
}

// Line returns row y as it was sent, space and fill too, with 0 for each pixel
// that is not exact. The result is spare, or else must not be changed. fault
// says why the row's segment has no pixels at all.
func (m *Image) Line(ctx context.Context, y int, spare []uint16) (counts []uint16, fault, err error) {
	if i := m.partAt(y); i >= 0 {
		y -= m.parts[i].top
		source, err := m.planeUnder(ctx, i, image.Rect(0, y, m.Size.X, y+1), false, true)
		switch {
		case err != nil:
			return nil, nil, err
		case source.fault == nil && source.lost.words == nil:
			return source.row(y), nil, nil
		case source.fault == nil:
			source.copyRow(spare, 0, y, false, 0)
			return spare, nil, nil
		}
		fault = source.fault
	}
	clear(spare)
	return spare, fault, nil
}

// Counts returns the rows of a request, one after another.
func (m *Image) Counts(ctx context.Context, r Request) ([]uint16, error) {
	counts := make([]uint16, 0, r.Area.Dx()*r.Area.Dy())
	err := m.Rows(ctx, r, func(_ int, row []uint16, _ Table) { counts = append(counts, row...) })
	return counts, err
}

// Values are the calibrated pixels of a request, row after row.
type Values struct {
	// Pix is NaN where there is no data. An image with no calibration gives its
	// counts, as shares of full scale.
	Pix []float32
	// Gaps, unless it is nil, is true for each pixel whose count is [Gap].
	Gaps []bool
}

// IsGap reports whether pixel i was lost and could not be estimated.
func (v Values) IsGap(i int) bool { return v.Gaps != nil && v.Gaps[i] }

// Values returns kelvin or albedo.
func (m *Image) Values(ctx context.Context, r Request) (Values, error) {
	v, fullScale := Values{Pix: make([]float32, r.Area.Dx()*r.Area.Dy())}, float32(int(1)<<m.Depth-1)
	err := m.Rows(ctx, r, func(y int, counts []uint16, table Table) {
		start := (y - r.Area.Min.Y) * len(counts)
		row := v.Pix[start:][:len(counts)]
		for x, count := range counts {
			switch row[x] = table.Value(count); {
			case count == NoCount:
			case count == Gap && r.Mended:
				if v.Gaps == nil {
					v.Gaps = make([]bool, len(v.Pix))
				}
				v.Gaps[start+x] = true
			case table == nil:
				row[x] = float32(count) / fullScale
			}
		}
	})
	return v, err
}

// tallestSeam is more rows than a tile has with its margins.
const tallestSeam = 512

// seam reports whether a request is a tile across two segments, from a reader
// that is copying the image. All the tiles of that row then come from one strip.
// Otherwise each would need both segments, and a busy cache may not keep both.
func (m *Image) seam(r Request) (cache.Key, bool) {
	top, bottom := m.partAt(r.Area.Min.Y), m.partAt(r.Area.Max.Y-1)
	if r.Partial || r.Size != m.Size || top < 0 || bottom <= top || r.Area.Dy() > tallestSeam ||
		r.Area.Dx() > m.Size.X/2 || !r.Area.In(image.Rectangle{Max: m.Size}) {
		return cache.Key{}, false
	}
	key := cache.Key{ID: m.ID, Kind: "exact seam", N: r.Area.Min.Y<<16 | r.Area.Max.Y}
	if r.Mended {
		key.Kind = "mended seam"
	}
	return key, m.Cache().Has(key) || m.beingCopied(top)
}

func (m *Image) seamRows(ctx context.Context, key cache.Key, r Request, each EachRow) error {
	strip, err := cache.Get(ctx, m.Cache(), key, func() ([]uint16, int64, error) {
		wide := r
		wide.Area.Min.X, wide.Area.Max.X = 0, m.Size.X
		counts, err := m.Counts(ctx, wide)
		return counts, 2 * int64(len(counts)), err
	})
	for y := r.Area.Min.Y; y < r.Area.Max.Y && err == nil; y++ {
		each(y, strip[(y-r.Area.Min.Y)*m.Size.X:][r.Area.Min.X:r.Area.Max.X], m.tableOf(m.partAt(y)))
	}
	return err
}
