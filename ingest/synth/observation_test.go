package synth

import (
	"bytes"
	"math"
	"slices"
	"testing"
	"time"

	"github.com/hritfs/hritfs/codec/jpeg"
	"github.com/hritfs/hritfs/codec/jpeg2000"
	"github.com/hritfs/hritfs/codec/raster"
)

func fields(t *testing.T, s Scene) (all [][]byte) {
	for f, err := range Observation(s) {
		if err != nil {
			t.Fatal(err)
		}
		h, err := f.Headers()
		if err != nil {
			t.Fatal(err)
		}
		all = append(all, f.Data[h.Primary.HeaderLength:])
	}
	if len(all) != s.Files() {
		t.Fatalf("%d files, want %d", len(all), s.Files())
	}
	return all
}

func TestEveryCodecCarriesTheSameEarth(t *testing.T) {
	raw := fields(t, Scene{Size: 50, Codec: "raw"})
	if !bytes.Contains(raw[0], []byte("MADE DATA")) {
		t.Errorf("the notice is %q", raw[0])
	}
	for codec, decode := range map[string]func([]byte, raster.Options) (*raster.Image, error){"j2k": jpeg2000.Decode, "ljpeg": jpeg.Decode} {
		for i, field := range fields(t, Scene{Size: 50, Codec: codec})[1:] {
			m, err := decode(field, raster.Options{})
			if err != nil {
				t.Fatal(err)
			}
			if got, _ := encodeRaw(m); !bytes.Equal(got, raw[i+1]) {
				t.Fatalf("%s: file %d differs", codec, i+1)
			}
		}
	}
	if other := fields(t, Scene{Size: 50, Codec: "raw", Seed: 2}); slices.EqualFunc(other[1:], raw[1:], bytes.Equal) {
		t.Error("another seed gives the same weather")
	}
}

func TestLandIsWhereTheMapHasIt(t *testing.T) {
	// The pixels of Alice Springs and Seoul, and of the Philippine Sea, at the real size.
	for pixel, want := range map[[2]int]bool{{1517, 1999}: true, {1349, 447}: true, {1500, 900}: false} {
		if got := landMask(2750, pixel[1], 1)[pixel[0]]; got != want {
			t.Errorf("at %v land is %v", pixel, got)
		}
	}
}

func TestDriftedWeatherIsNearlyTheSame(t *testing.T) {
	start := time.Date(2024, 1, 1, 7, 0, 0, 0, time.UTC)
	change := func(drift time.Duration) (sum float64) {
		before, after := newEarth(start, 0, 1), newEarth(start.Add(10*time.Minute), drift, 1)
		for longitude := 60.0; longitude < 200; longitude++ {
			p := at(longitude, longitude-130)
			sum += math.Abs(float64(after.look(p, 0, 0).window - before.look(p, 0, 0).window))
		}
		return sum
	}
	if drifted, other := change(10*time.Minute), change(0); drifted < other/100 || drifted > other/4 {
		t.Errorf("ten minutes' drift changes the sky by %.0f K, and other weather by %.0f K", drifted, other)
	}
}
