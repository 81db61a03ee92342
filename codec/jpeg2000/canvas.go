package jpeg2000

import (
	"cmp"
	"image"
	"slices"
	"unsafe"

	"github.com/hritfs/hritfs/codec/jpeg2000/internal/wavelet"
	"github.com/hritfs/hritfs/codec/raster"
)

// canvas is the image that tiles are drawn on.
type canvas struct {
	raster.Image
	area       image.Rectangle
	estimate   bool
	lost, gaps []image.Rectangle
}

// draw fills part of the canvas with the samples of an area shifted to counts
// (G.1.2), keeping every 2^thinning-th.
func draw[T wavelet.Sample](c *canvas, kept image.Rectangle, samples []T, area image.Rectangle, thinning int) {
	if own, ok := any(samples).([]int16); ok && thinning == 0 && kept == c.area {
		// The usual image is one tile, and its samples become the counts in their own memory.
		c.Pix = unsafe.Slice((*uint16)(unsafe.Pointer(&own[0])), c.Width*c.Height)
	}
	c.allocate()
	// Only a float keeps the half, which rounds it.
	middle, top := T(float32(int(1)<<(c.Depth-1))+0.5), T(int(1)<<c.Depth-1)
	for y := kept.Min.Y; y < kept.Max.Y; y++ {
		row := c.Row(y - c.area.Min.Y)[kept.Min.X-c.area.Min.X:][:kept.Dx()]
		from := samples[(y<<thinning-area.Min.Y)*area.Dx()+kept.Min.X<<thinning-area.Min.X:]
		for x := 1; thinning > 0 && x < len(row); x++ {
			from[x] = from[x<<thinning]
		}
		for x, v := range from[:len(row)] {
			row[x] = uint16(min(max(v+middle, 0), top))
		}
	}
}

func (c *canvas) allocate() {
	if c.Pix == nil {
		c.Pix = make([]uint16, c.Width*c.Height)
	}
}

// lose records an area that is not exact.
func (c *canvas) lose(area image.Rectangle, estimated bool) {
	if area.Empty() {
		return
	}
	area = area.Sub(c.area.Min)
	if c.lost = append(c.lost, area); !estimated || !c.estimate {
		c.gaps = append(c.gaps, area)
	}
}

// finish lists what is lost, and clears the gaps.
func (c *canvas) finish() {
	c.allocate()
	for _, gap := range disjoint(c.gaps, c.Width) {
		c.Lose(gap)
	}
	c.Lost = disjoint(c.lost, c.Width)
}

// blank reports whether the gaps leave nothing.
func (c *canvas) blank() bool {
	left := c.Width * c.Height
	for _, gap := range disjoint(c.gaps, c.Width) {
		left -= gap.Dx() * gap.Dy()
	}
	return left == 0
}

// disjoint sweeps down an image, and returns areas that cover the given ones
// and do not overlap.
func disjoint(overlapping []image.Rectangle, width int) (areas []image.Rectangle) {
	type edge struct{ y, from, to, change int }
	var edges []edge
	for _, r := range overlapping {
		edges = append(edges, edge{r.Min.Y, r.Min.X, r.Max.X, 1}, edge{r.Max.Y, r.Min.X, r.Max.X, -1})
	}
	slices.SortFunc(edges, func(a, b edge) int { return cmp.Compare(a.y, b.y) })
	changes := make([]int32, width+1)
	for i, e := range edges {
		changes[e.from] += int32(e.change)
		changes[e.to] -= int32(e.change)
		if i+1 == len(edges) || edges[i+1].y == e.y {
			continue
		}
		depth, from := int32(0), 0
		for x, change := range changes {
			if depth == 0 {
				from = x
			}
			if depth += change; depth == 0 && x > from {
				areas = append(areas, image.Rect(from, e.y, x, edges[i+1].y))
			}
		}
	}
	return areas
}
