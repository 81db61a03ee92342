package window

import (
	"slices"
	"testing"

	"github.com/hritfs/hritfs/codec/jpeg"
	"github.com/hritfs/hritfs/codec/xrit"
)

func TestASegmentThatLostHeadersTakesItsNeighbours(t *testing.T) {
	whole := scene{size: 400, count: slope, codec: jpeg.EncodeLossless, edit: func(_ int, s *Segment) {
		s.Headers.Compensation = "CFAC = 1485479\nLFAC = -1485479\nCOFF = 200.5\nLOFF = 200.5"
	}}
	want := whole.image(t)
	for name, strike := range map[string]func(*xrit.Headers){
		"first frame": func(h *xrit.Headers) { h.Structure, h.Navigation, h.DataFunction = nil, nil, "" },
		"last frame":  func(h *xrit.Headers) { h.Segment, h.Compensation = nil, "" },
		"all":         func(h *xrit.Headers) { *h = xrit.Headers{} },
	} {
		for i := range 4 {
			c := whole.channel(t)
			strike(c.Segments[i].Headers)
			c.Segments[i].Damaged = true
			m := newSource(t, LeastCache).Join(c)
			if m.Size != want.Size || *m.Grid != *want.Grid {
				t.Fatalf("%s of %d: the image is %v at %v", name, i, m.Size, m.Grid)
			}
			if got, y := read(t, m, false), 100*i+50; got(200, y) != slope(200, y) || m.tableOf(i) == nil {
				t.Errorf("%s of %d: the count is %d", name, i, got(200, y))
			}
		}
	}
}

func TestASegmentIsPlacedOnlyWhereItCertainlyLies(t *testing.T) {
	heights := []uint16{90, 130, 100, 110, 70}
	for _, c := range []struct{ present, want []int }{
		{[]int{1, 2, 3}, []int{0, 90, 220}},
		{[]int{3, 4}, []int{220, 320}},
		{[]int{1, 3, 5}, []int{0, 430}},
	} {
		var channel Channel
		for _, number := range c.present {
			h := &xrit.Headers{Structure: &xrit.Structure{BitsPerPixel: 10, Columns: 500, Lines: heights[number-1]}}
			if number != 3 {
				h.Segment = &xrit.Segment{Number: uint8(number), Total: 5, FirstLine: []uint16{1, 91, 221, 321, 431}[number-1]}
			}
			channel.Segments = append(channel.Segments, Segment{Number: number, Headers: h})
		}
		var tops []int
		for _, p := range newSource(t, 0).Join(channel).parts {
			tops = append(tops, p.top)
		}
		if !slices.Equal(tops, c.want) {
			t.Errorf("segments %v lie at %v, want %v", c.present, tops, c.want)
		}
	}
}
