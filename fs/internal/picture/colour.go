package picture

import "math"

// colour has components from 0 to 255.
type colour struct{ r, g, b float32 }

var black, white = colour{}, colour{255, 255, 255}

func (c colour) mix(other colour, share float32) colour {
	return colour{c.r + (other.r-c.r)*share, c.g + (other.g-c.g)*share, c.b + (other.b-c.b)*share}
}

func (c colour) put(dst []byte) { dst[0], dst[1], dst[2] = byte(c.r+0.5), byte(c.g+0.5), byte(c.b+0.5) }

// between returns where v lies on the way from one value to another, from 0 to 1.
func between(v, from, to float32) float32 {
	switch share := (v - from) / (to - from); {
	case share > 1:
		return 1
	case share > 0:
		return share
	}
	return 0 // NaN too
}

// brightness lifts an albedo in per cent to what the eye expects, from 0 to 1.
func brightness(albedo float32) float32 { return float32(math.Sqrt(float64(between(albedo, 0, 100)))) }

// scale gives each value a colour.
type scale struct {
	title string
	stops []stop // rising
	// step is the distance between the legend's labels.
	step float32
}

type stop struct {
	value float32
	colour
}

// at returns black for NaN.
func (s scale) at(v float32) colour {
	if !isValue(v) {
		return black
	}
	i := 1
	for i < len(s.stops)-1 && v > s.stops[i].value {
		i++
	}
	return s.stops[i-1].mix(s.stops[i].colour, between(v, s.stops[i-1].value, s.stops[i].value))
}

var (
	// Surfaces and low cloud are grey, and cloud tops below -30 C are coloured.
	temperatureScale = scale{"brightness temperature, K", []stop{
		{180, colour{255, 255, 255}}, {190, colour{235, 110, 225}}, {198, colour{120, 0, 50}}, {205, colour{225, 35, 25}},
		{213, colour{250, 225, 45}}, {222, colour{45, 190, 75}}, {232, colour{25, 75, 200}}, {241, colour{105, 215, 240}},
		{245, colour{230, 230, 230}}, {300, colour{45, 45, 45}}, {320, colour{12, 12, 12}},
	}, 20}
	// Dust and ash are negative; thin ice cloud and moist air are positive.
	splitWindowScale = scale{"10.5 minus 12.3 um, K: dust and ash below 0, thin cirrus above 3", []stop{
		{-4, colour{190, 30, 120}}, {-1.5, colour{240, 130, 40}}, {0, colour{240, 236, 225}},
		{2, colour{140, 185, 205}}, {4, colour{45, 105, 170}}, {8, colour{15, 25, 75}},
	}, 2}
	// At night droplets are colder at 3.8 um; by day reflected sunlight outweighs that.
	fogScale = scale{"10.5 minus 3.8 um, K: at night, fog and low cloud above 2", []stop{
		{-20, colour{10, 15, 45}}, {-5, colour{45, 65, 110}}, {0, colour{115, 120, 128}},
		{2, colour{190, 180, 120}}, {5, colour{255, 215, 50}}, {10, colour{255, 130, 30}},
	}, 5}
)
