package window

import (
	"context"
	"image"
	"sync/atomic"

	"github.com/hritfs/hritfs/codec/jpeg"
	"github.com/hritfs/hritfs/codec/raster"
	"github.com/hritfs/hritfs/fs/internal/cache"
)

// plane is a decoded segment, or the reason why it has no pixels.
type plane struct {
	fault error
	// area is what pix covers, in the segment's own rows.
	area image.Rectangle
	// pix holds an estimate, Gap or NoCount where the pixel is in lost.
	pix   []uint16
	lost  mask
	lossy bool
	// served counts the pixels that have been asked of it.
	served atomic.Int64
}

// row returns row y of the segment, from the column at which the plane starts.
func (p *plane) row(y int) []uint16 {
	return p.pix[(y-p.area.Min.Y)*p.area.Dx():][:p.area.Dx()]
}

// copyRow fills dst from column x of row y. Unless they are wanted mended, the
// pixels that are not exact become blank.
func (p *plane) copyRow(dst []uint16, x, y int, mended bool, blank uint16) {
	x -= p.area.Min.X
	if copy(dst, p.row(y)[x:]); !mended {
		for from, to := range p.lost.runs(y-p.area.Min.Y, x, x+len(dst)) {
			fill(dst[from-x:to-x], blank)
		}
	}
}

func (p *plane) weight() int64 {
	if p == nil {
		return 0
	}
	return 2*int64(len(p.pix)) + 8*int64(len(p.lost.words))
}

func (p *part) planeKey(reduce int) cache.Key {
	return cache.Key{ID: p.pixelsID, Kind: "plane", N: reduce<<8 | p.depth}
}

// plane returns all of a segment, halved reduce times.
func (m *Image) plane(ctx context.Context, p *part, reduce int) (*plane, error) {
	return cache.Get(ctx, m.Cache(), p.planeKey(reduce), func() (result *plane, _ int64, err error) {
		if reduce <= p.wavelets {
			result, err = m.decode(ctx, p, reduce, image.Rectangle{})
		} else if result, err = m.plane(ctx, p, reduce-1); err == nil && result.fault == nil {
			// A full size that nobody has read must not push out the halves of other segments.
			if reduce == 1 && result.served.Load() == 0 {
				defer m.Cache().Demote(p.planeKey(0))
			}
			result = result.halved()
		}
		if err != nil {
			return nil, 0, err
		}
		return result, result.weight(), nil
	})
}

// decode decodes at least the given area of a segment, or all if it is empty.
func (m *Image) decode(ctx context.Context, p *part, reduce int, area image.Rectangle) (*plane, error) {
	done, err := m.source.takeTurn(ctx, p.width*p.lines)
	if err != nil {
		return nil, err
	}
	defer done()
	field, missing, err := p.Load()
	if err != nil {
		return nil, err
	}
	m.source.decodes.Add(1)
	opt := raster.Options{Width: p.width, Height: p.lines, Missing: missing, Estimate: p.Damaged, Window: area, Earth: m.earth(p, reduce)}
	var storeErr error
	opt.Below = func() (row []uint16) {
		if storeErr == nil {
			row, storeErr = m.rowBelow(p)
		}
		return row
	}
	decoded, err := p.decode(field, reduce, opt)
	if err != nil && reduce == 0 && missing.Overlaps(0, longestJPEGHeader) {
		if estimate, misfit := jpeg.DecodeLike(field, opt, m.heads(p)...); misfit == nil {
			decoded, err = estimate, nil
		}
	}
	if storeErr != nil {
		return nil, storeErr
	}
	if err != nil {
		m.source.log.Warn("a segment cannot be decoded", "path", p.Path, "cause", err)
		return &plane{fault: err}, nil
	}
	return m.newPlane(p, decoded, reduce), nil
}

// earth returns the columns on the Earth in each row of a segment that is
// halved reduce times, or nil for an image with no grid.
func (m *Image) earth(p *part, reduce int) func(row int) (first, end int) {
	if m.Grid == nil {
		return nil
	}
	scale := float64(int(1) << reduce)
	g := m.Grid.Scaled(scale, scale)
	return func(row int) (first, end int) { return g.Earth(p.top>>reduce+row, (p.width-1)>>reduce+1) }
}

func (m *Image) newPlane(p *part, decoded *raster.Image, reduce int) *plane {
	size := image.Pt(decoded.Width, decoded.Height)
	result := &plane{area: image.Rectangle{Max: size}.Add(decoded.Offset), pix: decoded.Pix, lost: mask{size: size}, lossy: decoded.Lossy}
	if decoded.Warning != "" {
		m.source.warnOnce(decoded.Warning, p)
	}
	for _, area := range decoded.Lost {
		result.lost.add(area)
	}
	// Lossy coding, and a wavelet's lower resolutions, overshoot at sharp edges.
	if decoded.Depth > p.depth && result.limit(uint16(1<<p.depth-1), decoded.Lossy || reduce > 0) {
		m.source.warnOnce("counts too large for the segment's depth are shown as no data", p)
	}
	if !p.Damaged { // corrupt before it was sent; nothing is estimated
		decoded.Gaps = decoded.Lost
	}
	gaps := mask{size: size}
	for _, area := range decoded.Gaps {
		gaps.add(area)
	}
	for y := 0; y < size.Y && gaps.words != nil; y++ {
		for from, to := range gaps.runs(y, 0, size.X) {
			fill(decoded.Row(y)[from:to], Gap)
		}
	}
	if p.Damaged && gaps.words != nil {
		result.bridgeGaps(&gaps, widestGap>>reduce, m.earth(p, reduce))
	}
	return result
}

// limit deals with counts above the highest, which a view would wrap round. It
// clamps estimates, and the rest too if asked; or else loses them and says so.
func (p *plane) limit(highest uint16, clamp bool) (lostSome bool) {
	for y := range p.area.Dy() {
		row := p.row(p.area.Min.Y + y)
		for from, to := range p.lost.runs(y, 0, len(row)) {
			for x := from; x < to; x++ {
				row[x] = min(row[x], highest)
			}
		}
		for x, count := range row {
			switch {
			case count <= highest:
			case clamp:
				row[x] = highest
			default:
				row[x], lostSome = NoCount, true
				p.lost.add(image.Rect(x, y, x+1, y+1))
			}
		}
	}
	return lostSome
}

// halved averages each two by two pixels of a whole plane.
func (p *plane) halved() *plane {
	size := p.area.Max.Add(image.Pt(1, 1)).Div(2)
	half := &plane{area: image.Rectangle{Max: size}, pix: make([]uint16, size.X*size.Y), lost: mask{size: size}}
	for y := range size.Y {
		lowerY := min(2*y+1, p.area.Max.Y-1)
		upper, lower, row := p.row(2*y), p.row(lowerY), half.row(y)
		for x := range row {
			left, right := 2*x, min(2*x+1, len(upper)-1)
			row[x] = uint16((uint32(upper[left]) + uint32(upper[right]) + uint32(lower[left]) + uint32(lower[right]) + 2) / 4)
		}
		for _, line := range []int{2 * y, lowerY} {
			source := p.row(line)
			for from, to := range p.lost.runs(line, 0, len(source)) {
				half.lost.add(image.Rect(from/2, y, (to+1)/2, y+1))
				for x := from; x < to; x++ {
					if source[x] >= Gap {
						row[x/2] = source[x]
					}
				}
			}
		}
	}
	return half
}

func fill[T uint16 | float32](s []T, value T) {
	for i := range s {
		s[i] = value
	}
}
