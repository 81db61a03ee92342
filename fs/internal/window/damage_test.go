package window

import (
	"errors"
	"image"
	"io"
	"math"
	"testing"

	"github.com/hritfs/hritfs/codec/raster"
	"github.com/hritfs/hritfs/codec/span"
)

// torn loses rows 130 to 137, and 220 to 279.
func torn(t *testing.T) *Image {
	return scene{size: 400, count: slope, edit: func(i int, s *Segment) {
		switch i {
		case 1:
			lose(s, span.Range{Offset: 30 * 800, Length: 8 * 800})
		case 2:
			lose(s, span.Range{Offset: 20 * 800, Length: 60 * 800})
		}
	}}.image(t)
}

func TestANarrowGapIsEstimatedAndAWideOneStays(t *testing.T) {
	m := torn(t)
	exact, mended := read(t, m, false), read(t, m, true)
	var earth, estimated, lost float64
	for y := range 400 {
		first, end := m.Grid.Earth(y, 400)
		for x := first; x < end; x++ {
			earth++
			switch want := slope(x, y); {
			case y >= 130 && y < 138:
				if estimated++; exact(x, y) != NoCount || mended(x, y) < want-2 || mended(x, y) > want+2 {
					t.Fatalf("%d,%d is %d, and %d mended; it was %d", x, y, exact(x, y), mended(x, y), want)
				}
			case y >= 220 && y < 280 && mended(x, y) == Gap:
				if lost++; exact(x, y) != NoCount {
					t.Fatalf("%d,%d is %d", x, y, exact(x, y))
				}
			case y >= 220 && y < 280 && (x < 12 || x > 388): // the limb cuts the gap short
				estimated++
			case exact(x, y) != want || mended(x, y) != want:
				t.Fatalf("%d,%d is %d, and %d mended; want %d", x, y, exact(x, y), mended(x, y), want)
			}
		}
	}
	got, err := m.Shares(t.Context())
	if want := (Shares{(earth - estimated - lost) / earth, estimated / earth, lost / earth}); err != nil || got != want || lost < 60*370 {
		t.Errorf("the shares are %+v, want %+v: %v", got, want, err)
	}
	small, err := m.Values(t.Context(), Request{Size: image.Pt(100, 100), Area: image.Rect(50, 0, 51, 100), Mended: true})
	if err != nil || small.IsGap(33) || !IsValue(small.Pix[33]) || !small.IsGap(62) || IsValue(small.Pix[62]) {
		t.Errorf("at a smaller size the gaps are %v: %v", small.Gaps, err)
	}
}

// headless is a disk whose second segment has lost the middle of its first row,
// over which a cloud lies. Its predictor carries that row down the segment.
func headless(t *testing.T, editBelow func(*Segment)) (*Image, func(x, y int) uint16) {
	cloudy := func(x, y int) uint16 {
		if math.Hypot(float64(x)-399.5, float64(y)-399.5) > 392 {
			return 0
		}
		cloud := 300 * math.Exp(-math.Pow(float64(x-400)/80, 2))
		return slope(x, y) + uint16(cloud+20*(1+math.Sin(float64(x)/5)*math.Sin(float64(y)/7))) + uint16(x*x*y%3)
	}
	return scene{size: 800, count: cloudy, codec: referenceJPEG(t), edit: func(i int, s *Segment) {
		switch i {
		case 1:
			lose(s, span.Range{Offset: 200, Length: 250})
		case 2:
			editBelow(s)
		}
	}}.image(t), cloudy
}

func TestAHoleInTheFirstRowFindsItsLevelFromTheSegmentBelow(t *testing.T) {
	for name, edit := range map[string]func(*Segment){
		"whole":   func(*Segment) {},
		"damaged": func(s *Segment) { lose(s, span.Range{Offset: 3000, Length: 100}) },
	} {
		m, want := headless(t, edit)
		exact, mended, estimated := read(t, m, false), read(t, m, true), 0
		for x := 100; x < 700; x++ {
			if exact(x, 300) == NoCount {
				estimated++
			}
			if got := mended(x, 300); max(got, want(x, 300))-min(got, want(x, 300)) > 16 {
				t.Fatalf("above a %s segment, column %d is %d, want %d", name, x, got, want(x, 300))
			}
		}
		if estimated < 200 {
			t.Errorf("only %d columns were estimated", estimated)
		}
	}
}

func TestAnEstimateIsNotMadeWithoutTheSegmentBelowWhileTheStoreFails(t *testing.T) {
	m, _ := headless(t, func(s *Segment) { s.Load = func() ([]byte, span.Set, error) { return nil, nil, io.ErrClosedPipe } })
	if _, err := m.Counts(t.Context(), Request{Size: m.Size, Area: image.Rect(400, 300, 401, 301), Mended: true}); !errors.Is(err, io.ErrClosedPipe) {
		t.Errorf("got %v", err)
	}
}

func TestAMissingSegmentIsLostAndCostsNoDecode(t *testing.T) {
	c := scene{size: 400, count: slope}.channel(t)
	c.Segments = c.Segments[:2]
	m := newSource(t, LeastCache).Join(c)
	got, err := m.Shares(t.Context())
	if err != nil || math.Abs(got.Lost-0.5) > 0.005 || got.Estimated != 0 || m.source.Decodes() != 0 {
		t.Errorf("the shares are %+v after %d decodes: %v", got, m.source.Decodes(), err)
	}
	if mended := read(t, m, true); mended(200, 300) != Gap || mended(0, 399) != NoCount {
		t.Errorf("the Earth is %d and space %d", mended(200, 300), mended(0, 399))
	}
}

func TestTrustFadesTowardsAGapWhateverTheWindow(t *testing.T) {
	m := torn(t)
	column, err := m.Trust(t.Context(), Request{Size: m.Size, Area: image.Rect(200, 0, 201, 400)}, 16)
	if err != nil || column[133] != 1 || column[204] != 1 || column[212] != 0.5 || column[250] != 0 || column[287] != 0.5 {
		t.Fatalf("got %v, %v", column, err)
	}
	if one, err := m.Trust(t.Context(), Request{Size: m.Size, Area: image.Rect(200, 205, 201, 206)}, 16); err != nil || len(one) != 1 || one[0] != column[205] {
		t.Errorf("one pixel has %v, want %v: %v", one, column[205], err)
	}
}

func TestOvershootIsClampedOnlyWhereTheCodingIsLossy(t *testing.T) {
	m := scene{size: 400, count: slope}.image(t)
	for lossy, want := range map[bool]uint16{true: 1023, false: NoCount} {
		p := m.newPlane(m.parts[0], &raster.Image{Width: 3, Height: 1, Depth: 12, Lossy: lossy, Pix: []uint16{1030, 500, 1100}}, 0)
		got := make([]uint16, 3)
		if p.copyRow(got, 0, 0, false, NoCount); got[0] != want || got[1] != 500 || got[2] != want {
			t.Errorf("lossy %v: got %v", lossy, got)
		}
	}
}
