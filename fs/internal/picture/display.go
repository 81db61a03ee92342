package picture

import (
	"crypto/sha256"
	"image"
	"strings"

	"github.com/hritfs/hritfs/codec/png"
	"github.com/hritfs/hritfs/fs/internal/cache"
)

const (
	previewWidth = 1375
	// stripRows is how many rows of a display are painted and cached together.
	stripRows = 25
)

// display is a picture to look at, painted from the values of some channels.
type display struct {
	name   string
	inputs []*mosaic
	size   image.Point
	color  png.Color
	// paint makes row y from that row of each input, which is NaN for no data.
	// An input with no calibration gives its counts, as shares of full scale.
	paint func(dst []byte, y int, values [][]float32)
	// legend, if set, goes below the picture.
	legend *scale
	coast  bool
}

// fit returns the mosaic's size divided by the least whole number that makes it
// no wider than width.
func (m *mosaic) fit(width int) image.Point {
	factor := (m.size.X + width - 1) / width
	return m.size.Add(image.Pt(factor-1, factor-1)).Div(factor)
}

func (r *Renderer) display(d display) (View, error) {
	digest := sha256.New()
	for _, m := range d.inputs {
		digest.Write(m.id[:])
	}
	id := [32]byte(digest.Sum(nil))
	format := png.Format{Width: d.size.X, Height: d.size.Y, Color: d.color}
	if d.legend != nil {
		format.Height += legendHeight
	}
	return r.pngView(d.name, id, format, func(c *cursor, dst []byte, y int) error {
		strip, row := y/stripRows, y%stripRows
		if y >= d.size.Y {
			strip, row = -1, y-d.size.Y
		}
		pixels, err := c.cachedBytes(cache.Key{ID: id, Kind: d.name, N: strip}, func() ([]byte, error) { return d.strip(c, strip) })
		if err == nil {
			copy(dst, pixels[row*len(dst):])
		}
		return err
	})
}

// cachedBytes returns bytes that are made once, and held while they are in use.
func (c *cursor) cachedBytes(key cache.Key, render func() ([]byte, error)) ([]byte, error) {
	t, err := c.hold(key, func() (t thing, err error) {
		t.bytes, err = cache.Get(c.cache, key, func() ([]byte, int64, error) {
			data, err := render()
			return data, int64(len(data)), err
		})
		return t, err
	})
	return t.bytes, err
}

// strip paints one strip, of which number -1 is the legend.
func (d display) strip(c *cursor, number int) ([]byte, error) {
	if number < 0 {
		return drawLegend(*d.legend, d.size.X, d.inputs[0].time), nil
	}
	rowSize, top := d.size.X*d.color.Size(), number*stripRows
	pixels := make([]byte, rowSize*min(stripRows, d.size.Y-top))
	values := make([][]float32, len(d.inputs))
	for i := range values {
		values[i] = make([]float32, d.size.X)
	}
	for row := range len(pixels) / rowSize {
		for i, m := range d.inputs {
			if err := c.values(values[i], m, d.size, top+row); err != nil {
				return nil, err
			}
		}
		d.paint(pixels[row*rowSize:][:rowSize], top+row, values)
	}
	if d.coast {
		return pixels, c.overlayCoast(pixels, d.inputs[0], d.size, top)
	}
	return pixels, nil
}

func (c *cursor) values(dst []float32, m *mosaic, size image.Point, y int) error {
	counts, table, err := c.smallRow(m, size, y)
	fill(dst, noValue)
	for x, count := range counts {
		switch {
		case count == noCount:
		case table != nil:
			dst[x] = table.value(count)
		default:
			dst[x] = float32(count) / float32(int(1)<<m.depth-1)
		}
	}
	return err
}

// stretch returns the grey, from 0 to 1, for a channel's values. It is fixed,
// so that pictures of different times can be compared and no pass is needed.
func (m *mosaic) stretch() func(value float32) float32 {
	switch {
	case m.calibration.Table == nil:
		return func(share float32) float32 { return between(share, 0, 1) }
	case m.calibration.Kelvin() && strings.HasPrefix(m.name, "WV"):
		return func(kelvin float32) float32 { return between(kelvin, 275, 200) }
	case m.calibration.Kelvin():
		return func(kelvin float32) float32 { return between(kelvin, 315, 195) }
	}
	var highest float32
	for _, v := range m.calibration.Table {
		if v > highest {
			highest = v
		}
	}
	if m.unit() == "%" {
		highest = min(highest, 100)
	}
	return func(v float32) float32 { return brightness(100 * v / highest) }
}

func (r *Renderer) preview(name string, m *mosaic) (View, error) {
	grey := m.stretch()
	return r.display(display{name: name, inputs: []*mosaic{m}, size: m.fit(previewWidth), color: png.Grey8,
		paint: func(dst []byte, _ int, values [][]float32) {
			for x, v := range values[0] {
				dst[x] = byte(255*grey(v) + 0.5)
			}
		}})
}

func (r *Renderer) enhanced(name string, m *mosaic) (View, error) {
	return r.display(display{name: name, inputs: []*mosaic{m}, size: m.fit(previewWidth), color: png.RGB, legend: &temperatureScale,
		paint: func(dst []byte, _ int, values [][]float32) {
			for x, kelvin := range values[0] {
				temperatureScale.at(kelvin).put(dst[3*x:])
			}
		}})
}
