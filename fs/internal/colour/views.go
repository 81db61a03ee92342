package colour

import (
	"context"
	"image"

	"github.com/hritfs/hritfs/codec/geotiff"
	"github.com/hritfs/hritfs/codec/png"
	"github.com/hritfs/hritfs/fs/internal/view"
	"github.com/hritfs/hritfs/fs/internal/warp"
	"github.com/hritfs/hritfs/fs/internal/window"
)

// widestPNG is an infrared full disk, which also bounds a picture from visible light alone.
const widestPNG = 2750

// Views returns the PNG, on the coarsest channel's grid, and the GeoTIFF, on the finest's.
func (s *Scene) Views() (views []view.View) {
	c, factor := s.Finest.Cache(), (s.Coarsest.Size.X+widestPNG-1)/widestPNG
	if min(s.Coarsest.Size.X, s.Coarsest.Size.Y) < 2*factor {
		return nil
	}
	size, draw := s.onGrid(s.Coarsest, s.Coarsest.Size.Div(factor))
	if v, err := view.Picture(c, s.Name+".png", s.ID, png.Format{Width: size.X, Height: size.Y, Color: png.RGB}, draw); err == nil {
		v.Draw = draw
		views = append(views, v)
	}
	size, draw = s.onGrid(s.Finest, s.Finest.Size)
	description := geotiff.Image{Width: size.X, Height: size.Y, Sample: geotiff.RGBA, Grid: *s.Finest.Grid, Time: s.Observed}
	tiff := view.PictureTIFF(c, s.Name+".tif", s.ID, description, draw)
	tiff.DrawIn = s.Draw
	return append(views, tiff)
}

// onGrid draws on the grid of a channel at some size. It leaves off an odd last
// column or row, which video encoders refuse.
func (s *Scene) onGrid(m *window.Image, full image.Point) (image.Point, view.Draw) {
	grid, even := m.GridAt(full), full.Div(2).Mul(2)
	return even, func(ctx context.Context, size image.Point, area image.Rectangle) (*image.RGBA, error) {
		return s.Draw(ctx, warp.Disk(grid.Scaled(float64(even.X)/float64(size.X), float64(even.Y)/float64(size.Y))), area)
	}
}
