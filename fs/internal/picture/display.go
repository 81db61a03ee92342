package picture

import (
	"context"
	"image"
	"image/draw"

	"github.com/hritfs/hritfs/codec/png"
	"github.com/hritfs/hritfs/fs/internal/cache"
	"github.com/hritfs/hritfs/fs/internal/palette"
	"github.com/hritfs/hritfs/fs/internal/view"
	"github.com/hritfs/hritfs/fs/internal/window"
)

const previewWidth = 1375

// display is a picture to look at.
type display struct {
	name   string
	inputs []*window.Image
	size   image.Point
	color  png.Color
	draw   view.Draw
	// legend, if set, goes below the picture.
	legend *palette.Scale
}

// fit returns an image's size divided by the least whole number that makes it
// no wider than width.
func fit(m *window.Image, width int) image.Point {
	factor := (m.Size.X + width - 1) / width
	return m.Size.Add(image.Pt(factor-1, factor-1)).Div(factor)
}

func (d display) view() (view.View, error) {
	first, last := d.inputs[0], d.inputs[len(d.inputs)-1]
	format := png.Format{Width: d.size.X, Height: d.size.Y, Color: d.color}
	whole := d.draw
	if d.legend != nil {
		format.Height, whole = d.size.Y+legendHeight, d.withLegend
	}
	return view.Picture(first.Cache(), d.name, cache.ID("%x %x", first.ID, last.ID), format, whole)
}

func (d display) withLegend(ctx context.Context, _ image.Point, area image.Rectangle) (*image.RGBA, error) {
	above := area.Intersect(image.Rectangle{Max: d.size})
	picture, err := d.draw(ctx, d.size, above)
	if err != nil || above == area {
		return picture, err
	}
	both := image.NewRGBA(area)
	draw.Draw(both, above, picture, above.Min, draw.Src)
	legend := drawLegend(*d.legend, d.size.X, d.inputs[0].Observed)
	draw.Draw(both, legend.Rect.Add(image.Pt(0, d.size.Y)), legend, image.Point{}, draw.Src)
	return both, nil
}

func opaque(dst []byte, c palette.Colour) {
	c.Put(dst)
	dst[3] = 255
}

// drawValues colours the mended values of an image, less those of another if
// there is one, and marks their gaps.
func drawValues(m, less *window.Image, colour func(float32) palette.Colour) view.Draw {
	return func(ctx context.Context, size image.Point, area image.Rectangle) (*image.RGBA, error) {
		request := window.Request{Size: size, Area: area, Mended: true}
		values, err := m.Values(ctx, request)
		var others window.Values
		if err == nil && less != nil {
			others, err = less.Values(ctx, request)
		}
		if err != nil {
			return nil, err
		}
		picture := image.NewRGBA(area)
		for i, v := range values.Pix {
			if less != nil {
				v -= others.Pix[i]
			}
			if window.IsValue(v) {
				opaque(picture.Pix[4*i:], colour(v))
			} else if values.IsGap(i) || others.IsGap(i) {
				opaque(picture.Pix[4*i:], palette.Gap(area.Min.X+i%area.Dx(), area.Min.Y+i/area.Dx()))
			}
		}
		return picture, nil
	}
}

func drawGrey(m *window.Image) view.Draw {
	grey := palette.Stretch(m)
	return drawValues(m, nil, func(v float32) palette.Colour { return palette.Black.Mix(palette.White, grey(v)) })
}

func preview(name string, m *window.Image) (view.View, error) {
	return display{name: name, inputs: []*window.Image{m}, size: fit(m, previewWidth), color: png.Grey8, draw: drawGrey(m)}.view()
}

func enhanced(name string, m *window.Image) (view.View, error) {
	return display{
		name: name, inputs: []*window.Image{m}, size: fit(m, previewWidth), color: png.RGB,
		draw: drawValues(m, nil, palette.Temperature.At), legend: &palette.Temperature,
	}.view()
}
