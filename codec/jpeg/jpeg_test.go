package jpeg

import (
	"bytes"
	"errors"
	"fmt"
	"image"
	"image/color"
	stdjpeg "image/jpeg"
	"math"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/hritfs/hritfs/codec/internal/rastertest"
	"github.com/hritfs/hritfs/codec/raster"
	"github.com/hritfs/hritfs/codec/span"
	"github.com/hritfs/hritfs/codec/testenv"
)

func seeded() *rand.Rand { return rand.New(rand.NewPCG(1, 2)) }

func mustEncode(tb testing.TB, m *raster.Image, predictor, restartRows int) []byte {
	tb.Helper()
	data, err := encode(m, predictor, restartRows)
	if err != nil {
		tb.Fatal(err)
	}
	return data
}

// baseline encodes with the standard library.
func baseline(m *raster.Image) []byte { return atQuality(m, stdjpeg.DefaultQuality) }

func atQuality(m *raster.Image, quality int) []byte {
	grey := image.NewGray(image.Rect(0, 0, m.Width, m.Height))
	for i, v := range m.Pix {
		grey.Pix[i] = uint8(v)
	}
	var out bytes.Buffer
	_ = stdjpeg.Encode(&out, grey, &stdjpeg.Options{Quality: quality})
	return out.Bytes()
}

func decodeWithStandardLibrary(t *testing.T, data []byte) *raster.Image {
	decoded, err := stdjpeg.Decode(bytes.NewReader(data))
	if err != nil {
		t.Fatal(err)
	}
	size := decoded.Bounds().Size()
	m := &raster.Image{Width: size.X, Height: size.Y, Depth: 8}
	for i := range size.X * size.Y {
		m.Pix = append(m.Pix, uint16(color.GrayModel.Convert(decoded.At(i%size.X, i/size.X)).(color.Gray).Y))
	}
	return m
}

// reference encodes with the JPEG committee's software.
func reference(t *testing.T, m *raster.Image, flags string) []byte {
	t.Helper()
	data, err := rastertest.Convert(t, rastertest.PGM(m), "in.pgm", "out.jpg", "jpeg", append(strings.Fields(flags), "in.pgm", "out.jpg")...)
	if err != nil {
		t.Fatal(err)
	}
	return data
}

func TestSuite(t *testing.T) {
	dir := testenv.Shared(t, "data/jpeg")
	source := rastertest.Parse(t, rastertest.Read(t, filepath.Join(dir, "32x32x16_grayscale.pgm")))
	paths, _ := filepath.Glob(filepath.Join(dir, "*/*.jpg"))
	if len(paths) == 0 {
		t.Fatal("no files")
	}
	for _, path := range paths {
		t.Run(strings.TrimPrefix(path, dir), func(t *testing.T) {
			data := rastertest.Read(t, path)
			depth, _ := Depth(data)
			want, tolerance := &raster.Image{Width: 32, Height: 32, Depth: depth}, 2 // both transforms round
			for _, v := range source.Pix {
				want.Pix = append(want.Pix, uint16(math.Round(float64(v)*float64(int(1)<<depth-1)/65535)))
			}
			if strings.Contains(path, "lossless") {
				tolerance = 0
			} else if strings.Contains(path, "quantization") {
				want, tolerance = decodeWithStandardLibrary(t, data), 1
			}
			got, err := Decode(append(data, 1, 2, 3, 4, 5, 6, 7), raster.Options{Width: 32, Height: 32})
			rastertest.Match(t, got, err, want, tolerance)
		})
	}
}

