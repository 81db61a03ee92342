package coast

import "testing"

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
