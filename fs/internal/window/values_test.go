package window

import (
	"image"
	"math"
	"strings"
	"testing"
	"time"

	"github.com/hritfs/hritfs/codec/raster"
	"github.com/hritfs/hritfs/codec/xrit"
)

// inside returns how many pixels a pixel of an 800-pixel disk is from the limb, roughly.
func inside(x, y int) float64 { return 394 - math.Hypot(float64(x)-400, float64(y)-400) }

func TestFillIsNoDataAndTrueExtremesAreData(t *testing.T) {
	desert := func(x, y int) bool { return x > 380 && x < 440 && y > 560 && y < 600 }
	for name, c := range map[string]struct {
		scene
		fill uint16
		// extreme is where the Earth truly has the count of the fill.
		extreme func(x, y int) bool
	}{
		"infrared":       {scene{}, 0, desert},
		"space at 1023":  {scene{}, 1023, desert},
		"visible by day": {scene{name: "VI006", table: albedoTable}, 0, desert},
		"black night":    {scene{name: "VI006", table: albedoTable}, 0, func(x, y int) bool { return x < 300 && y > 150 && y < 650 }},
	} {
		ragged := func(x, y int) bool { return inside(x, y) < float64(y*7%3) }
		c.size, c.count = 800, func(x, y int) uint16 {
			if ragged(x, y) || c.extreme(x, y) {
				return c.fill
			}
			return slope(x, y)
		}
		m, blanked := c.image(t), 0
		got := read(t, m, false)
		for y := range 800 {
			first, end := m.Grid.Earth(y, 800)
			for x := first; x < end; x++ {
				want := c.count(x, y)
				if ragged(x, y) && !c.extreme(x, y) {
					want, blanked = NoCount, blanked+1
				}
				if got(x, y) != want {
					t.Fatalf("%s: %d,%d is %d, want %d", name, x, y, got(x, y), want)
				}
			}
		}
		if blanked < 500 {
			t.Errorf("%s: only %d pixels are fill", name, blanked)
		}
	}
}

func TestDarknessAtTheLimbIsData(t *testing.T) {
	for name, c := range map[string]struct {
		count func(x, y int) uint16
		x, y  int
	}{
		"polar night": {func(x, y int) uint16 { return uint16(min(max(y-60, 0), 1) * 300) }, 400, 14},
		"a soft limb": {func(x, y int) uint16 { return uint16(max(inside(x, y)-1, 0)) }, 7, 400},
	} {
		m := scene{name: "VI006", table: albedoTable, size: 800, count: c.count}.image(t)
		if got := read(t, m, false)(c.x, c.y); got != 0 {
			t.Errorf("%s: got %d, want 0", name, got)
		}
	}
}

func TestFillBesideAnEstimateIsNoData(t *testing.T) {
	m := scene{size: 800, count: slope}.image(t)
	decoded := &raster.Image{Width: 800, Height: 1, Depth: 10, Pix: make([]uint16, 800), Lost: []image.Rectangle{image.Rect(8, 0, 800, 1)}}
	fill(decoded.Pix[8:], 9)
	got := make([]uint16, 8)
	m.parts[0].Damaged = true
	if m.earthRow(got, m.newPlane(m.parts[0], decoded, 0), 0, 0, chord{6, 10, 790, 794}, false); got[6] != NoCount || got[7] != NoCount {
		t.Errorf("got %v", got)
	}
}

func TestAnEightBitTableIsStretchedOverDeeperCounts(t *testing.T) {
	for _, c := range []struct {
		table string
		bits  uint8
		want  float32
		note  string
	}{
		{table("HALFTONE:=8\n", 255), 10, 1400 - 400/4, "divided by 4"},
		{table("", 256), 12, 1400 - 400/16, "divided by 16"},
		{table("HALFTONE:=10\n", 1024), 12, 1400 - 400, ""},
		{table("HALFTONE:=10\n", 255), 10, noValue, "stops at count 254"},
		{table("HALFTONE:=8\n", 255), 16, noValue, "stops at count 254"},
	} {
		m := scene{name: "IR105", table: c.table, size: 400, count: slope, edit: func(_ int, s *Segment) { s.Headers.Structure.BitsPerPixel = c.bits }}.image(t)
		v, err := m.Values(t.Context(), Request{Size: m.Size, Area: image.Rect(200, 200, 201, 201)})
		if err != nil || v.Pix[0] != c.want && (IsValue(c.want) || IsValue(v.Pix[0])) ||
			!strings.Contains(m.CalibrationNote, c.note) || (c.note == "") != (m.CalibrationNote == "") {
			t.Errorf("%.12q at %d bits: got %v, %q, %v; want %v", c.table, c.bits, v.Pix, m.CalibrationNote, err, c.want)
		}
	}
}

func TestTheDiskIsPlacedByItsSatellitesRule(t *testing.T) {
	for _, c := range []struct {
		name         string
		offset       int32
		compensation string
		want         float64
	}{
		{"IR105-LRIT", 200, "", 200.5},
		{"IR1-LRIT", 199, "", 200},
		{"IR1", 200, "", 200},
		{"IR105", 200, "200.5", 200},
		{"IR105", 199, "199.5", 200},
		{"IR105", 200, "200.25", 199.75},
	} {
		m := scene{name: c.name, table: kelvinTable, size: 400, count: slope, edit: func(_ int, s *Segment) {
			s.Headers.Navigation.COFF, s.Headers.Navigation.LOFF = c.offset, c.offset
			s.Headers.Compensation = "CFAC = 1485479\nLFAC = -1485479\nCOFF = " + c.compensation + "\nLOFF = " + c.compensation
		}}.image(t)
		if m.Grid.Column != c.want || m.Grid.Row != c.want {
			t.Errorf("%+v: the centre is %v, %v", c, m.Grid.Column, m.Grid.Row)
		}
	}
}

func TestObservedIsHeader131OrElseTheName(t *testing.T) {
	named := time.Date(2012, 1, 1, 2, 40, 20, 0, time.UTC)
	for header, want := range map[string]time.Time{"": named, "55927.093981481623": named.Add(-25 * time.Minute)} {
		c := scene{size: 400, count: slope, edit: func(_ int, s *Segment) { s.Headers.ObservationTime = header }}.channel(t)
		c.Time = named
		if m := newSource(t, 0).Join(c); !m.Observed.Equal(want) || !m.Time.Equal(named) {
			t.Errorf("with %q: observed %v, named %v", header, m.Observed, m.Time)
		}
	}
}

func TestSizesPastTheLimitsAreRefusedFromTheHeaders(t *testing.T) {
	for _, c := range []struct {
		columns, lines uint16
		total          uint8
		refused        bool
	}{{11000, 1100, 10, false}, {11000, 11000, 1, true}, {11000, 1100, 40, true}, {60000, 10, 1, true}} {
		m := newSource(t, 0).Join(Channel{Segments: []Segment{{Number: 1, Headers: &xrit.Headers{
			Structure: &xrit.Structure{BitsPerPixel: 10, Columns: c.columns, Lines: c.lines},
			Segment:   &xrit.Segment{Number: 1, Total: c.total, FirstLine: 1},
		}}}})
		if (m.Err != nil) != c.refused {
			t.Errorf("%+v: %v", c, m.Err)
		}
	}
}