func TestReferenceEncoder(t *testing.T) {
	for depth, modes := range map[int][]string{
		8:  {"-p -c", "-q 80", "-q 90 -v", "-q 70 -v -z 5", "-q 80 -h -z 3", "-q 80 -n"},
		10: {"-p -c", "-p -c -z 166", "-p -c -n"},
		12: {"-q 95 -h", "-q 95 -v -z 7"},
		16: {"-p -c"},
	} {
		for _, flags := range modes {
			t.Run(fmt.Sprint(depth, flags), func(t *testing.T) {
				want, tolerance := rastertest.Scene(seeded(), 83, 61, depth), 0
				data := reference(t, want, flags)
				if !strings.Contains(flags, "-p") {
					pgm, err := rastertest.Convert(t, data, "in.jpg", "out.pgm", "jpeg", "in.jpg", "out.pgm")
					if err != nil {
						t.Fatal(err)
					}
					want, tolerance = rastertest.Parse(t, pgm), 1<<(depth/4-2) // its transform has nine bits of fraction
				}
				got, err := Decode(data, raster.Options{})
				rastertest.Match(t, got, err, want, tolerance)
			})
		}
	}
}

func TestBaselineAgreesWithStandardLibrary(t *testing.T) {
	data := baseline(rastertest.Scene(seeded(), 75, 50, 8))
	got, err := Decode(data, raster.Options{})
	rastertest.Match(t, got, err, decodeWithStandardLibrary(t, data), 1)
}

func TestEveryPredictorAndDepth(t *testing.T) {
	rng := seeded()
	for depth := 2; depth <= 16; depth++ {
		for predictor := 1; predictor <= 7; predictor++ {
			want := rastertest.Scene(rng, 1+rng.IntN(60), 1+rng.IntN(30), depth)
			want.Pix[0] = 0 // at 16 bits, the one difference that has no value bits
			got, err := Decode(mustEncode(t, want, predictor, rng.IntN(3)), raster.Options{})
			rastertest.Match(t, got, err, want, 0)
		}
	}
}

func TestOthersReadTheEncoder(t *testing.T) {
	want := rastertest.Scene(seeded(), 70, 40, 10)
	for predictor := 1; predictor <= 7; predictor++ {
		pgm, err := rastertest.Convert(t, mustEncode(t, want, predictor, predictor%3), "in.jpg", "out.pgm", "jpeg", "in.jpg", "out.pgm")
		if err != nil {
			t.Fatal(err)
		}
		rastertest.Match(t, rastertest.Parse(t, pgm), nil, want, 0)
	}
}

func TestPointTransform(t *testing.T) {
	want := rastertest.Scene(seeded(), 20, 20, 8)
	data := mustEncode(t, want, 4, 0)
	data[6] = 10
	data[bytes.Index(data, []byte{0xff, sos})+9] = 2
	want.Depth = 10
	for i := range want.Pix {
		want.Pix[i] <<= 2
	}
	got, err := Decode(data, raster.Options{})
	rastertest.Match(t, got, err, want, 0)
}

// punchAtRandom checks that holes never yield a wrong pixel, and returns the mean share lost.
func punchAtRandom(t *testing.T, data []byte, holes, size int) float64 {
	t.Helper()
	want, err := Decode(data, raster.Options{})
	if err != nil {
		t.Fatal(err)
	}
	const trials = 100
	rng, lost := seeded(), 0
	for range trials {
		var ranges []span.Range
		for range holes {
			ranges = append(ranges, span.Range{Offset: int64(rng.IntN(len(data))), Length: int64(1 + rng.IntN(size))})
		}
		if got, err := Decode(rastertest.Punch(data, ranges...)); err != nil {
			lost += len(want.Pix)
		} else {
			lost += rastertest.Compare(t, got, want, 0)
		}
	}
	return float64(lost) / trials / float64(len(want.Pix))
}

func TestHolesCostOnlyWhatCannotBePlaced(t *testing.T) {
	deep, plain := rastertest.Scene(seeded(), 96, 120, 10), rastertest.Scene(seeded(), 96, 120, 8)
	for name, c := range map[string]struct {
		data        func() []byte
		holes, size int
		most        float64
	}{
		"no restarts":                   {func() []byte { return mustEncode(t, deep, 1, 0) }, 1, 100, 0.6},
		"small holes":                   {func() []byte { return mustEncode(t, deep, 6, 1) }, 4, 100, 0.1},
		"a hole over eight markers":     {func() []byte { return mustEncode(t, deep, 1, 1) }, 1, 2000, 0.2},
		"several holes over eight each": {func() []byte { return mustEncode(t, deep, 1, 1) }, 3, 2000, 0.7},
		"DCT":                           {func() []byte { return baseline(plain) }, 1, 50, 0.7},
		"DCT with restarts":             {func() []byte { return reference(t, plain, "-q 98 -z 5") }, 2, 50, 0.3},
		"progressive":                   {func() []byte { return reference(t, plain, "-q 98 -v") }, 1, 50, 0.99},
	} {
		if lost := punchAtRandom(t, c.data(), c.holes, c.size); lost > c.most {
			t.Errorf("%s: %.2f of the pixels are lost, want at most %.2f", name, lost, c.most)
		}
	}
}

