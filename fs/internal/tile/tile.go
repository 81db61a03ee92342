// Package tile cuts any GeoTIFF view into the tiles of a web map: web mercator
// (EPSG:3857), numbered from the north-west, as QGIS and Leaflet take them.
package tile

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"image"
	"math"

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

func (a Address) check() error {
	switch {
	case a.Zoom < 0 || a.Zoom > MaxZoom:
		return fmt.Errorf("%w: the zoom runs from 0 to %d", ErrNoTile, MaxZoom)
	case min(a.X, a.Y) < 0 || max(a.X, a.Y) >= 1<<a.Zoom:
		return fmt.Errorf("%w: at zoom %d, x and y run from 0 to %d", ErrNoTile, a.Zoom, 1<<a.Zoom-1)
	}
	return nil
}

func (a Address) graticule() (g warp.Graticule) {
	// A turn round the equator is 1.
	turns := func(tile, pixel int) float64 { return (float64(tile*Side+pixel)+0.5)/float64(int(Side)<<a.Zoom) - 0.5 }
	for i := range Side {
		g.Longitudes = append(g.Longitudes, 360*turns(a.X, i))
		g.Latitudes = append(g.Latitudes, -math.Atan(math.Sinh(2*math.Pi*turns(a.Y, i)))*180/math.Pi)
	}
	return g
}

// draw returns a tile, which is transparent where the view shows nothing.
func draw(ctx context.Context, v view.View, a Address) (*image.RGBA, error) {
	if err := a.check(); err != nil {
		return nil, err
	}
	var points warp.Points
	if v.TIFF.LonLat == (geotiff.LonLat{}) {
		points = a.graticule().OnDisk(v.TIFF.Grid, v.Pixels)
	} else {
		points = a.graticule().OnMap(v.TIFF.LonLat, v.Pixels)
	}
	tile := &image.RGBA{Stride: 4 * Side, Rect: image.Rect(0, 0, Side, Side)}
	size := points.Shrink(v.Pixels)
	source := &image.RGBA{}
	if area := points.Around(size); !area.Empty() {
		var err error
		if source, err = v.Draw(ctx, size, area); err != nil {
			return nil, err
		}
	}
	tile.Pix = points.Colours(source)
	return tile, nil
}

// PNG returns a tile of a GeoTIFF view, with no more components than it needs.
func PNG(ctx context.Context, v view.View, a Address) ([]byte, error) {
	tile, err := draw(ctx, v, a)
	if err != nil {
		return nil, err
	}
	format := png.Format{Width: Side, Height: Side, Color: leastColor(tile.Pix)}
	var file bytes.Buffer
	err = png.Write(&file, format, func(dst []byte, y int) error {
		view.Pack(dst, tile.Pix[y*tile.Stride:][:4*Side], format.Color.Size())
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
