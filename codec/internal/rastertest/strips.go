package rastertest

import (
	"image"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/hritfs/hritfs/codec/raster"
)

// A Strip is a kind of segment. Most kinds lack something that a decoder might lean on.
type Strip string

// The kinds of strip.
const (
	Disk        Strip = "disk" // in space of count 0
	BrightSpace Strip = "bright space"
	NoisySpace  Strip = "noisy space"
	RaggedLimb  Strip = "ragged limb"
	NightSide   Strip = "night side" // as black as space
	Regional    Strip = "regional"   // with no space
)

// Strips lists every kind.
var Strips = []Strip{Disk, BrightSpace, NoisySpace, RaggedLimb, NightSide, Regional}

// Make returns a strip of clouds from some latitude of a disk as wide as it is.
func (s Strip) Make(rng *rand.Rand, width, height, depth int) *raster.Image {
	m := &raster.Image{Width: width, Height: height, Depth: depth, Pix: make([]uint16, width*height)}
	top, radius := float64(int(1)<<depth-1), 0.47*float64(width)
	north := (rng.Float64()*1.6-0.8)*radius - float64(height)/2
	dusk, weather := (0.3+0.4*rng.Float64())*float64(width), clouds(rng, width, height)
	for y := range height {
		half := math.Sqrt(max(radius*radius-math.Pow(north+float64(y), 2), 0))
		if s == RaggedLimb {
			half -= 12 * rng.Float64()
		}
		for x := range width {
			v := 0.5 + weather[y*width+x] + 0.004*rng.NormFloat64()
			switch space := math.Abs(float64(x)-float64(width)/2) > half; {
			case s == Regional:
			case space && s == BrightSpace:
				v = 1
			case space && s == NoisySpace:
				v = 0.03 + 0.008*rng.NormFloat64()
			case space:
				v = 0
			case s == NightSide:
				v *= min((dusk-float64(x))/40, 1)
			}
			m.Pix[y*width+x] = uint16(top * min(max(v, 0), 1))
		}
	}
	return m
}

// clouds sums ever finer and fainter grids of random values.
func clouds(rng *rand.Rand, width, height int) []float64 {
	sum := make([]float64, width*height)
	for cell, strength := 64, 0.12; cell > 1; cell, strength = cell/2, strength*0.6 {
		across := width/cell + 2
		grid := make([]float64, across*(height/cell+2))
		for i := range grid {
			grid[i] = strength * rng.NormFloat64()
		}
		for i := range sum {
			x, y := i%width, i/width
			g, u, v := grid[y/cell*across+x/cell:], float64(x%cell)/float64(cell), float64(y%cell)/float64(cell)
			sum[i] += (1-v)*((1-u)*g[0]+u*g[1]) + v*((1-u)*g[across]+u*g[across+1])
		}
	}
	return sum
}

// A Score counts pixels. Near ones are within a 64th of the range, and include the exact.
type Score struct{ All, Exact, Near, Gaps int }

// Add counts the pixels of got, which may be a window of want. It fails unless
// those outside Lost are right, and those in Gaps are lost and zero.
func (s *Score) Add(tb testing.TB, got, want *raster.Image) {
	tb.Helper()
	lost, gaps := Mask(got, got.Lost), Mask(got, got.Gaps)
	for i, v := range got.Pix {
		at := got.Offset.Add(image.Pt(i%got.Width, i/got.Width))
		truth := want.Row(at.Y)[at.X]
		switch s.All++; {
		case gaps[i] && (v != 0 || !lost[i]):
			tb.Fatalf("pixel %v lies in a gap, yet is %d (lost: %v)", at, v, lost[i])
		case gaps[i]:
			s.Gaps++
		case !lost[i] && v != truth:
			tb.Fatalf("pixel %v passes for exact and is %d, want %d", at, v, truth)
		case !lost[i]:
			s.Exact, s.Near = s.Exact+1, s.Near+1
		case int(max(v, truth)-min(v, truth)) <= 1<<want.Depth/64:
			s.Near++
		}
	}
}

// Share returns a number of pixels as a share of all.
func (s *Score) Share(pixels int) float64 { return float64(pixels) / float64(s.All) }

// Mask says for each pixel whether it lies in one of the areas.
func Mask(m *raster.Image, areas []image.Rectangle) []bool {
	mask := make([]bool, len(m.Pix))
	for _, area := range areas {
		for y := area.Min.Y; y < area.Max.Y; y++ {
			row := mask[y*m.Width:][:m.Width:m.Width][area.Min.X:area.Max.X]
			for x := range row {
				row[x] = true
			}
		}
	}
	return mask
}
