package warp

import (
	"image"
	"image/color"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/hritfs/hritfs/codec/geos"
	"github.com/hritfs/hritfs/codec/geotiff"
)

func TestOnDiskAgreesWithTheProjection(t *testing.T) {
	grid := geos.Grid{Longitude: 128.2, Column: 5500, Row: 5500, StepX: 2.8e-5, StepY: 2.8e-5}
	g := LonLat(geotiff.LonLat{West: -180, North: 90, StepX: 1.8, StepY: 0.9})
	for i, p := range g.OnDisk(image.Rect(0, 0, 200, 200), grid, image.Pt(11000, 11000)) {
		x, y, seen := grid.Pixel(g.longitude(i%200), g.latitude(i/200))
		if seen != (p != Unseen) || seen && math.Hypot(x-float64(p.X), y-float64(p.Y)) > 0.002 {
			t.Fatalf("%v, %v is at %v, not %v, %v (%v)", g.longitude(i%200), g.latitude(i/200), p, x, y, seen)
		}
	}
}

func TestOnMapCrossesTheDateLine(t *testing.T) {
	g := LonLat(geotiff.LonLat{West: -200, North: -14, StepX: 10, StepY: 2})
	got := g.OnMap(image.Rect(0, 0, 4, 1), geotiff.LonLat{West: 170, North: -10, StepX: 0.5, StepY: 0.25}, image.Pt(40, 40))
	if want := (Points{Unseen, {10, 20}, {30, 20}, Unseen}); !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestInterpolationKeepsASlope(t *testing.T) {
	area, rng := image.Rect(10, 20, 30, 40), rand.New(rand.NewPCG(1, 2))
	m := image.NewRGBA(area)
	var values []float32
	for y := area.Min.Y; y < area.Max.Y; y++ {
		for x := area.Min.X; x < area.Max.X; x++ {
			values = append(values, float32(2*x+4*y+3))
			m.SetRGBA(x, y, color.RGBA{byte(2*x + 4*y + 3), 7, 0, 255})
		}
	}
	points := Points{Unseen}
	for range 200 {
		points = append(points, Point{12 + 16*rng.Float32(), 22 + 16*rng.Float32()})
	}
	if !points.Around(image.Pt(99, 99)).In(area) {
		t.Fatalf("the points need %v", points.Around(image.Pt(99, 99)))
	}
	cubic, colours := points.Cubic(values, area), points.Colours(m)
	if !math.IsNaN(float64(cubic[0])) || colours[3] != 0 {
		t.Errorf("an unseen point has %v and %v", cubic[0], colours[:4])
	}
	for i := 1; i < len(points); i++ {
		want, c := float64(2*points[i].X+4*points[i].Y), colours[4*i:][:4]
		if math.Abs(float64(cubic[i])-want) > 1e-3 || math.Abs(float64(c[0])-want) > 1.1 || c[1] != 7 || c[2] != 0 || c[3] != 255 {
			t.Fatalf("%v has %v and %v, not %v", points[i], cubic[i], c, want)
		}
	}
}

func TestAGapDoesNotGrow(t *testing.T) {
	values := slices.Repeat([]float32{5}, 36)
	values[2*6+2] = float32(math.NaN())
	got := Points{{2.9, 2.9}, {3.1, 2.9}, {0.1, 0.1}}.Cubic(values, image.Rect(0, 0, 6, 6))
	if !math.IsNaN(float64(got[0])) || got[1] != 5 || got[2] != 5 {
		t.Errorf("got %v", got)
	}
}
