package picture

import (
	"context"
	"image"
	"math"

	"github.com/hritfs/hritfs/codec/coast"
	"github.com/hritfs/hritfs/codec/geos"
	"github.com/hritfs/hritfs/fs/internal/cache"
	"github.com/hritfs/hritfs/fs/internal/palette"
	"github.com/hritfs/hritfs/fs/internal/view"
	"github.com/hritfs/hritfs/fs/internal/window"
)

var coastColour = palette.Colour{R: 255, G: 214, B: 64}

// withCoast draws the coast of an image over a picture of it.
func withCoast(m *window.Image, draw view.Draw) view.Draw {
	return func(ctx context.Context, size image.Point, area image.Rectangle) (*image.RGBA, error) {
		ink, err := cache.Get(ctx, m.Cache(), cache.Key{ID: cache.ID("%v %v", m.GridAt(size), size), Kind: "coast"}, func() ([]byte, int64, error) {
			return drawCoast(m.GridAt(size), size), int64(size.X * size.Y), nil
		})
		if err != nil {
			return nil, err
		}
		picture, err := draw(ctx, size, area)
		for y := area.Min.Y; y < area.Max.Y && err == nil; y++ {
			for x := area.Min.X; x < area.Max.X; x++ {
				if share := ink[y*size.X+x]; share != 0 {
					p := picture.Pix[picture.PixOffset(x, y):]
					opaque(p, palette.Colour{R: float32(p[0]), G: float32(p[1]), B: float32(p[2])}.Mix(coastColour, float32(share)/255))
				}
			}
		}
		return picture, err
	}
}

// drawCoast returns how much of each pixel the coastline covers.
func drawCoast(g geos.Grid, size image.Point) []byte {
	ink := make([]byte, size.X*size.Y)
	dot := func(x, y float64) {
		left, top := math.Floor(x-0.5), math.Floor(y-0.5)
		for _, p := range [][2]float64{{left, top}, {left + 1, top}, {left, top + 1}, {left + 1, top + 1}} {
			if p[0] >= 0 && p[1] >= 0 && p[0] < float64(size.X) && p[1] < float64(size.Y) {
				i := int(p[1])*size.X + int(p[0])
				ink[i] = max(ink[i], byte(255*max(1-math.Hypot(p[0]+0.5-x, p[1]+0.5-y), 0)))
			}
		}
	}
	for from, to := range coast.Edges() {
		x0, y0, seen0 := g.Pixel(from.Longitude, from.Latitude)
		x1, y1, seen1 := g.Pixel(to.Longitude, to.Latitude)
		if !seen0 || !seen1 || max(x0, x1, 0) == 0 || max(y0, y1, 0) == 0 || min(x0, x1) > float64(size.X) || min(y0, y1) > float64(size.Y) {
			continue
		}
		steps := math.Ceil(3*math.Hypot(x1-x0, y1-y0)) + 1
		for i := 0.0; i <= steps; i++ {
			dot(x0+(x1-x0)*i/steps, y0+(y1-y0)*i/steps)
		}
	}
	return ink
}
