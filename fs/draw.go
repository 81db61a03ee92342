package fs

import (
	"context"
	"errors"
	"fmt"
	"image"
	"image/color"
	"image/jpeg"
	"io"

	"github.com/hritfs/hritfs/codec/geotiff"
)

// ErrNoPicture reports a node that is not one of the tree's PNG or GeoTIFF views.
var ErrNoPicture = errors.New("not a picture")

// Pixels returns the width and height of a PNG or GeoTIFF view, and zeros for any other node.
func (n *Node) Pixels() image.Point {
	if n.view == nil {
		return image.Point{}
	}
	return n.view.Pixels
}

// Grey reports whether the node is a view that [Node.Draw] gives no colour.
func (n *Node) Grey() bool { return n.view != nil && n.view.Grey }

// GeoTIFF returns the place and time of a GeoTIFF view, and false for any other node.
func (n *Node) GeoTIFF() (geotiff.Image, bool) {
	if n.view == nil || n.view.TIFF == nil {
		return geotiff.Image{}, false
	}
	return *n.view.TIFF, true
}

// Scaled returns the size of a view at a given width. A view is never enlarged,
// and 0 stands for its own width.
func (n *Node) Scaled(width int) image.Point {
	own := n.Pixels()
	if width <= 0 || width >= own.X {
		return own
	}
	return image.Pt(width, max((own.Y*width+own.X/2)/own.X, 1))
}

// Draw returns an area of a view at a size up to its own, as a person would want
// to see it: a measurement is mended and in greys, and space may be transparent.
// The result's bounds are the area, and it takes four bytes a pixel.
func (n *Node) Draw(ctx context.Context, size image.Point, area image.Rectangle) (*image.RGBA, error) {
	switch own := n.Pixels(); {
	case n.view == nil:
		return nil, pathError("draw", n.path, ErrNoPicture)
	case area.Empty() || !area.In(image.Rectangle{Max: size}) || size.X > own.X || size.Y > own.Y:
		return nil, pathError("draw", n.path, fmt.Errorf("a picture of %v pixels has no area %v at the size %v", own, area, size))
	}
	m, err := n.view.Draw(ctx, size, area)
	return m, pathError("draw", n.path, err)
}

const (
	jpegQuality = 90
	// jpegRows are drawn at a time. The number is even.
	jpegRows = 128
)

// WriteJPEG writes what [Node.Draw] gives at the size [Node.Scaled], over black.
// It drops an odd last row or column, which video encoders refuse. It takes a
// byte and a half for each pixel, and writes nothing unless all could be drawn.
func (n *Node) WriteJPEG(ctx context.Context, w io.Writer, width int) error {
	if n.view == nil {
		return pathError("draw", n.path, ErrNoPicture)
	}
	size := n.Scaled(width)
	m := image.NewYCbCr(image.Rect(0, 0, max(size.X&^1, 1), max(size.Y&^1, 1)), image.YCbCrSubsampleRatio420)
	coloured := false
	for top := 0; top < m.Rect.Max.Y; top += jpegRows {
		strip, err := n.Draw(ctx, size, image.Rect(0, top, m.Rect.Max.X, top+jpegRows).Intersect(m.Rect))
		if err != nil {
			return err
		}
		coloured = putYCbCr(m, strip) || coloured
	}
	if !coloured {
		return jpeg.Encode(w, &image.Gray{Pix: m.Y, Stride: m.YStride, Rect: m.Rect}, &jpeg.Options{Quality: jpegQuality})
	}
	return jpeg.Encode(w, m, &jpeg.Options{Quality: jpegQuality})
}

// putYCbCr converts a strip that starts at an even row, and reports whether it has colour.
func putYCbCr(dst *image.YCbCr, strip *image.RGBA) (coloured bool) {
	bounds := strip.Rect
	for y := bounds.Min.Y; y < bounds.Max.Y; y += 2 {
		for x := 0; x < bounds.Max.X; x += 2 {
			var blue, red int
			for i := range 4 {
				x, y := min(x+i%2, bounds.Max.X-1), min(y+i/2, bounds.Max.Y-1)
				pixel := strip.Pix[strip.PixOffset(x, y):]
				luma, cb, cr := color.RGBToYCbCr(pixel[0], pixel[1], pixel[2])
				dst.Y[dst.YOffset(x, y)], blue, red = luma, blue+int(cb), red+int(cr)
			}
			at := dst.COffset(x, y)
			dst.Cb[at], dst.Cr[at] = byte((blue+2)/4), byte((red+2)/4)
			coloured = coloured || dst.Cb[at] != 128 || dst.Cr[at] != 128
		}
	}
	return coloured
}
