package warp

import (
	"encoding/binary"
	"image"
	"math"

	"github.com/hritfs/hritfs/fs/internal/window"
)

// nearest returns the value of the pixel under each point. values has the rows of
// an area that holds the points' Bounds.
func nearest[T float32 | bool](ps Points, values []T, area image.Rectangle, unseen T) []T {
	out, width := make([]T, len(ps)), area.Dx()
	for i, p := range ps {
		if p.X < 0 {
			out[i] = unseen
		} else {
			out[i] = values[(int(p.Y)-area.Min.Y)*width+int(p.X)-area.Min.X]
		}
	}
	return out
}

// split returns the last pixel whose centre is not past a coordinate, and the way from there to the next.
func split(coordinate float32) (pixel int, share float32) {
	pixel = int(coordinate+0.5) - 1
	return pixel, coordinate - 0.5 - float32(pixel)
}

// catmullRom returns the weights of four values for a place between the middle two.
func catmullRom(t float32) (a, b, c, d float32) {
	u := 1 - t
	a, d = -0.5*t*u*u, -0.5*t*t*u
	return a, u - 2*a + d, t - 2*d + a, d
}

// Cubic interpolates in the rows of the area Around the points, and gives NaN for
// an unseen one. Beside a NaN, and at the source's edge, it takes the nearest pixel.
func (ps Points) Cubic(values []float32, area image.Rectangle) []float32 {
	out, width, height := make([]float32, len(ps)), area.Dx(), area.Dy()
	for i, p := range ps {
		if out[i] = float32(math.NaN()); p.X < 0 {
			continue
		}
		x, across := split(p.X)
		y, down := split(p.Y)
		if x, y = x-1-area.Min.X, y-1-area.Min.Y; x >= 0 && y >= 0 && x+4 <= width && y+4 <= height {
			a, b, c, d := catmullRom(across)
			e, f, g, h := catmullRom(down)
			first := y*width + x
			r0, r1, r2, r3 := (*[4]float32)(values[first:]), (*[4]float32)(values[first+width:]), (*[4]float32)(values[first+2*width:]), (*[4]float32)(values[first+3*width:])
			out[i] = e*(a*r0[0]+b*r0[1]+c*r0[2]+d*r0[3]) + f*(a*r1[0]+b*r1[1]+c*r1[2]+d*r1[3]) +
				g*(a*r2[0]+b*r2[1]+c*r2[2]+d*r2[3]) + h*(a*r3[0]+b*r3[1]+c*r3[2]+d*r3[3])
		}
		if !window.IsValue(out[i]) {
			out[i] = values[(int(p.Y)-area.Min.Y)*width+int(p.X)-area.Min.X]
		}
	}
	return out
}

// Colours interpolates linearly in a picture of the area Around the points. It
// returns four bytes for each, which are zero for an unseen one.
func (ps Points) Colours(m *image.RGBA) []byte {
	out := make([]byte, 4*len(ps))
	// A pixel's components are spread over a word, so that one multiplication scales them all.
	const lanes = 0x00ff00ff00ff00ff
	load := func(offset int) uint64 {
		v := uint64(binary.LittleEndian.Uint32(m.Pix[offset:]))
		return (v | v<<24) & lanes
	}
	blend := func(a, b, share uint64) uint64 { return (a*(256-share) + b*share + 0x0080008000800080) >> 8 & lanes }
	for i, p := range ps {
		if p.X < 0 {
			continue
		}
		x, across := split(p.X)
		y, down := split(p.Y)
		x, y = x-m.Rect.Min.X, y-m.Rect.Min.Y
		left, right := 4*max(x, 0), 4*min(x+1, m.Rect.Dx()-1)
		top, bottom := m.Stride*max(y, 0), m.Stride*min(y+1, m.Rect.Dy()-1)
		share := uint64(256 * across)
		v := blend(blend(load(top+left), load(top+right), share), blend(load(bottom+left), load(bottom+right), share), uint64(256*down))
		binary.LittleEndian.PutUint32(out[4*i:], uint32(v|v>>24))
	}
	return out
}
