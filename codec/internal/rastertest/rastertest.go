// Package rastertest makes and compares images for the codecs' tests.
package rastertest

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"image"
	"math"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"testing"

	"github.com/hritfs/hritfs/codec/raster"
	"github.com/hritfs/hritfs/codec/span"
	"github.com/hritfs/hritfs/codec/testenv"
)

// Scene returns waves and noise, with a black corner and a white one.
func Scene(rng *rand.Rand, width, height, depth int) *raster.Image {
	m := &raster.Image{Width: width, Height: height, Depth: depth, Pix: make([]uint16, width*height)}
	top, grain := float64(int(1)<<depth-1), math.Pow(10, -2.5+1.5*rng.Float64())
	for i := range m.Pix {
		x, y := float64(i%width), float64(i/width)
		v := 0.5 + 0.4*math.Sin(x/9)*math.Cos(y/13) + grain*rng.NormFloat64()
		if diagonal := x/float64(width) + y/float64(height); diagonal < 0.4 || diagonal > 1.7 {
			v = math.Floor(diagonal)
		}
		m.Pix[i] = uint16(top * min(max(v, 0), 1))
	}
	return m
}

// Read returns the content of a file.
func Read(tb testing.TB, path string) []byte {
	tb.Helper()
	data, err := os.ReadFile(path)
	if err != nil {
		tb.Fatal(err)
	}
	return data
}

// PGM returns m as a binary PGM file.
func PGM(m *raster.Image) []byte {
	out := fmt.Appendf(nil, "P5\n%d %d\n%d\n", m.Width, m.Height, 1<<m.Depth-1)
	for _, v := range m.Pix {
		if m.Depth > 8 {
			out = append(out, byte(v>>8))
		}
		out = append(out, byte(v))
	}
	return out
}

var (
	pgmHeader = regexp.MustCompile(`^P5\s(?:#.*\n)*(\d+)\s(\d+)\s(\d+)\s`)
	pgxHeader = regexp.MustCompile(`^PG ML *([-+]?) *(\d+) (\d+) (\d+)\r?\n`)
)

// Parse reads a PGM file, or a PGX file of the JPEG 2000 conformance suite.
func Parse(tb testing.TB, data []byte) *raster.Image {
	tb.Helper()
	number := func(text []byte) int { n, _ := strconv.Atoi(string(text)); return n }
	var m raster.Image
	if h := pgmHeader.FindSubmatch(data); h != nil {
		m, data = raster.Image{Width: number(h[1]), Height: number(h[2]), Depth: int(math.Log2(float64(number(h[3])))) + 1}, data[len(h[0]):]
	} else if h := pgxHeader.FindSubmatch(data); h != nil {
		m, data = raster.Image{Signed: bytes.Equal(h[1], []byte("-")), Depth: number(h[2]), Width: number(h[3]), Height: number(h[4])}, data[len(h[0]):]
	} else {
		tb.Fatalf("neither PGM nor PGX: %q", data[:min(len(data), 20)])
	}
	m.Pix = make([]uint16, m.Width*m.Height)
	for i := range m.Pix {
		if m.Pix[i] = uint16(data[i]); m.Depth > 8 {
			m.Pix[i] = binary.BigEndian.Uint16(data[2*i:])
		}
		if m.Signed {
			m.Pix[i] = (m.Pix[i] + 1<<(m.Depth-1)) & (1<<m.Depth - 1)
		}
	}
	return &m
}

// Convert runs another project's program in a folder that holds input under the
// name in, and returns what it writes to the name out.
func Convert(tb testing.TB, input []byte, in, out, program string, args ...string) ([]byte, error) {
	tb.Helper()
	cmd := exec.Command(testenv.Program(tb, program), args...)
	cmd.Dir = tb.TempDir()
	if err := os.WriteFile(filepath.Join(cmd.Dir, in), input, 0o600); err != nil {
		tb.Fatal(err)
	}
	if said, err := cmd.CombinedOutput(); err != nil {
		return nil, fmt.Errorf("%s %v: %w\n%s", program, args, err, said)
	}
	return os.ReadFile(filepath.Join(cmd.Dir, out))
}

// Compare fails unless each pixel of got is lost and zero, or within tolerance
// of want. It returns the number that are lost.
func Compare(tb testing.TB, got, want *raster.Image, tolerance int) (lost int) {
	tb.Helper()
	if got.Width != want.Width || got.Height != want.Height {
		tb.Fatalf("the image is %d x %d, want %d x %d", got.Width, got.Height, want.Width, want.Height)
	}
	for i, v := range got.Pix {
		at, expect, slack := image.Pt(i%got.Width, i/got.Width), int(want.Pix[i]), tolerance
		if slices.ContainsFunc(got.Lost, at.In) {
			lost, expect, slack = lost+1, 0, 0
		}
		if max(int(v)-expect, expect-int(v)) > slack {
			tb.Fatalf("pixel %v is %d, want %d", at, v, expect)
		}
	}
	return lost
}

// Match is Compare for an image that must have decoded whole.
func Match(tb testing.TB, got *raster.Image, err error, want *raster.Image, tolerance int) {
	tb.Helper()
	if err != nil {
		tb.Fatal(err)
	}
	if lost := Compare(tb, got, want, tolerance); lost > 0 || got.Depth != want.Depth || got.Signed != want.Signed {
		tb.Fatalf("%d pixels lost; depth %d, want %d; signed %v, want %v", lost, got.Depth, want.Depth, got.Signed, want.Signed)
	}
}

// Punch returns a copy of data with holes, and the options that declare them.
func Punch(data []byte, holes ...span.Range) ([]byte, raster.Options) {
	data, missing := slices.Clone(data), span.Of(holes...).Window(0, int64(len(data)))
	missing.Clear(data)
	return data, raster.Options{Missing: missing}
}

// CheckResult fails unless a decoder's result is one of its errors or a sound image.
func CheckResult(tb testing.TB, m *raster.Image, err error) {
	tb.Helper()
	switch err.(type) { //nolint:errorlint // the decoders do not wrap
	case raster.FormatError, raster.UnsupportedError:
	case nil:
		if len(m.Pix) != m.Width*m.Height || len(m.Pix) > 0 && int(slices.Max(m.Pix))>>m.Depth != 0 {
			tb.Fatalf("%d counts do not fit %d x %d pixels of %d bits", len(m.Pix), m.Width, m.Height, m.Depth)
		}
	default:
		tb.Fatalf("an error of type %T: %v", err, err)
	}
}