func TestCutAtAnyByte(t *testing.T) {
	scene := rastertest.Scene(seeded(), 24, 24, 8)
	for _, data := range [][]byte{mustEncode(t, scene, 1, 0), mustEncode(t, scene, 7, 2), baseline(scene)} {
		want, _ := Decode(data, raster.Options{})
		lost := len(want.Pix)
		for n := range len(data) {
			if got, err := Decode(append(data[:n:n], make([]byte, -n&7*(n%2))...), raster.Options{}); err == nil {
				lost = rastertest.Compare(t, got, want, 0)
			}
		}
		if lost > len(want.Pix)/2 {
			t.Errorf("without its last byte, %d pixels are lost", lost)
		}
	}
}

func TestCorruptIntervalIsLostWhole(t *testing.T) {
	want := rastertest.Scene(seeded(), 64, 40, 10)
	data := mustEncode(t, want, 1, 10)
	at := bytes.Index(data, []byte{0xff, rst0}) + 100
	got, err := Decode(slices.Delete(data, at, at+40), raster.Options{})
	if err != nil || rastertest.Compare(t, got, want, 0) != 640 {
		t.Fatalf("got %v, want just the second interval lost", err)
	}
}

func TestRefusals(t *testing.T) {
	good := mustEncode(t, rastertest.Scene(seeded(), 8, 8, 10), 1, 0)
	with := func(at int, b ...byte) []byte { return slices.Concat(good[:at], b, good[at+len(b):]) }
	var colour bytes.Buffer
	_ = stdjpeg.Encode(&colour, image.NewRGBA(image.Rect(0, 0, 8, 8)), nil)
	for want, data := range map[string][]byte{
		"arithmetic": with(3, 0xcb), "hierarchical": with(3, 0xc7), "JPEG-LS": with(3, sofLS),
		"3 components": colour.Bytes(), "the limit": with(7, 0xff, 0xff, 0xff, 0xff),
	} {
		if _, err := Decode(data, raster.Options{}); !errors.As(err, new(raster.UnsupportedError)) || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %s unsupported", err, want)
		}
	}
	if _, err := Decode(good, raster.Options{Width: 9, Height: 8}); !errors.As(err, new(raster.FormatError)) {
		t.Errorf("a size that contradicts the header: %v", err)
	}
}

func FuzzDecode(f *testing.F) {
	scene := rastertest.Scene(seeded(), 32, 32, 8)
	f.Add(mustEncode(f, scene, 4, 2), uint16(200), uint8(30))
	f.Add(baseline(scene), uint16(0), uint8(0))
	paths, _ := filepath.Glob("../../../shared/data/jpeg/*/*.jpg")
	for _, path := range paths {
		f.Add(rastertest.Read(f, path), uint16(0), uint8(0))
	}
	f.Fuzz(func(t *testing.T, data []byte, at uint16, length uint8) {
		Depth(data)
		data, opt := rastertest.Punch(data, span.Range{Offset: int64(at), Length: int64(length)})
		opt.Width = 32
		m, err := Decode(data, opt)
		rastertest.CheckResult(t, m, err)
	})
}

func BenchmarkLossless(b *testing.B) {
	m := rastertest.Scene(seeded(), 11000, 1100, 10)
	data := mustEncode(b, m, 4, 0)
	b.SetBytes(int64(len(m.Pix)))
	for b.Loop() {
		if _, err := Decode(data, raster.Options{}); err != nil {
			b.Fatal(err)
		}
	}
}
