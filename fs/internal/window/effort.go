package window

// This file decides how much to decode for a request: less than a segment for a
// first look, and more than was asked for a reader that is copying the image.

import (
	"context"
	"image"
	"slices"
	"sync/atomic"

	"github.com/hritfs/hritfs/codec/jpeg"
	"github.com/hritfs/hritfs/codec/jpeg2000"
	"github.com/hritfs/hritfs/codec/raster"
	"github.com/hritfs/hritfs/fs/internal/cache"
)

const (
	// copiedPixels is more than a viewer's window takes from one infrared segment.
	copiedPixels = 400_000
	maxAhead     = 3
)

// planeUnder returns a full-size plane that covers an area of part i. inner says
// that the area is clear of the rim, and ahead that the parts below may be wanted next.
func (m *Image) planeUnder(ctx context.Context, i int, area image.Rectangle, inner, ahead bool) (source *plane, err error) {
	p := m.parts[i]
	whole, ready := cache.Peek[*plane](m.Cache(), p.planeKey(0))
	switch {
	case ready && whole.served.Load() > 0:
	case ahead && m.beingCopied(i-1):
		m.readAhead(i, m.Size)
	case p.Damaged || area.Dx() > p.width/4 || m.Cache().Has(p.planeKey(0)):
	case jpeg.Is(p.Head):
		source, err = m.topRows(ctx, p, area)
	case inner && jpeg2000.Is(p.Head):
		// The kernel reads one tile in several pieces, and side by side.
		key := cache.Key{ID: cache.ID("%x %v", p.pixelsID, area), Kind: "window", N: p.depth}
		source, err = cache.Get(ctx, m.Cache(), key, func() (*plane, int64, error) {
			window, err := m.codeBlocks(ctx, p, area, ahead)
			return window, window.weight(), err
		})
	}
	if source != nil || err != nil {
		return source, err
	}
	if source, err = m.plane(ctx, p, 0); err == nil {
		source.served.Add(int64(area.Dx() * area.Dy()))
	}
	return source, err
}

// topRows decodes a JPEG as far as an area and the two tiles that may follow
// below it. It returns nil if the whole is better value, as it is the second time.
func (m *Image) topRows(ctx context.Context, p *part, area image.Rectangle) (*plane, error) {
	key, rows := cache.Key{ID: p.pixelsID, Kind: "top rows", N: p.depth}, area.Max.Y+2*area.Dy()
	if rows > p.lines*7/8 && !m.Cache().Has(key) {
		return nil, nil
	}
	top, err := cache.Get(ctx, m.Cache(), key, func() (*plane, int64, error) {
		top, err := m.decode(ctx, p, 0, image.Rect(0, 0, p.width, min(rows, p.lines)))
		if err != nil {
			return nil, 0, err
		}
		return top, top.weight(), nil
	})
	if err != nil || !area.In(top.area) {
		return nil, err
	}
	return top, nil
}

// openCodestream is a JPEG 2000 segment that windows are being taken from.
type openCodestream struct {
	*jpeg2000.Decoder // nil if the data is faulty
	asked             atomic.Int64
}

// codeBlocks decodes only the code-blocks under an area that is clear of the rim.
// It returns nil once an eighth of the segment has been asked for, or a half by a
// reader that will not want the rest, and where only whole rows can tell fill from data.
func (m *Image) codeBlocks(ctx context.Context, p *part, area image.Rectangle, ahead bool) (*plane, error) {
	pixels := int64(p.width * p.lines)
	allowance := pixels / 2
	if ahead {
		allowance = pixels / 8
	}
	c, err := cache.Get(ctx, m.Cache(), cache.Key{ID: p.pixelsID, Kind: "codestream"}, func() (*openCodestream, int64, error) {
		field, _, err := p.Load()
		if err != nil {
			return nil, 0, err
		}
		decoder, _ := jpeg2000.Open(field, raster.Options{Width: p.width, Height: p.lines}) // decoding it whole reports the fault
		if decoder != nil {
			m.source.decodes.Add(1)
		}
		return &openCodestream{Decoder: decoder}, int64(cap(field)) + pixels, nil
	})
	const codeBlock = 64 * 64
	if err != nil || c.Decoder == nil || c.asked.Add(int64(max(area.Dx()*area.Dy(), codeBlock))) > allowance {
		return nil, err
	}
	done, err := m.source.takeTurn(ctx, area.Dx()*area.Dy())
	if err != nil {
		return nil, err
	}
	defer done()
	decoded, fault := c.Window(0, area)
	if fault != nil || len(decoded.Lost) > 0 || m.Kelvin() && slices.ContainsFunc(decoded.Pix, m.mayBeFill) {
		return nil, nil
	}
	return m.newPlane(p, decoded, 0), nil
}

// beingCopied reports whether much of part i has been read at full size.
func (m *Image) beingCopied(i int) bool {
	if i < 0 {
		return false
	}
	p := m.parts[i]
	source, ok := cache.Peek[*plane](m.Cache(), p.planeKey(0))
	return ok && source.served.Load() >= int64(max(p.width*p.lines/4, copiedPixels))
}

// readAhead starts on the parts after i, as far as there are idle cores and the
// cache would keep them until they are wanted.
func (m *Image) readAhead(i int, size image.Point) {
	s := m.source
	room, idle := s.cache.Budget()/4, s.cores-s.decoding.Load()
	for _, p := range m.parts[i+1 : min(i+1+maxAhead, len(m.parts))] {
		reduce := m.reduction(p, size)
		if room -= 2 * int64(p.width*p.lines); room < 0 || idle <= 0 {
			return
		}
		if i++; !s.cache.Has(p.planeKey(reduce)) && !m.hasBand(i, size) {
			idle--
			s.inBackground(func(ctx context.Context) { _, _ = m.plane(ctx, p, reduce) }) // the reader will meet any error itself
		}
	}
}
