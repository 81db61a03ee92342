package region

import (
	"image"
	"image/draw"
	"strings"
	"sync"

	"golang.org/x/image/font"
	"golang.org/x/image/font/gofont/gomedium"
	"golang.org/x/image/font/opentype"
	"golang.org/x/image/math/fixed"
)

var typeface = sync.OnceValue(func() *opentype.Font {
	f, _ := opentype.Parse(gomedium.TTF) // it is built in
	return f
})

// pen writes text of one size.
type pen struct{ font.Drawer }

func newPen(dst draw.Image, colour image.Image, em int) *pen {
	face, _ := opentype.NewFace(typeface(), &opentype.FaceOptions{Size: float64(em), DPI: 72}) // it never fails
	return &pen{font.Drawer{Dst: dst, Src: colour, Face: face}}
}

func (p *pen) width(text string) int { return p.MeasureString(text).Ceil() }

// fits reports whether the typeface has every letter of a text, and there is room for it.
func (p *pen) fits(text string, room int) bool {
	return p.width(text) <= room && !strings.ContainsFunc(text, func(letter rune) bool {
		_, known := p.Face.GlyphAdvance(letter)
		return !known
	})
}

// write puts text on the baseline y. align is 0 to start at x, 0.5 to be centred on it and 1 to end there.
func (p *pen) write(text string, x, y int, align float64) {
	p.Dot = fixed.P(x-int(align*float64(p.width(text))), y)
	p.DrawString(text)
}
