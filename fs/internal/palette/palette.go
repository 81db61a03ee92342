// Package palette turns values into colours for the pictures to look at.
package palette

import "math"

// Colour has components from 0 to 255.
type Colour struct{ R, G, B float32 }

// The ends of the greys.
var (
	Black = Colour{}
	White = Colour{255, 255, 255}
)

// Mix returns the colour a share of the way to another.
func (c Colour) Mix(other Colour, share float32) Colour {
	return Colour{c.R + (other.R-c.R)*share, c.G + (other.G-c.G)*share, c.B + (other.B-c.B)*share}
}

// Put writes three bytes.
func (c Colour) Put(dst []byte) { dst[0], dst[1], dst[2] = byte(c.R+0.5), byte(c.G+0.5), byte(c.B+0.5) }

// Between returns where v lies on the way from one value to another, from 0 to 1.
func Between(v, from, to float32) float32 {
	switch share := (v - from) / (to - from); {
	case share > 1:
		return 1
	case share > 0:
		return share
	}
	return 0 // NaN too
}

// brightness lifts an albedo in per cent to what the eye expects, from 0 to 1.
func brightness(albedo float32) float32 { return float32(math.Sqrt(float64(Between(albedo, 0, 100)))) }

// Scale gives each value a colour.
type Scale struct {
	Title string
	Stops []Stop // rising
	// Step is the distance between the legend's labels.
	Step float32
}

// Stop is the colour of one value.
type Stop struct {
	Value float32
	Colour
}

// At returns black for NaN.
func (s Scale) At(v float32) Colour {
	if math.IsNaN(float64(v)) {
		return Black
	}
	i := 1
	for i < len(s.Stops)-1 && v > s.Stops[i].Value {
		i++
	}
	return s.Stops[i-1].Mix(s.Stops[i].Colour, Between(v, s.Stops[i-1].Value, s.Stops[i].Value))
}

// The scales of the views.
var (
	// Surfaces and low cloud are grey, and cloud tops below -30 C are coloured.
	Temperature = Scale{"brightness temperature, K", []Stop{
		{180, Colour{255, 255, 255}}, {190, Colour{235, 110, 225}}, {198, Colour{120, 0, 50}}, {205, Colour{225, 35, 25}},
		{213, Colour{250, 225, 45}}, {222, Colour{45, 190, 75}}, {232, Colour{25, 75, 200}}, {241, Colour{105, 215, 240}},
		{245, Colour{230, 230, 230}}, {300, Colour{45, 45, 45}}, {320, Colour{12, 12, 12}},
	}, 20}
	// Dust and ash are negative; thin ice cloud and moist air are positive.
	SplitWindow = Scale{"10.5 minus 12.3 um, K: dust and ash below 0, thin cirrus above 3", []Stop{
		{-4, Colour{190, 30, 120}}, {-1.5, Colour{240, 130, 40}}, {0, Colour{240, 236, 225}},
		{2, Colour{140, 185, 205}}, {4, Colour{45, 105, 170}}, {8, Colour{15, 25, 75}},
	}, 2}
	// At night droplets are colder at 3.8 um; by day reflected sunlight outweighs that.
	Fog = Scale{"10.5 minus 3.8 um, K: at night, fog and low cloud above 2", []Stop{
		{-20, Colour{10, 15, 45}}, {-5, Colour{45, 65, 110}}, {0, Colour{115, 120, 128}},
		{2, Colour{190, 180, 120}}, {5, Colour{255, 215, 50}}, {10, Colour{255, 130, 30}},
	}, 5}
)

// Gap returns the hatching that marks a pixel as lost. No weather looks like it.
func Gap(x, y int) Colour {
	if (x+y)&15 < 5 {
		return Colour{112, 112, 112}
	}
	return Colour{72, 72, 72}
}
