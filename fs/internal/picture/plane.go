package picture

import (
	"context"
	"errors"
	"image"
	"io/fs"

	"github.com/hritfs/hritfs/codec/raster"
	"github.com/hritfs/hritfs/fs/internal/cache"
	"github.com/hritfs/hritfs/index"
)

// plane is a decoded segment, or the reason why it has no pixels.
type plane struct {
	*raster.Image
	fault error
}

func planeKey(p *part, reduce int) cache.Key {
	return cache.Key{ID: p.ID, Kind: "plane", N: reduce<<8 | p.depth}
}

// plane returns the segment halved reduce times. A fault in the data is part of
// the plane, and costs only its pixels. An error means that the data could not
// be had now, so that no bytes can be given for it.
func (r *Renderer) plane(p *part, reduce int) (*plane, error) {
	return cache.Get(r.cache, planeKey(p, reduce), func() (*plane, int64, error) {
		var result *plane
		var err error
		if reduce <= p.wavelets {
			result, err = r.decode(p, reduce)
		} else if result, err = r.plane(p, reduce-1); err == nil && result.fault == nil {
			result = &plane{Image: halve(result.Image)}
		}
		if err != nil || result.fault != nil {
			return result, 0, err
		}
		return result, 2*int64(len(result.Pix)) + 32*int64(len(result.Lost)), nil
	})
}

func (r *Renderer) decode(p *part, reduce int) (*plane, error) {
	r.decoding.Add(1)
	defer r.decoding.Add(-1)
	// No more decodes run than there are cores, which leaves reception its share.
	weight := min(max(int64(p.width*p.lines), maxDecoding/r.cores), maxDecoding)
	_ = r.turns.Acquire(context.Background(), weight) // only a context can make it fail
	defer r.turns.Release(weight)

	field, missing, err := p.Load()
	if err != nil && (!errors.Is(err, index.ErrCorrupt) || errors.Is(err, fs.ErrNotExist)) {
		return nil, err
	}
	var m *raster.Image
	if err == nil {
		r.decodes.Add(1)
		m, err = p.decode(field, missing, reduce)
	}
	if err != nil {
		r.log.Warn("a segment cannot be decoded", "path", p.Path, "cause", err)
		return &plane{fault: err}, nil
	}
	if rows := loseOversized(m, p.depth); rows > 0 {
		r.log.Warn("counts too large for the segment's depth are shown as no data", "path", p.Path, "bits", p.depth, "rows", rows)
	}
	return &plane{Image: m}, nil
}

// halve averages each two by two pixels.
func halve(m *raster.Image) *raster.Image {
	half := &raster.Image{Width: (m.Width + 1) / 2, Height: (m.Height + 1) / 2, Depth: m.Depth}
	half.Pix = make([]uint16, half.Width*half.Height)
	for y := range half.Height {
		upper, lower, row := m.Row(2*y), m.Row(min(2*y+1, m.Height-1)), half.Row(y)
		for x := range row {
			left, right := 2*x, min(2*x+1, m.Width-1)
			row[x] = uint16((uint32(upper[left]) + uint32(upper[right]) + uint32(lower[left]) + uint32(lower[right]) + 2) / 4)
		}
	}
	for _, area := range m.Lost {
		half.Lose(image.Rectangle{area.Min.Div(2), area.Max.Add(image.Pt(1, 1)).Div(2)})
	}
	return half
}

// eachLost calls lose for the lost columns of row y that are from x up to end.
func (p *plane) eachLost(y, x, end int, lose func(from, to int)) {
	for _, area := range p.Lost {
		if from, to := max(area.Min.X, x), min(area.Max.X, end); area.Min.Y <= y && y < area.Max.Y && from < to {
			lose(from, to)
		}
	}
}
