package picture

import (
	"fmt"
	"image"
	"image/color"
	"image/draw"
	"time"

	"golang.org/x/image/font"
	"golang.org/x/image/font/inconsolata"
	"golang.org/x/image/math/fixed"

	"github.com/hritfs/hritfs/fs/internal/palette"
)

const (
	glyphWidth   = 8
	legendHeight = 64
)

var paper, pale = palette.Colour{R: 16, G: 18, B: 24}, palette.Colour{R: 215, G: 220, B: 228}

// canvas is a small picture with text.
type canvas struct{ *image.RGBA }

func newCanvas(width, height int) canvas {
	c := canvas{image.NewRGBA(image.Rect(0, 0, width, height))}
	c.box(c.Rect, paper)
	return c
}

func uniform(c palette.Colour) *image.Uniform {
	return image.NewUniform(color.RGBA{byte(c.R), byte(c.G), byte(c.B), 255})
}

func (c canvas) box(area image.Rectangle, fill palette.Colour) {
	draw.Draw(c.RGBA, area, uniform(fill), image.Point{}, draw.Src)
}

// text writes on the baseline y. align is 0 to start at x, 0.5 to be centred on it and 1 to end there.
func (c canvas) text(x, y int, align float64, text string) {
	x -= int(align * glyphWidth * float64(len(text)))
	(&font.Drawer{Dst: c.RGBA, Src: uniform(pale), Face: inconsolata.Regular8x16, Dot: fixed.P(x, y)}).DrawString(text)
}

func (c canvas) rgb() []byte {
	pixels := make([]byte, 0, len(c.Pix)/4*3)
	for i := 0; i < len(c.Pix); i += 4 {
		pixels = append(pixels, c.Pix[i:i+3]...)
	}
	return pixels
}

// drawLegend returns legendHeight rows.
func drawLegend(s palette.Scale, width int, observed time.Time) *image.RGBA {
	c := newCanvas(width, legendHeight)
	margin := min(24, width/8)
	low, high, length := s.Stops[0].Value, s.Stops[len(s.Stops)-1].Value, width-2*margin
	for x := range length {
		c.box(image.Rect(margin+x, 24, margin+x+1, 42), s.At(low+(high-low)*(float32(x)+0.5)/float32(length)))
	}
	step := s.Step
	for float32(length)*step/(high-low) < 4*glyphWidth && step < high-low {
		step *= 2
	}
	for v := low; v <= high; v += step {
		x := margin + int(float32(length-1)*(v-low)/(high-low))
		c.box(image.Rect(x, 42, x+1, 46), pale)
		c.text(x, 59, 0.5, fmt.Sprint(v))
	}
	c.text(margin, 17, 0, s.Title)
	if stamp := observed.UTC().Format("2006-01-02 15:04 UTC"); glyphWidth*(len(s.Title)+len(stamp)+2) < length {
		c.text(width-margin, 17, 1, stamp)
	}
	return c.RGBA
}
