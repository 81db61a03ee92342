package region

import (
	"fmt"
	"image"
	"iter"
	"math"

	"github.com/hritfs/hritfs/codec/coast"
	"github.com/hritfs/hritfs/fs/internal/palette"
)

// Lines says what a region's PNGs show beside the coasts.
type Lines struct{ Borders, Grid bool }

// ink is how much of each pixel of a map is covered by lines, and by the dark
// edge that sets them off from cloud.
type ink struct{ line, edge *image.Alpha }

// Yellow stands out from greys, but in a colour picture it would pass for city lights.
var yellow, paleBlue = palette.Colour{R: 255, G: 232, B: 150}, palette.Colour{R: 196, G: 216, B: 228}

func (k ink) print(m *image.RGBA, lineColour palette.Colour) {
	for y := m.Rect.Min.Y; y < m.Rect.Max.Y; y++ {
		row, start := m.Pix[m.PixOffset(m.Rect.Min.X, y):], k.edge.PixOffset(m.Rect.Min.X, y)
		for x, edge := range k.edge.Pix[start:][:m.Rect.Dx()] {
			if p := row[4*x:]; edge != 0 {
				palette.Colour{R: float32(p[0]), G: float32(p[1]), B: float32(p[2])}.
					Mix(palette.Black, 0.62*float32(edge)/255).Mix(lineColour, float32(k.line.Pix[start+x])/255).Put(p)
			}
		}
	}
}

// stroke draws a straight line between two points, at a strength of up to 1.
func (k ink) stroke(x0, y0, x1, y1, width, strength float64) {
	reach := width + 1
	box := image.Rect(int(min(x0, x1)-reach), int(min(y0, y1)-reach), int(max(x0, x1)+reach)+1, int(max(y0, y1)+reach)+1).Intersect(k.line.Rect)
	dx, dy := x1-x0, y1-y0
	for y := box.Min.Y; y < box.Max.Y; y++ {
		for x := box.Min.X; x < box.Max.X; x++ {
			px, py := float64(x)+0.5-x0, float64(y)+0.5-y0
			along := min(max((px*dx+py*dy)/(dx*dx+dy*dy+1e-12), 0), 1)
			px, py = px-along*dx, py-along*dy
			distance, i := math.Sqrt(px*px+py*py), k.line.PixOffset(x, y)
			cover := func(radius float64) byte { return byte(255 * strength * min(max(radius+0.5-distance, 0), 1)) }
			k.line.Pix[i], k.edge.Pix[i] = max(k.line.Pix[i], cover(width/2)), max(k.edge.Pix[i], cover(width+0.2))
		}
	}
}

func (r Region) drawLines(l layout, lines Lines) ink {
	bounds := image.Rectangle{Max: l.plan.Size()}
	k, frame, width := ink{image.NewAlpha(bounds), image.NewAlpha(bounds)}, r.grid(bounds.Max), float64(l.em)/20
	column := func(longitude float64) float64 { return (longitude - r.West) / frame.StepX }
	row := func(latitude float64) float64 { return (r.North - latitude) / frame.StepY }
	trace := func(edges iter.Seq2[coast.Place, coast.Place], strength float64) {
		for from, to := range edges {
			turns := 360 * math.Round(((r.West+r.East)/2-from.Longitude)/360)
			k.stroke(column(from.Longitude+turns), row(from.Latitude), column(to.Longitude+turns), row(to.Latitude), width, strength)
		}
	}
	if trace(coast.Shores(), 1); lines.Borders {
		trace(coast.Borders(), 0.8)
	}
	if !lines.Grid {
		return k
	}
	labels, step := k.labeller(l.em*3/4), gridStep(max(frame.StepX, frame.StepY)*float64(5*l.em))
	for n := math.Floor(r.West/step) + 1; n*step < r.East-1e-9; n++ {
		x := column(n * step)
		k.stroke(x, 0, x, float64(bounds.Max.Y), width, 0.4)
		labels(degrees(math.Remainder(n*step, 360), "W", "E"), int(x)+l.em/4, bounds.Max.Y-l.em/3)
	}
	for n := math.Floor(r.South/step) + 1; n*step < r.North-1e-9; n++ {
		y := row(n * step)
		k.stroke(0, y, float64(bounds.Max.X), y, width, 0.4)
		if int(y) < bounds.Max.Y-l.em { // clear of the meridians' labels
			labels(degrees(n*step, "S", "N"), l.em/4, int(y)-l.em/4)
		}
	}
	return k
}

// labeller returns what writes a text with a dark edge, if it is wholly on the map.
func (k ink) labeller(em int) func(text string, x, y int) {
	line, edge := newPen(k.line, image.Opaque, em), newPen(k.edge, image.Opaque, em)
	return func(text string, x, y int) {
		if !image.Rect(x, y-em, x+line.width(text), y).In(k.line.Rect) {
			return
		}
		line.write(text, x, y, 0)
		for i := range 25 {
			edge.write(text, x+i%5-2, y+i/5-2, 0)
		}
	}
}

// gridStep returns a round number of degrees that is at least the given one.
func gridStep(least float64) float64 {
	for _, step := range []float64{0.02, 0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10, 20} {
		if step >= least {
			return step
		}
	}
	return 30
}

func degrees(value float64, negative, positive string) string {
	size := math.Round(math.Abs(value)*100) / 100
	switch {
	case size == 0 || size == 180:
		return fmt.Sprint(size, "°")
	case value < 0:
		return fmt.Sprint(size, "°", negative)
	}
	return fmt.Sprint(size, "°", positive)
}
