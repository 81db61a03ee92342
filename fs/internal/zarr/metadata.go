package zarr

import (
	"encoding/json"
	"fmt"
	"time"

	"github.com/hritfs/hritfs/codec/geos"
)

// array is one variable of the group.
type array struct {
	shape, chunks []int
	dtype         string
	// content is the one chunk of an array that needs no image.
	content []byte
	attributes
}

// header is a .zarray file.
type header struct {
	Format     int       `json:"zarr_format"`
	Shape      []int     `json:"shape"`
	Chunks     []int     `json:"chunks"`
	Type       string    `json:"dtype"`
	Order      string    `json:"order"`
	Fill       *string   `json:"fill_value"`
	Compressor *struct{} `json:"compressor"`
	Filters    *struct{} `json:"filters"`
}

func (a array) header() header {
	if a.content != nil {
		return header{Format: 2, Shape: a.shape, Chunks: a.shape, Type: a.dtype, Order: "C"}
	}
	return header{Format: 2, Shape: a.shape, Chunks: a.chunks, Type: a.dtype, Order: "C", Fill: new("NaN")}
}

// attributes is a .zattrs file.
type attributes struct {
	Conventions string `json:"Conventions,omitempty"`
	Title       string `json:"title,omitempty"`
	// Dimensions is where xarray and GDAL look for the axes' names.
	Dimensions   []string `json:"_ARRAY_DIMENSIONS,omitzero"`
	StandardName string   `json:"standard_name,omitempty"`
	LongName     string   `json:"long_name,omitempty"`
	Units        string   `json:"units,omitempty"`
	Calendar     string   `json:"calendar,omitempty"`
	Axis         string   `json:"axis,omitempty"`
	GridMapping  string   `json:"grid_mapping,omitempty"`
	// CRS is where GDAL looks for the projection.
	CRS map[string]string `json:"_CRS,omitempty"`
	*projection
}

// projection is CF's grid mapping (appendix F).
type projection struct {
	Name              string  `json:"grid_mapping_name"`
	Longitude         float64 `json:"longitude_of_projection_origin"`
	Latitude          float64 `json:"latitude_of_projection_origin"`
	Height            float64 `json:"perspective_point_height"`
	Radius            float64 `json:"semi_major_axis"`
	InverseFlattening float64 `json:"inverse_flattening"`
	Sweep             string  `json:"sweep_angle_axis"`
	WKT               string  `json:"crs_wkt"`
}

// consolidated is the .zmetadata file.
type consolidated struct {
	Metadata map[string]json.RawMessage `json:"metadata"`
	Format   int                        `json:"zarr_consolidated_format"`
}

const wktFormat = `PROJCS["Geostationary",GEOGCS["WGS 84",DATUM["WGS_1984",SPHEROID["WGS 84",6378137,298.257223563]],` +
	`PRIMEM["Greenwich",0],UNIT["degree",0.0174532925199433]],PROJECTION["Geostationary_Satellite"],` +
	`PARAMETER["central_meridian",%v],PARAMETER["satellite_height",%.0f],PARAMETER["false_easting",0],` +
	`PARAMETER["false_northing",0],UNIT["metre",1]]`

func (c Cube) arrays() map[string]array {
	wkt, chunk := fmt.Sprintf(wktFormat, c.Grid.Longitude, geos.Height), c.chunkSize()
	values := attributes{Dimensions: []string{"time", "y", "x"}, LongName: "albedo", Units: c.Unit, GridMapping: "crs", CRS: map[string]string{"wkt": wkt}}
	if c.Unit == "K" {
		values.StandardName, values.LongName = "toa_brightness_temperature", "brightness temperature"
	}
	seconds := "seconds since " + c.Day.Format(time.DateTime)
	return map[string]array{
		c.Name: {shape: []int{Slots, c.Size.Y, c.Size.X}, chunks: []int{1, chunk.Y, chunk.X}, dtype: "<f4", attributes: values},
		Observed: {shape: []int{Slots}, chunks: []int{1}, dtype: "<f4", attributes: attributes{
			Dimensions: []string{"time"}, LongName: "time of observation, from the start of the slot", Units: "s",
		}},
		"time": axis(Slots, 0, SlotLength.Seconds(), attributes{
			Dimensions: []string{"time"}, StandardName: "time", LongName: "start of the slot", Axis: "T", Units: seconds, Calendar: "standard",
		}),
		"x": axis(c.Size.X, 0.5-c.Grid.Column, c.Grid.StepX*geos.Height, attributes{
			Dimensions: []string{"x"}, StandardName: "projection_x_coordinate", Axis: "X", Units: "m",
		}),
		"y": axis(c.Size.Y, 0.5-c.Grid.Row, -c.Grid.StepY*geos.Height, attributes{
			Dimensions: []string{"y"}, StandardName: "projection_y_coordinate", Axis: "Y", Units: "m",
		}),
		"crs": {shape: []int{}, dtype: "<i4", content: Encode([]int32{0}), attributes: attributes{Dimensions: []string{}, projection: &projection{
			Name: "geostationary", Longitude: c.Grid.Longitude, Height: geos.Height,
			Radius: geos.EquatorialRadius, InverseFlattening: 1 / geos.Flattening, Sweep: "y", WKT: wkt,
		}}},
	}
}

// axis returns the coordinates (first+i) * step.
func axis(length int, first, step float64, a attributes) array {
	values := make([]float64, length)
	for i := range values {
		values[i] = (first + float64(i)) * step
	}
	return array{shape: []int{length}, dtype: "<f8", content: Encode(values), attributes: a}
}

// marshal writes ASCII alone, as zarr-python demands.
func marshal[T header | attributes | consolidated](document T) []byte {
	indented, _ := json.MarshalIndent(document, "", "  ") // a grid's numbers are finite
	var text []byte
	for _, r := range string(indented) {
		if r > 0x7f { // only a unit from the air can have one
			r = '?'
		}
		text = append(text, byte(r))
	}
	return append(text, '\n')
}
