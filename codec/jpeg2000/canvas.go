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
	area image.Rectangle
	lost []image.Rectangle
}

// draw shifts a tile's samples to counts (G.1.2), keeping every 2^thinning-th.
func draw[T wavelet.Sample](c *canvas, samples []T, area image.Rectangle, thinning int) {
	if own, ok := any(samples).([]int16); ok && thinning == 0 && area == c.area {
		// The usual image is one tile, and its samples become the counts where they lie.
		c.Pix = unsafe.Slice((*uint16)(unsafe.Pointer(&own[0])), len(own))
	}
	c.allocate()
	// Only a float keeps the half, which rounds it.
	middle, top := T(float32(int(1)<<(c.Depth-1))+0.5), T(int(1)<<c.Depth-1)
	kept := halved(area, thinning)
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

func (c *canvas) lose(area image.Rectangle) {
	if !area.Empty() {
		c.lost = append(c.lost, area.Sub(c.area.Min))
	}
}

// finish clears what is lost, and reports whether anything is not. It sweeps
// down the image, so that the areas that it lists do not overlap.
func (c *canvas) finish() (anyLeft bool) {
	type edge struct{ y, from, to, change int }
	var edges []edge
	for _, r := range c.lost {
		edges = append(edges, edge{r.Min.Y, r.Min.X, r.Max.X, 1}, edge{r.Max.Y, r.Min.X, r.Max.X, -1})
	}
	slices.SortFunc(edges, func(a, b edge) int { return cmp.Compare(a.y, b.y) })
	var areas []image.Rectangle
	left, changes := c.Width*c.Height, make([]int32, c.Width+1)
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
				area := image.Rect(from, e.y, x, edges[i+1].y)
				areas, left = append(areas, area), left-area.Dx()*area.Dy()
			}
		}
	}
	for i := 0; left > 0 && i < len(areas); i++ {
		c.Lose(areas[i])
	}
	return left > 0
}
