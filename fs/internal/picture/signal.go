package picture

import (
	"fmt"
	"image"
	"math"
	"slices"

	"github.com/hritfs/hritfs/codec/png"
	"github.com/hritfs/hritfs/fs/internal/palette"
)

var (
	signalFormat      = png.Format{Width: 900, Height: 360, Color: png.RGB}
	spectrumArea      = image.Rect(56, 44, 580, 324)
	constellationArea = image.Rect(604, 44, 884, 324)

	rule, trace = palette.Colour{R: 48, G: 54, B: 66}, palette.Colour{R: 90, G: 200, B: 250}
)

// SignalSize returns the length of what [Signal] returns.
func SignalSize() int64 { return signalFormat.Size() }

// Signal returns a PNG of a spectrum, in dB over a band rate hertz wide, beside
// a constellation. Either may be empty.
func Signal(rate float64, spectrum []float32, symbols []complex64, caption string) ([]byte, error) {
	c := newCanvas(signalFormat.Width, signalFormat.Height)
	c.text(spectrumArea.Min.X, 26, 0, caption)
	c.spectrum(rate, spectrum)
	c.constellation(symbols)
	pixels, file := c.rgb(), make([]byte, SignalSize())
	_, err := png.NewReader(signalFormat, func(dst []byte, y int) error {
		copy(dst, pixels[y*len(dst):])
		return nil
	}, png.NewSums(signalFormat.Height)).ReadAt(file, 0)
	return file, err
}

func (c canvas) spectrum(rate float64, power []float32) {
	area := spectrumArea
	c.box(area, palette.Black)
	sorted := slices.DeleteFunc(slices.Sorted(slices.Values(power)), func(v float32) bool { return !(v > -300 && v < 300) })
	if len(sorted) == 0 {
		return
	}
	// The scale ignores spurs and the deep edges of the radio's filter.
	low := 5 * float32(math.Floor(float64(sorted[len(sorted)/10])/5)-1)
	high := max(5*float32(math.Ceil(float64(sorted[len(sorted)*99/100])/5)+1), low+20)
	height := func(db float32) int { return area.Max.Y - 1 - int(palette.Between(db, low, high)*float32(area.Dy()-1)) }
	for db := low; db <= high; db += 5 * float32(1+int(high-low)/50) {
		c.box(image.Rect(area.Min.X, height(db), area.Max.X, height(db)+1), rule)
		c.text(area.Min.X-6, height(db)+5, 1, fmt.Sprintf("%.0f dB", db-low))
	}
	for i := 1; i < 6; i++ {
		x := area.Min.X + area.Dx()*i/6
		c.box(image.Rect(x, area.Min.Y, x+1, area.Max.Y), rule)
		c.text(x, area.Max.Y+20, 0.5, fmt.Sprintf("%+.3g MHz", rate*float64(i-3)/6e6))
	}
	last := height(power[0])
	for x := range area.Dx() {
		from := x * len(power) / area.Dx()
		y := height(slices.Max(power[from:max((x+1)*len(power)/area.Dx(), from+1)]))
		c.box(image.Rect(area.Min.X+x, min(y, last), area.Min.X+x+1, max(y, last)+1), trace)
		last = y
	}
}

func (c canvas) constellation(symbols []complex64) {
	const reach = 2.2
	area := constellationArea
	centre := area.Min.Add(area.Max).Div(2)
	c.box(area, palette.Black)
	c.box(image.Rect(centre.X, area.Min.Y, centre.X+1, area.Max.Y), rule)
	c.box(image.Rect(area.Min.X, centre.Y, area.Max.X, centre.Y+1), rule)
	c.text(centre.X, area.Max.Y+20, 0.5, "I and Q of the symbols")
	for _, s := range symbols {
		x := area.Min.X + int(palette.Between(real(s), -reach, reach)*float32(area.Dx()-2))
		y := area.Min.Y + int(palette.Between(imag(s), reach, -reach)*float32(area.Dy()-2))
		c.box(image.Rect(x, y, x+2, y+2), trace)
	}
}
