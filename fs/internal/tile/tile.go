// Package tile cuts any GeoTIFF view into the tiles of a web map: web mercator
// (EPSG:3857), numbered from the north-west, as QGIS and Leaflet take them.
package tile

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"image"

	"github.com/hritfs/hritfs/codec/geotiff"
	"github.com/hritfs/hritfs/codec/png"
	"github.com/hritfs/hritfs/fs/internal/view"
	"github.com/hritfs/hritfs/fs/internal/warp"
)

const (
	// Side is a tile's width and height.
	Side = 256
	// MaxZoom has pixels of 10 m, a hundredth of the finest channel's.
	MaxZoom = 14
)

// ErrNoTile is wrapped by the error for a tile that cannot exist.
var ErrNoTile = errors.New("there is no such tile")

// Address names a tile.
type Address struct{ Zoom, X, Y int }

// Check returns an error if there can be no such tile.
func (a Address) Check() error {
	switch {
	case a.Zoom < 0 || a.Zoom > MaxZoom:
		return fmt.Errorf("%w: the zoom runs from 0 to %d", ErrNoTile, MaxZoom)
	case min(a.X, a.Y) < 0 || max(a.X, a.Y) >= 1<<a.Zoom:
		return fmt.Errorf("%w: at zoom %d, x and y run from 0 to %d", ErrNoTile, a.Zoom, 1<<a.Zoom-1)
	}
	return nil
}

// draw returns a tile's pixels, which are transparent where the view shows nothing.
func draw(ctx context.Context, v view.View, a Address) ([]byte, error) {
	area := image.Rect(0, 0, Side, Side)
	frame := warp.Mercator(Side<<a.Zoom, area.Add(image.Pt(a.X, a.Y).Mul(Side)))
	var points warp.Points
	switch {
	case v.TIFF.LonLat != (geotiff.LonLat{}):
		points = frame.OnMap(area, v.TIFF.LonLat, v.Pixels)
	case v.DrawIn == nil:
		points = frame.OnDisk(area, v.TIFF.Grid, v.Pixels)
	}
	if points != nil && points.Bounds().Empty() {
		return make([]byte, 4*Side*Side), nil
	}
	if v.DrawIn == nil {
		size := points.Shrink(v.Pixels)
		source, err := v.Draw(ctx, size, points.Around(size))
		if err != nil {
			return nil, err
		}
		return points.Colours(source), nil
	}
	tile, err := v.DrawIn(ctx, frame, area)
	if err != nil {
		return nil, err
	}
	for i, p := range points {
		if p == warp.Unseen {
			clear(tile.Pix[4*i:][:4])
		}
	}
	return tile.Pix, nil
}

// PNG returns a tile of a GeoTIFF view, with no more components than it needs.
func PNG(ctx context.Context, v view.View, a Address) ([]byte, error) {
	if err := a.Check(); err != nil {
		return nil, err
	}
	pixels, err := draw(ctx, v, a)
	if err != nil {
		return nil, err
	}
	format := png.Format{Width: Side, Height: Side, Color: leastColor(pixels)}
	var file bytes.Buffer
	err = png.WriteQuickly(&file, format, func(dst []byte, y int) error {
		view.Pack(dst, pixels[4*Side*y:][:4*Side], format.Color.Size())
		return nil
	})
	return file.Bytes(), err
}

func leastColor(pixels []byte) png.Color {
	least := png.Grey8
	for p := pixels; len(p) >= 4; p = p[4:] {
		if p[3] != 255 {
			return png.RGBA
		}
		if p[0] != p[1] || p[1] != p[2] {
			least = png.RGB
		}
	}
	return least
}
