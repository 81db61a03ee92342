// Package view makes PNG and GeoTIFF files out of functions that paint pixels.
// A view knows its size, and paints only what lies under the bytes that are read.
// It holds no pixels: what is worth keeping is in the cache.
package view

import (
	"context"
	"image"
	"io"
	"sync"

	"github.com/hritfs/hritfs/codec/geotiff"
	"github.com/hritfs/hritfs/codec/png"
	"github.com/hritfs/hritfs/fs/internal/cache"
	"github.com/hritfs/hritfs/fs/internal/warp"
)

// View is a file that is rendered as it is read. Its functions are safe for
// concurrent use.
type View struct {
	Name   string
	Size   int64
	ReadAt func(ctx context.Context, p []byte, offset int64) (int, error)
	// Compress writes the same picture as an ordinary compressed file.
	Compress func(ctx context.Context, w io.WriterAt) error

	// Pixels is the picture's width and height.
	Pixels image.Point
	// Draw shows the picture as a person would want to see it, at any size up
	// to Pixels. A measurement is drawn mended, in greys.
	Draw Draw
	// Grey says that Draw gives no colour.
	Grey bool
	// DrawIn, if set, draws the picture on any other grid, more sharply and
	// cheaply than warping what Draw gives. It may reach past the view's edges.
	DrawIn func(ctx context.Context, frame warp.Frame, area image.Rectangle) (*image.RGBA, error)
	// TIFF says where a GeoTIFF lies, and is nil for any other view.
	TIFF *geotiff.Image
}

// Paint fills dst with the samples of an area, row after row. size is that of
// the whole picture at the wanted resolution, and the area lies within it.
type Paint func(ctx context.Context, dst []byte, size image.Point, area image.Rectangle) error

// Draw is like [Paint], for a picture to look at. The result's bounds are the
// area, and it is transparent where there is no Earth.
type Draw func(ctx context.Context, size image.Point, area image.Rectangle) (*image.RGBA, error)

// PNG returns a file that is painted a row at a time. id and name together
// identify its pixels. The caller sets Draw.
func PNG(c *cache.Cache, name string, id [32]byte, format png.Format, paint Paint) (View, error) {
	size := image.Pt(format.Width, format.Height)
	rows := func(ctx context.Context) png.Rows {
		return func(dst []byte, y int) error { return paint(ctx, dst, size, image.Rect(0, y, size.X, y+1)) }
	}
	// The view keeps the sums, since losing them would cost every row again.
	sums := sync.OnceValue(func() *png.Sums {
		sums, _ := cache.Get(context.Background(), c, cache.Key{ID: id, Kind: "sums of " + name}, func() (*png.Sums, int64, error) {
			return png.NewSums(size.Y), 4 * int64(size.Y), nil
		})
		return sums
	})
	return View{
		Name: name, Size: format.Size(), Pixels: size, Grey: format.Color == png.Grey8 || format.Color == png.Grey16,
		ReadAt: func(ctx context.Context, p []byte, offset int64) (int, error) {
			return png.NewReader(format, rows(ctx), sums()).ReadAt(p, offset)
		},
		Compress: func(ctx context.Context, w io.WriterAt) error {
			return png.Write(io.NewOffsetWriter(w, 0), format, rows(ctx))
		},
	}, format.Check()
}

// tileSide is that of a GeoTIFF's tiles.
const tileSide = 256

// GeoTIFF returns a file that is painted a tile at a time, at the size of the
// image or of one of its overviews. The caller sets Draw.
func GeoTIFF(name string, description geotiff.Image, paint Paint) View {
	var idle sync.Pool // of *tileReader, which are costly to make and hold their last tile
	return View{
		Name: name, Size: description.Size(), Pixels: image.Pt(description.Width, description.Height), TIFF: &description,
		Grey: description.Sample != geotiff.RGBA,
		ReadAt: func(ctx context.Context, p []byte, offset int64) (int, error) {
			t, ok := idle.Get().(*tileReader)
			if !ok {
				t = newTileReader(description, paint)
				t.file = geotiff.NewReader(description, t.pixels)
			}
			defer idle.Put(t)
			t.ctx = ctx
			return t.file.ReadAt(p, offset)
		},
		Compress: func(ctx context.Context, w io.WriterAt) error {
			t := newTileReader(description, paint)
			t.ctx = ctx
			return geotiff.Write(w, description, t.pixels)
		},
	}
}

// tileReader serves one read at a time.
type tileReader struct {
	ctx       context.Context
	file      *geotiff.Reader
	paint     Paint
	levels    []image.Point
	pixelSize int

	level int
	area  image.Rectangle // of tile; empty if there is none
	tile  []byte
}

func newTileReader(description geotiff.Image, paint Paint) *tileReader {
	return &tileReader{paint: paint, levels: description.Levels(), pixelSize: description.Sample.Size()}
}

func (t *tileReader) pixels(dst []byte, level, x, y int) error {
	if level != t.level || !image.Pt(x, y).In(t.area) {
		size := t.levels[level]
		area := image.Rect(x, y/tileSide*tileSide, x+tileSide, (y/tileSide+1)*tileSide).Intersect(image.Rectangle{Max: size})
		if t.area = (image.Rectangle{}); t.tile == nil {
			t.tile = make([]byte, tileSide*tileSide*t.pixelSize)
		}
		if err := t.paint(t.ctx, t.tile[:area.Dx()*area.Dy()*t.pixelSize], size, area); err != nil {
			return err
		}
		t.level, t.area = level, area
	}
	copy(dst, t.tile[(y-t.area.Min.Y)*len(dst):])
	return nil
}
