package coast

import (
	"math"
	"slices"
	"testing"
)

func TestIsLand(t *testing.T) {
	for name, c := range map[string]struct {
		place Place
		land  bool
	}{
		"Alice Springs": {Place{133.88, -23.70}, true}, "Daejeon": {Place{127.4, 36.3}, true},
		"Chukotka past 180": {Place{182, 67}, true}, "Antarctica": {Place{100, -75}, true},
		"Yellow Sea": {Place{123.5, 35}, false}, "date line": {Place{180, 0}, false},
	} {
		if IsLand(c.place) != c.land {
			t.Errorf("%s is not land=%v", name, c.land)
		}
	}
}

func TestNoMeridianLeaksIntoTheSouthernOcean(t *testing.T) {
	for column := range maskWidth {
		if p := (Place{(float64(column)+0.5)/perDegree - 180, -57}); IsLand(p) {
			t.Fatalf("%v is land", p)
		}
	}
}

func TestLandShare(t *testing.T) {
	for name, c := range map[string]struct {
		place           Place
		side, low, high float64
	}{
		"Alice Springs": {Place{133.88, -23.70}, 0.05, 1, 1}, "Yellow Sea": {Place{123.5, 35}, 0.05, 0, 0},
		"Ulleungdo, 10 km across": {Place{130.86, 37.5}, 0.02, 1, 1}, "Ulleungdo in its sea": {Place{130.86, 37.5}, 0.2, 0.1, 0.4},
		"Tokyo Bay": {Place{139.85, 35.5}, 0.02, 0, 0}, "Vanua Levu": {Place{179.3, -16.6}, 0.02, 1, 1},
		"Chukotka past 180": {Place{182, 67}, 0.05, 1, 1}, "the same from the west": {Place{-178, 67}, 0.05, 1, 1},
		"Antarctica": {Place{100, -75}, 0.05, 1, 1}, "north pole": {Place{0, 90}, 0.05, 0, 0},
	} {
		if got := LandShare(c.place, c.side); got < c.low-1e-9 || got > c.high {
			t.Errorf("%s is %.2f land", name, got)
		}
	}
}

func TestNoFineMeridianLeaksIntoTheSouthernOcean(t *testing.T) {
	for m := range meridianCount {
		if north, _ := slices.BinarySearch(index().meridian(m), (90+57)*stepsPerDegree); north%2 != 0 {
			t.Fatalf("meridian %d is on land at 57 south", m)
		}
	}
}

func TestBordersDivideKoreaAndNotAustralia(t *testing.T) {
	var korea, australia bool
	for p := range Borders() {
		korea = korea || p.Longitude > 127 && p.Longitude < 128 && p.Latitude > 38 && p.Latitude < 38.5
		australia = australia || p.Longitude > 112 && p.Longitude < 155 && p.Latitude < -11
	}
	if !korea || australia {
		t.Errorf("a border in Korea: %v; in Australia: %v", korea, australia)
	}
}

func TestTheDateLineIsNoShore(t *testing.T) {
	for from, to := range Shores() {
		if math.Abs(from.Longitude) > 179.9 && max(from.Latitude, to.Latitude) > 66 && min(from.Latitude, to.Latitude) < 68 {
			t.Fatalf("a shore runs through Chukotka, from %v to %v", from, to)
		}
	}
}
