// Package raster holds what the image decoders have in common: their result,
// their options and their two kinds of error.
package raster

import (
	"fmt"
	"image"

	"github.com/hritfs/hritfs/codec/span"
)

// MaxPixels is the largest image that a decoder accepts. A GK-2A visible
// segment has 12.1 million pixels, and a whole visible disk 121 million.
const MaxPixels = 1 << 27

// Image is one channel of counts.
type Image struct {
	Width, Height int
	// Depth is the number of bits in a count, from 1 to 16.
	Depth int
	// Signed says that the samples were signed. Pix then holds them with
	// 1<<(Depth-1) added.
	Signed bool
	// Lossy says that the coding does not keep counts exactly, so that they may
	// overshoot the range of the original.
	Lossy bool
	// Pix holds the rows from the top, with no padding.
	Pix []uint16
	// Lost lists the areas that damage makes it impossible to vouch for. They
	// lie within the image, may overlap, and hold zeros, or estimates if
	// [Options.Estimate] asked for them. Every other pixel is what the
	// undamaged data decodes to.
	Lost []image.Rectangle
	// Gaps lists the parts of Lost that hold zeros although estimates were
	// asked for. They may overlap.
	Gaps []image.Rectangle
	// Offset is where Pix starts in the whole image, if [Options.Window] let
	// the decoder leave some of it out. Width, Height, Lost and Gaps then
	// describe the part that is here.
	Offset image.Point
	// Warning names a harmless fault of the encoder that was overlooked.
	Warning string
}

// Row returns row y of Pix.
func (m *Image) Row(y int) []uint16 { return m.Pix[y*m.Width:][:m.Width] }

// Lose adds an area to Lost and to Gaps, and zeroes it.
func (m *Image) Lose(area image.Rectangle) {
	area = area.Intersect(image.Rect(0, 0, m.Width, m.Height))
	if area.Empty() {
		return
	}
	m.Lost, m.Gaps = append(m.Lost, area), append(m.Gaps, area)
	for y := area.Min.Y; y < area.Max.Y; y++ {
		clear(m.Row(y)[area.Min.X:area.Max.X])
	}
}

// LoseRun loses the pixels from index first up to end, in the order of Pix.
func (m *Image) LoseRun(first, end int) {
	if first >= end {
		return
	}
	top, bottom := first/m.Width, (end-1)/m.Width
	if top == bottom {
		m.Lose(image.Rect(first%m.Width, top, (end-1)%m.Width+1, top+1))
		return
	}
	m.Lose(image.Rect(first%m.Width, top, m.Width, top+1))
	m.Lose(image.Rect(0, top+1, m.Width, bottom))
	m.Lose(image.Rect(0, bottom, (end-1)%m.Width+1, bottom+1))
}

// Options tell a decoder what is known about its input. The zero value
// decodes an intact image of any size up to [MaxPixels].
type Options struct {
	// Width and Height, if not zero, are the size that the image must have.
	// Data that declares another is refused before anything is allocated.
	Width, Height int
	// Missing lists the bytes of the input that never arrived.
	Missing span.Set
	// Estimate asks for the decoder's best guess at the pixels in [Image.Lost].
	// It changes neither which pixels are lost nor any other pixel.
	Estimate bool
	// Window, if not empty, is all that the caller needs, in the pixels of the
	// result. The decoder may return more; see [Image.Offset]. It changes no
	// pixel, nor whether one is lost.
	Window image.Rectangle
	// Earth, if set, gives the columns of a row that navigation puts on the
	// Earth, from first up to end. It may be some pixels off, so it can guide
	// an estimate but cannot make a pixel exact.
	Earth func(row int) (first, end int)
	// Below, if set, gives the row that follows the image's last, or as much of
	// its start as is exact. It too can only guide an estimate. It may be costly,
	// so a decoder calls it at most once, and only if it has a use for it.
	Below func() []uint16
}

// CheckSize returns an error unless an image of the given size may be decoded.
func (o Options) CheckSize(width, height int) error {
	switch {
	case width <= 0 || height <= 0:
		return FormatError(fmt.Sprintf("the image is %d x %d pixels", width, height))
	case o.Width != 0 && width != o.Width, o.Height != 0 && height != o.Height:
		return FormatError(fmt.Sprintf("the image is %d x %d pixels, but the file's header says %d x %d",
			width, height, o.Width, o.Height))
	case width > MaxPixels/height:
		return UnsupportedError(fmt.Sprintf("%d x %d pixels; the limit is %d in all", width, height, MaxPixels))
	}
	return nil
}

// FormatError reports data that breaks its standard, or that is too damaged
// to yield a single pixel.
type FormatError string

func (e FormatError) Error() string { return "invalid image data: " + string(e) }

// UnsupportedError reports a valid feature that the decoder does not have.
type UnsupportedError string

func (e UnsupportedError) Error() string { return "unsupported image feature: " + string(e) }
