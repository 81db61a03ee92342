package geos

import (
	"math"
	"testing"
	"time"
)

var fullDisk = Grid{Longitude: 128.2, Column: 1375, Row: 1375, StepX: Step(10212669), StepY: Step(-10212669)}

// GDAL puts these places at these pixels of a COMS full disk.
func TestCheckPoints(t *testing.T) {
	for _, p := range [][4]float64{{133.88, -23.70, 1517, 1999}, {126.98, 37.57, 1349, 447}} {
		column, row, ok := fullDisk.Pixel(p[0], p[1])
		longitude, latitude, _ := fullDisk.Place(column, row)
		if !ok || math.Floor(column) != p[2] || math.Floor(row) != p[3] || math.Hypot(longitude-p[0], latitude-p[1]) > 1e-9 {
			t.Errorf("%v is at %.2f, %.2f, and back at %v, %v", p, column, row, longitude, latitude)
		}
	}
	if _, _, ok := fullDisk.Pixel(0, 51); ok {
		t.Error("Greenwich is in sight")
	}
}

func TestEarthAgreesWithEachPixel(t *testing.T) {
	g := fullDisk.Scaled(10, 10)
	g.Column -= 20
	for row := range 275 {
		first, end := g.Earth(row, 275)
		for column := range 275 {
			if _, on := g.Vertical(float64(column)+0.5, float64(row)+0.5); on != (first <= column && column < end) {
				t.Fatalf("row %d is %d to %d, but column %d is %v", row, first, end, column, on)
			}
		}
	}
}

func TestSunAtTheJuneSolstice(t *testing.T) {
	sun := Grid{}.Sun(time.Date(2024, 6, 20, 12, 0, 0, 0, time.UTC))
	// The equation of time is -1.7 minutes then, which is 0.42 degrees east.
	if latitude, longitude := math.Asin(sun.Z)/degree, math.Atan2(sun.Y, sun.X)/degree; math.Abs(latitude-23.44) > 0.02 || math.Abs(longitude-0.42) > 0.05 {
		t.Errorf("the sun is over %.2f, %.2f", longitude, latitude)
	}
}
