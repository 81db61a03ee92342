package view

import (
	"context"
	"image"

	"github.com/hritfs/hritfs/codec/geotiff"
	"github.com/hritfs/hritfs/codec/png"
	"github.com/hritfs/hritfs/fs/internal/cache"
)

// stripRows is how many rows of a PNG to look at are drawn and cached together.
const stripRows = 64

// Picture returns a PNG to look at, in png.Grey8 or png.RGB, over black. It asks
// draw for the format's size alone, and keeps what it gets. The view's own Draw
// shrinks that; a caller that can draw at any size may replace it.
func Picture(c *cache.Cache, name string, id [32]byte, format png.Format, draw Draw) (View, error) {
	pixelSize := format.Color.Size()
	paint := cached(c, name, id, pixelSize, image.Pt(format.Width, stripRows), samples(draw, pixelSize))
	v, err := PNG(c, name, id, format, paint)
	v.Draw = shrink(paint, v.Pixels, pixelSize)
	return v, err
}

// PictureTIFF returns a GeoTIFF to look at, whose Sample is geotiff.RGBA.
func PictureTIFF(c *cache.Cache, name string, id [32]byte, description geotiff.Image, draw Draw) View {
	v := GeoTIFF(name, description, CachedTiles(c, name, id, description, samples(draw, 4)))
	v.Draw = draw
	return v
}

// CachedTiles keeps the tiles of a GeoTIFF that is costly to paint.
func CachedTiles(c *cache.Cache, name string, id [32]byte, description geotiff.Image, paint Paint) Paint {
	return cached(c, name, id, description.Sample.Size(), image.Pt(tileSide, tileSide), paint)
}

// cached serves any area from cells of one size, each painted once.
func cached(c *cache.Cache, name string, id [32]byte, pixelSize int, cell image.Point, paint Paint) Paint {
	return func(ctx context.Context, dst []byte, size image.Point, area image.Rectangle) error {
		for top := area.Min.Y / cell.Y * cell.Y; top < area.Max.Y; top += cell.Y {
			for left := area.Min.X / cell.X * cell.X; left < area.Max.X; left += cell.X {
				bounds := image.Rect(left, top, min(left+cell.X, size.X), min(top+cell.Y, size.Y))
				key := cache.Key{ID: id, Kind: name, N: size.X<<40 | top<<20 | left}
				pixels, err := cache.Get(ctx, c, key, func() ([]byte, int64, error) {
					pixels := make([]byte, bounds.Dx()*bounds.Dy()*pixelSize)
					return pixels, int64(len(pixels)), paint(ctx, pixels, size, bounds)
				})
				if err != nil {
					return err
				}
				common := bounds.Intersect(area)
				for y := common.Min.Y; y < common.Max.Y; y++ {
					from := pixels[((y-top)*bounds.Dx()+common.Min.X-left)*pixelSize:][:common.Dx()*pixelSize]
					copy(dst[((y-area.Min.Y)*area.Dx()+common.Min.X-area.Min.X)*pixelSize:], from)
				}
			}
		}
		return nil
	}
}

// samples paints what draw gives.
func samples(draw Draw, pixelSize int) Paint {
	return func(ctx context.Context, dst []byte, size image.Point, area image.Rectangle) error {
		m, err := draw(ctx, size, area)
		if err != nil {
			return err
		}
		for y := area.Min.Y; y < area.Max.Y; y++ {
			Pack(dst[(y-area.Min.Y)*area.Dx()*pixelSize:], m.Pix[m.PixOffset(area.Min.X, y):][:4*area.Dx()], pixelSize)
		}
		return nil
	}
}

// Pack writes pixels of an [image.RGBA] as grey, RGB, or RGBA that is not premultiplied.
func Pack(dst, row []byte, pixelSize int) {
	for ; len(row) >= 4; row, dst = row[4:], dst[pixelSize:] {
		switch alpha := uint(row[3]); {
		case pixelSize == 1:
			dst[0] = row[1]
		case pixelSize == 3:
			dst[0], dst[1], dst[2] = row[0], row[1], row[2]
		case alpha == 0 || alpha == 255:
			*(*[4]byte)(dst) = [4]byte(row)
		default:
			straight := func(v byte) byte { return byte(min(uint(v)*255/alpha, 255)) }
			*(*[4]byte)(dst) = [4]byte{straight(row[0]), straight(row[1]), straight(row[2]), row[3]}
		}
	}
}

// shrink draws a grey or RGB picture at any size: each pixel is the mean of
// those under it.
func shrink(paint Paint, own image.Point, pixelSize int) Draw {
	return func(ctx context.Context, size image.Point, area image.Rectangle) (*image.RGBA, error) {
		m, inside := image.NewRGBA(area), area.Intersect(image.Rectangle{Max: size})
		under := func(i, of, own int) (first, end int) { return i * own / of, max((i+1)*own/of, i*own/of+1) }
		left, _ := under(inside.Min.X, max(size.X, 1), own.X)
		_, right := under(inside.Max.X-1, max(size.X, 1), own.X)
		line := make([]byte, max(right-left, 0)*pixelSize)
		columns := make([]int, len(line))
		for y := inside.Min.Y; y < inside.Max.Y; y++ {
			top, bottom := under(y, size.Y, own.Y)
			clear(columns)
			for row := top; row < bottom; row++ {
				if err := paint(ctx, line, own, image.Rect(left, row, right, row+1)); err != nil {
					return nil, err
				}
				for i, sample := range line {
					columns[i] += int(sample)
				}
			}
			for x := inside.Min.X; x < inside.Max.X; x++ {
				first, end := under(x, size.X, own.X)
				pixel, weight := m.Pix[m.PixOffset(x, y):][:4], (end-first)*(bottom-top)
				for component := range 3 {
					sum := weight / 2
					for i := first; i < end; i++ {
						sum += columns[(i-left)*pixelSize+min(component, pixelSize-1)]
					}
					pixel[component] = byte(sum / weight)
				}
				pixel[3] = 255
			}
		}
		return m, nil
	}
}
