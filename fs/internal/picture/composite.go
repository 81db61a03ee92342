package picture

import (
	"math"
	"slices"
	"strings"

	"github.com/hritfs/hritfs/codec/png"
)

// compositeWidth is that of an infrared full disk.
const compositeWidth = 2750

// The channels that the composites use, by GK-2A's name and by COMS's.
var (
	visibleNames   = []string{"VI006", "VIS"}
	shortWaveNames = []string{"SW038", "SWIR"}
	windowNames    = []string{"IR105", "IR1"}
	dirtyNames     = []string{"IR123", "IR2"}
)

// Composites returns the pictures that the images of one observation allow.
// Those made from LRIT are named for it, and never draw on HRIT.
func (r *Renderer) Composites(images []Image) (views []View) {
	for _, link := range []string{"", "-LRIT"} {
		find := func(names []string, kelvin bool) *mosaic {
			for _, joined := range images {
				m := joined.mosaic
				if name, ok := strings.CutSuffix(m.name, link); ok && slices.Contains(names, name) && joined.err == nil &&
					m.calibration.Table != nil && m.calibration.Kelvin() == kelvin {
					return m
				}
			}
			return nil
		}
		for _, d := range recipes(find(visibleNames, false), find(shortWaveNames, true), find(windowNames, true), find(dirtyNames, true)) {
			for _, d.coast = range []bool{false, true} {
				if d.coast && d.inputs[0].grid == nil || !d.coast && len(d.inputs) == 1 { // that would be preview.png
					continue
				}
				named := d
				if named.name += link; d.coast {
					named.name += "-coast"
				}
				named.name += ".png"
				if v, err := r.display(named); err == nil {
					views = append(views, v)
				}
			}
		}
	}
	return views
}

// recipes returns the displays whose inputs are there and show the same scene.
func recipes(visible, shortWave, window, dirty *mosaic) (possible []display) {
	for _, d := range []display{
		{name: "false-colour", inputs: []*mosaic{window, visible}},
		{name: "split-window", inputs: []*mosaic{window, dirty}, legend: &splitWindowScale},
		{name: "fog", inputs: []*mosaic{window, shortWave}, legend: &fogScale},
		{name: "infrared", inputs: []*mosaic{window}},
		{name: "visible", inputs: []*mosaic{visible}},
	} {
		if slices.Contains(d.inputs, nil) || !sameScene(d.inputs[0], d.inputs[len(d.inputs)-1]) {
			continue
		}
		d.color, d.size = png.RGB, slices.MinFunc(d.inputs, func(a, b *mosaic) int { return a.size.X - b.size.X }).fit(compositeWidth)
		switch {
		case d.legend != nil:
			d.paint = paintDifference(*d.legend)
		case len(d.inputs) == 1:
			d.size, d.paint = d.inputs[0].fit(previewWidth), paintGrey(d.inputs[0].stretch())
		case window.grid != nil:
			d.paint = falseColour{grid: window.gridAt(d.size), time: window.time}.paint
		default:
			continue
		}
		possible = append(possible, d)
	}
	return possible
}

// sameScene allows two pixels of the coarser image between any corners.
func sameScene(a, b *mosaic) bool {
	if a.size.X > b.size.X {
		a, b = b, a
	}
	near := func(p, q float64) bool { return math.Abs(p-q) <= 2 }
	if !near(float64(a.size.Y), float64(b.size.Y)*float64(a.size.X)/float64(b.size.X)) || (a.grid == nil) != (b.grid == nil) {
		return false
	}
	if a.grid == nil {
		return true
	}
	g, h := *a.grid, b.gridAt(a.size)
	return g.Longitude == h.Longitude && near(g.Column, h.Column) && near(g.Row, h.Row) &&
		near(float64(a.size.X)*g.StepX/h.StepX, float64(a.size.X))
}

func paintDifference(s scale) func([]byte, int, [][]float32) {
	return func(dst []byte, _ int, values [][]float32) {
		for x, first := range values[0] {
			s.at(first - values[1][x]).put(dst[3*x:])
		}
	}
}

func paintGrey(grey func(float32) float32) func([]byte, int, [][]float32) {
	return func(dst []byte, _ int, values [][]float32) {
		for x, v := range values[0] {
			black.mix(white, grey(v)).put(dst[3*x:])
		}
	}
}
