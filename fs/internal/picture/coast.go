package picture

import (
	"image"
	"math"

	"github.com/hritfs/hritfs/codec/coast"
	"github.com/hritfs/hritfs/codec/geos"
	"github.com/hritfs/hritfs/fs/internal/cache"
)

var coastColour = colour{255, 214, 64}

// overlayCoast draws the coast on RGB rows that start at row top of the mosaic
// at the given size.
func (c *cursor) overlayCoast(pixels []byte, m *mosaic, size image.Point, top int) error {
	ink, err := c.cachedBytes(cache.Key{ID: m.id, Kind: "coast", N: size.X}, func() ([]byte, error) {
		return drawCoast(m.gridAt(size), size), nil
	})
	if err != nil {
		return err
	}
	for i, share := range ink[top*size.X:][:len(pixels)/3] {
		if p := pixels[3*i:]; share != 0 {
			colour{float32(p[0]), float32(p[1]), float32(p[2])}.mix(coastColour, float32(share)/255).put(p)
		}
	}
	return nil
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
