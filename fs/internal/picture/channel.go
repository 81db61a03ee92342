// Package picture makes the views of a channel, and the composites that show
// several on the satellite's own grid. Making one takes only headers.
package picture

import (
	"cmp"
	"errors"
	"fmt"

	"github.com/hritfs/hritfs/codec/geos"
	"github.com/hritfs/hritfs/fs/internal/view"
	"github.com/hritfs/hritfs/fs/internal/window"
)

// Summary is what the headers say, in full.json, about the joined image.
type Summary struct {
	Width           int              `json:"width,omitempty"`
	Height          int              `json:"height,omitempty"`
	Depth           int              `json:"depth,omitempty"`
	Unit            string           `json:"unit,omitempty"`
	CalibrationNote string           `json:"calibration_note,omitempty"`
	Navigation      *Navigation      `json:"navigation,omitempty"`
	LeftOut         []window.LeftOut `json:"left_out,omitempty"`
	// NotListed gives the reason for each view that the headers cannot support.
	NotListed map[string]string `json:"not_listed,omitempty"`
}

// Navigation is where the image lies.
type Navigation struct {
	Proj      string  `json:"proj"`
	Longitude float64 `json:"longitude"`
	// Column and Row are the point below the satellite, from the top left corner.
	Column float64 `json:"column"`
	Row    float64 `json:"row"`
	// GeoTransform is GDAL's, in metres.
	GeoTransform [6]float64 `json:"geo_transform"`
}

// Channel returns the views of a whole image, and says why any is missing.
func Channel(m *window.Image) (views []view.View, s Summary) {
	s = Summary{LeftOut: m.LeftOut, NotListed: map[string]string{}}
	var uncalibrated, notInfrared error
	if !m.Calibrated() {
		uncalibrated = errors.New(cmp.Or(m.CalibrationNote, "there is no calibration table"))
	} else if !m.Kelvin() {
		notInfrared = errors.New("the channel is not calibrated in kelvin")
	}
	add := func(name string, obstacle error, build func(string, *window.Image) (view.View, error)) {
		var v view.View
		err := cmp.Or(m.Err, obstacle)
		if err == nil {
			v, err = build(name, m)
		}
		if err != nil {
			s.NotListed[name] = err.Error()
		} else {
			views = append(views, v)
		}
	}
	add("full.png", nil, fullPNG)
	add("counts.tif", m.NoGrid, countsTIFF)
	add("full.tif", cmp.Or(m.NoGrid, uncalibrated), valuesTIFF)
	add("preview.png", nil, preview)
	add("enhanced.png", cmp.Or(uncalibrated, notInfrared), enhanced)
	if m.Damaged {
		add("mended.tif", m.NoGrid, mendedTIFF)
	}
	if m.Err == nil {
		s.Width, s.Height, s.Depth, s.Navigation = m.Size.X, m.Size.Y, m.Depth, describeGrid(m.Grid)
		s.Unit, s.CalibrationNote = m.Unit(), m.CalibrationNote
	}
	return views, s
}

func describeGrid(g *geos.Grid) *Navigation {
	if g == nil {
		return nil
	}
	x, y := g.StepX*geos.Height, g.StepY*geos.Height
	return &Navigation{
		Proj:      fmt.Sprintf("+proj=geos +lon_0=%v +h=%.0f +ellps=WGS84 +sweep=y", g.Longitude, geos.Height),
		Longitude: g.Longitude, Column: g.Column, Row: g.Row,
		GeoTransform: [6]float64{-g.Column * x, x, 0, g.Row * y, 0, -y},
	}
}
