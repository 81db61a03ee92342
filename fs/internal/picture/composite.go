package picture

import (
	"slices"

	"github.com/hritfs/hritfs/codec/png"
	"github.com/hritfs/hritfs/fs/internal/palette"
	"github.com/hritfs/hritfs/fs/internal/view"
	"github.com/hritfs/hritfs/fs/internal/window"
)

// compositeWidth is that of an infrared full disk.
const compositeWidth = 2750

// Composites returns the pictures that the images of one observation allow.
// Those made from LRIT are named for it, and never draw on HRIT.
func Composites(images []*window.Image) (views []view.View) {
	add := func(d display, name string) {
		d.name = name
		if v, err := d.view(); err == nil {
			views = append(views, v)
		}
	}
	for _, link := range []string{"", "-LRIT"} {
		for _, d := range recipes(images, link) {
			if len(d.inputs) > 1 { // else it would be preview.png
				add(d, d.name+link+".png")
			}
			if d.inputs[0].Grid != nil {
				d.draw = withCoast(d.inputs[0], d.draw)
				add(d, d.name+link+"-coast.png")
			}
		}
	}
	return views
}

// recipes returns the displays whose inputs are there and show the same scene.
func recipes(images []*window.Image, link string) (possible []display) {
	visible, infrared := window.Visible.Find(images, link), window.Infrared.Find(images, link)
	for _, d := range []display{
		{name: "false-colour", inputs: []*window.Image{infrared, visible}},
		{name: "split-window", inputs: []*window.Image{infrared, window.Dirty.Find(images, link)}, legend: &palette.SplitWindow},
		{name: "fog", inputs: []*window.Image{infrared, window.ShortWave.Find(images, link)}, legend: &palette.Fog},
		{name: "infrared", inputs: []*window.Image{infrared}},
		{name: "visible", inputs: []*window.Image{visible}},
	} {
		first, last := d.inputs[0], d.inputs[len(d.inputs)-1]
		if first == nil || last == nil || !window.SameScene(first, last) {
			continue
		}
		d.color, d.size = png.RGB, fit(slices.MinFunc(d.inputs, func(a, b *window.Image) int { return a.Size.X - b.Size.X }), compositeWidth)
		d.size.Y = min(d.size.Y, first.Size.Y, last.Size.Y)
		switch {
		case d.legend != nil:
			d.draw = drawValues(first, last, d.legend.At)
		case len(d.inputs) == 1:
			d.size, d.draw = fit(first, previewWidth), drawGrey(first)
		case infrared.Grid != nil:
			d.draw = falseColour{infrared, visible}.draw
		default:
			continue
		}
		possible = append(possible, d)
	}
	return possible
}
