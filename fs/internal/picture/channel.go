package picture

import (
	"cmp"
	"errors"
	"fmt"

	"github.com/hritfs/hritfs/codec/geos"
	"github.com/hritfs/hritfs/codec/geotiff"
)

// Summary is what full.json says about the joined image.
type Summary struct {
	Width      int         `json:"width,omitempty"`
	Height     int         `json:"height,omitempty"`
	Depth      int         `json:"depth,omitempty"`
	Unit       string      `json:"unit,omitempty"`
	Navigation *Navigation `json:"navigation,omitempty"`
	LeftOut    []LeftOut   `json:"left_out,omitempty"`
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

// Image is a channel's segments in their places.
type Image struct {
	mosaic *mosaic
	err    error
}

// Join places a channel's segments.
func Join(c Channel) Image {
	m, err := newMosaic(c)
	return Image{m, err}
}

// Channel returns the views of a whole image, and says why any is missing.
func (r *Renderer) Channel(joined Image) (views []View, s Summary) {
	m := joined.mosaic
	s = Summary{LeftOut: m.leftOut, NotListed: map[string]string{}}
	var uncalibrated, notInfrared error
	if m.calibration.Table == nil {
		uncalibrated = errors.New("there is no calibration table")
	} else if !m.calibration.Kelvin() {
		notInfrared = errors.New("the channel is not calibrated in kelvin")
	}
	for _, v := range []struct {
		name     string
		obstacle error
		build    func(name string) (View, error)
	}{
		{"full.png", nil, func(name string) (View, error) { return r.countsPNG(name, m, false) }},
		{"counts.tif", m.noGrid, func(name string) (View, error) { return r.geoTIFF(name, m, geotiff.Uint16), nil }},
		{"full.tif", cmp.Or(m.noGrid, uncalibrated), func(name string) (View, error) { return r.geoTIFF(name, m, geotiff.Float32), nil }},
		{"preview.png", nil, func(name string) (View, error) { return r.preview(name, m) }},
		{"enhanced.png", cmp.Or(uncalibrated, notInfrared), func(name string) (View, error) { return r.enhanced(name, m) }},
	} {
		var view View
		err := cmp.Or(joined.err, v.obstacle)
		if err == nil {
			view, err = v.build(v.name)
		}
		if err != nil {
			s.NotListed[v.name] = err.Error()
		} else {
			views = append(views, view)
		}
	}
	if joined.err == nil {
		s.Width, s.Height, s.Depth, s.Unit, s.Navigation = m.size.X, m.size.Y, m.depth, m.unit(), describeGrid(m.grid)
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
