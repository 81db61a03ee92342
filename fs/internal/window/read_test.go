package window

import (
	"errors"
	"image"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/hritfs/hritfs/codec/jpeg"
	"github.com/hritfs/hritfs/codec/jpeg2000"
	"github.com/hritfs/hritfs/codec/raster"
	"github.com/hritfs/hritfs/codec/span"
)

var codecs = map[string]func(*raster.Image) ([]byte, error){"raw": words, "JPEG": jpeg.EncodeLossless, "JPEG 2000": jpeg2000.Encode}

func TestAWindowIsThatPartOfTheWhole(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	grainy := func(x, y int) uint16 {
		if x < 12+y%5 { // fill
			return 0
		}
		return slope(x, y) + uint16(x*y*2654435>>9%16)
	}
	for name, codec := range codecs {
		for _, d := range []scene{{}, {name: "VI006", table: albedoTable}} {
			d.size, d.count, d.codec = 512, grainy, codec
			d.edit = func(i int, s *Segment) {
				if i == 3 {
					lose(s, span.Range{Offset: 9000, Length: 884})
				}
			}
			c := d.channel(t)
			c.Segments = c.Segments[1:]
			reference := newSource(t, LeastCache).Join(c)
			for trial := range 24 {
				side := []int{512, 512, 256, 100}[trial%4]
				r := Request{Size: image.Pt(side, side), Area: image.Rect(-40, -40, side+80, side+80), Mended: trial%3 == 0}
				whole, err := reference.Counts(t.Context(), r)
				if err != nil {
					t.Fatal(err)
				}
				corner := image.Pt(rng.IntN(side+40)-40, rng.IntN(side+40)-40)
				r.Area = image.Rectangle{corner, corner.Add(image.Pt(1+rng.IntN(80), 1+rng.IntN(80)))}
				err = newSource(t, 0).Join(c).Rows(t.Context(), r, func(y int, counts []uint16, _ Table) {
					if want := whole[(y+40)*(side+120)+corner.X+40:][:r.Area.Dx()]; !slices.Equal(counts, want) {
						t.Fatalf("%s, %s, %+v: row %d is %v, want %v", name, d.name, r, y, counts, want)
					}
				})
				if err != nil {
					t.Fatal(err)
				}
			}
		}
	}
}

func TestOverviewsShareOneDecodeInASmallCache(t *testing.T) {
	const side, segmentBytes = 800, 2 * 800 * 200
	source := newSource(t, 7*segmentBytes/2)
	m := source.Join(scene{name: "VI006", table: albedoTable, size: side, count: slope}.channel(t))
	for _, size := range []image.Point{{side / 8, side / 8}, {side / 4, side / 4}, {side / 2, side / 2}} {
		if _, err := m.Counts(t.Context(), Request{Size: size, Area: image.Rectangle{Max: size}, Partial: true}); err != nil {
			t.Fatal(err)
		}
	}
	if source.Decodes() != 4 {
		t.Errorf("4 segments took %d decodes", source.Decodes())
	}
}

func TestAWindowReadAgainDecodesNoMore(t *testing.T) {
	m := scene{size: 800, count: slope, codec: jpeg2000.Encode}.image(t)
	for range 20 {
		if _, err := m.Counts(t.Context(), Request{Size: m.Size, Area: image.Rect(380, 300, 444, 364)}); err != nil {
			t.Fatal(err)
		}
	}
	if m.source.Decodes() != 1 || m.Cache().Has(m.parts[1].planeKey(0)) {
		t.Errorf("one window took %d decodes", m.source.Decodes())
	}
}

func TestSpaceCostsNoDecode(t *testing.T) {
	m := scene{size: 400, count: slope}.image(t)
	counts, err := m.Counts(t.Context(), Request{Size: m.Size, Area: image.Rect(0, 0, 30, 30)})
	if err != nil || slices.Min(counts) != NoCount || m.source.Decodes() != 0 {
		t.Errorf("the least count is %d after %d decodes: %v", slices.Min(counts), m.source.Decodes(), err)
	}
}

func TestAFaultOfTheStoreIsAnErrorAndIsNotKept(t *testing.T) {
	fault := errors.New("damaged on disk")
	m := scene{size: 400, count: slope, edit: func(i int, s *Segment) {
		if load := s.Load; i == 1 {
			s.Load = func() ([]byte, span.Set, error) {
				if fault != nil {
					return nil, nil, fault
				}
				return load()
			}
		}
	}}.image(t)
	requests := []Request{{Size: m.Size, Area: image.Rect(200, 150, 201, 151)}, {Size: m.Size.Div(2), Area: image.Rect(100, 75, 101, 76), Mended: true}}
	for _, r := range requests {
		if _, err := m.Counts(t.Context(), r); !errors.Is(err, fault) {
			t.Errorf("%+v gives %v", r, err)
		}
	}
	if _, _, err := m.Line(t.Context(), 150, make([]uint16, 400)); !errors.Is(err, fault) {
		t.Errorf("a line gives %v", err)
	}
	fault = nil
	for _, r := range requests {
		if counts, err := m.Counts(t.Context(), r); err != nil || counts[0] != slope(200, 150) {
			t.Errorf("afterwards %+v gives %v, %v", r, counts, err)
		}
	}
}

func TestACopyByTilesNeedsRoomForOneSegmentOnly(t *testing.T) {
	const size, tile = 2000, 128
	s := newSource(t, 2*size*size/4*3/2)
	m := s.Join(scene{size: size, count: func(x, y int) uint16 { return slope(x/2, y/2) }}.channel(t))
	for top := 0; top < size; top += tile {
		for left := 0; left < size; left += tile {
			area := image.Rect(left, top, min(left+tile, size), min(top+tile, size))
			err := m.Rows(t.Context(), Request{Size: m.Size, Area: area}, func(y int, counts []uint16, _ Table) {
				if left == 896 && y > 100 && y < 1900 && counts[0] != slope(left/2, y/2) {
					t.Fatalf("row %d has %d", y, counts[0])
				}
			})
			if err != nil {
				t.Fatal(err)
			}
		}
	}
	if s.Decodes() > 5 {
		t.Errorf("four segments took %d decodes", s.Decodes())
	}
}

func TestMaskRunsAreItsPixels(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 4))
	for range 200 {
		k, want := mask{size: image.Pt(200, 1)}, make([]bool, 200)
		for range rng.IntN(4) {
			area := image.Rect(rng.IntN(201), 0, rng.IntN(201), 1)
			k.add(area)
			for x := area.Min.X; x < area.Max.X; x++ {
				want[x] = true
			}
		}
		part, got := image.Rect(rng.IntN(201), 0, rng.IntN(201), 1), make([]bool, 200)
		for from, to := range k.runs(0, part.Min.X, part.Max.X) {
			for x := from; x < to; x++ {
				got[x] = true
			}
		}
		clear(want[:part.Min.X])
		if clear(want[part.Max.X:]); !slices.Equal(got, want) {
			t.Fatalf("within %v: got %v, want %v", part, got, want)
		}
	}
}
