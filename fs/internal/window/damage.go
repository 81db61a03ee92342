package window

import (
	"context"
	"slices"

	"github.com/hritfs/hritfs/fs/internal/cache"
)

// Shares divide the image's pixels of the Earth, or all of them if it has no
// grid. They sum to 1.
type Shares struct {
	Exact, Estimated, Lost float64
}

// tally counts the pixels of the Earth that are not exact.
type tally struct{ estimated, lost int }

// Shares decodes the segments that have holes, and takes the others to be exact,
// but for those whose numbers are given as unreadable.
func (m *Image) Shares(ctx context.Context, unreadable ...int) (Shares, error) {
	chords, err := m.chords(ctx)
	if err != nil {
		return Shares{}, err
	}
	all, inexact := m.earthPixels(chords), tally{}
	inexact.lost = all
	for _, p := range m.parts {
		if slices.Contains(unreadable, p.Number) {
			continue
		}
		own := chords[p.top:][:p.lines]
		if inexact.lost -= m.earthPixels(own); !p.Damaged {
			continue
		}
		t, err := cache.Get(ctx, m.Cache(), cache.Key{ID: p.pixelsID, Kind: "tally"}, func() (tally, int64, error) {
			source, err := m.plane(ctx, p, 0)
			if err != nil || source.fault != nil {
				return tally{lost: m.earthPixels(own)}, 0, err
			}
			return source.tally(own), 0, nil
		})
		if err != nil {
			return Shares{}, err
		}
		inexact = tally{inexact.estimated + t.estimated, inexact.lost + t.lost}
	}
	share := func(n int) float64 { return float64(n) / float64(max(all, 1)) }
	return Shares{share(all - inexact.estimated - inexact.lost), share(inexact.estimated), share(inexact.lost)}, nil
}

func (m *Image) earthPixels(chords []chord) (n int) {
	for _, c := range chords {
		first, end := c.within(0, m.Size.X)
		n += end - first
	}
	return n
}

func (p *plane) tally(chords []chord) (t tally) {
	for y, c := range chords {
		first, end := c.within(0, p.area.Dx())
		for from, to := range p.lost.runs(y, first, end) {
			for _, count := range p.row(y)[from:to] {
				if count >= Gap {
					t.lost++
				} else {
					t.estimated++
				}
			}
		}
	}
	return t
}

// Trust returns a weight for each pixel of a request: 0 in a gap, and rising to
// 1 at radius pixels from one. A picture that fades by it to another channel
// shows no edge. It is nil where no gap is near.
func (m *Image) Trust(ctx context.Context, r Request, radius int) ([]float32, error) {
	area := r.Area
	if r.Area, r.Mended = area.Inset(-radius), true; m.whole(r) {
		return nil, nil
	}
	counts, err := m.Counts(ctx, r)
	if err != nil || !slices.Contains(counts, Gap) {
		return nil, err
	}
	// Two sweeps give each pixel its distance from a gap, in thirds of a pixel.
	width, far := r.Area.Dx(), uint16(3*radius)
	distances := counts
	for i, count := range counts {
		if distances[i] = far; count == Gap {
			distances[i] = 0
		}
	}
	for range 2 {
		for y := 1; y < r.Area.Dy(); y++ {
			above, row := distances[(y-1)*width:][:width], distances[y*width:][:width]
			for x := 1; x < width; x++ {
				row[x] = min(row[x], row[x-1]+3, above[x]+3, above[x-1]+4, above[min(x+1, width-1)]+4)
			}
		}
		slices.Reverse(distances)
	}
	trust := make([]float32, 0, area.Dx()*area.Dy())
	for y := range area.Dy() {
		for _, distance := range distances[(y+radius)*width+radius:][:area.Dx()] {
			share := float32(distance) / float32(far)
			trust = append(trust, share*share*(3-2*share))
		}
	}
	return trust, nil
}

// whole reports whether the segments under a request are there, with no holes.
func (m *Image) whole(r Request) bool {
	for y := max(r.Area.Min.Y, 0); y < min(r.Area.Max.Y, r.Size.Y); y++ {
		if i := m.partAt(m.middleLine(r.Size, y)); i < 0 || m.parts[i].Damaged {
			return false
		}
	}
	return true
}
