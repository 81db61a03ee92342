package window

import (
	"encoding/binary"
	"errors"
	"fmt"
	"image"
	"log/slog"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/hritfs/hritfs/codec/raster"
	"github.com/hritfs/hritfs/codec/span"
	"github.com/hritfs/hritfs/codec/testenv"
	"github.com/hritfs/hritfs/codec/xrit"
	"github.com/hritfs/hritfs/fs/internal/cache"
)

const (
	kelvinTable = "_UNIT:=KELVIN\n0:=330\n1023:=160\n"
	albedoTable = "_UNIT:=ALBEDO(%)\n0:=0\n1023:=120\n"
)

// scene is a full disk of four segments. Its zero value is infrared and uncompressed.
type scene struct {
	name, table string
	size        int
	count       func(x, y int) uint16
	codec       func(*raster.Image) ([]byte, error)
	// edit changes a segment, counted from 0, after it is made.
	edit func(i int, s *Segment)
}

func words(m *raster.Image) (field []byte, _ error) {
	for _, count := range m.Pix {
		field = binary.LittleEndian.AppendUint16(field, count)
	}
	return field, nil
}

// referenceJPEG codes losslessly with the JPEG committee's software, which takes predictor 4.
func referenceJPEG(t *testing.T) func(*raster.Image) ([]byte, error) {
	t.Helper()
	program, dir := testenv.Program(t, "jpeg"), t.TempDir()
	return func(m *raster.Image) ([]byte, error) {
		in, out := filepath.Join(dir, "in.pgm"), filepath.Join(dir, "out.jpg")
		pgm := fmt.Appendf(nil, "P5\n%d %d\n1023\n", m.Width, m.Height)
		for _, count := range m.Pix {
			pgm = binary.BigEndian.AppendUint16(pgm, count)
		}
		if err := errors.Join(os.WriteFile(in, pgm, 0o600), exec.Command(program, "-p", "-c", in, out).Run()); err != nil {
			return nil, err
		}
		return os.ReadFile(out)
	}
}

func slope(x, y int) uint16 { return uint16(300 + x/4 + y/4) }

func (d scene) channel(tb testing.TB) Channel {
	if d.name == "" {
		d.name, d.table = "IR105", kelvinTable
	}
	if d.codec == nil {
		d.codec = words
	}
	c, lines, factor := Channel{Name: d.name}, d.size/4, int32(10212669*int64(d.size)/2750)
	for i := range 4 {
		m := &raster.Image{Width: d.size, Height: lines, Depth: 10}
		for p := range d.size * lines {
			m.Pix = append(m.Pix, d.count(p%d.size, i*lines+p/d.size))
		}
		field, err := d.codec(m)
		if err != nil {
			tb.Fatal(err)
		}
		s := Segment{
			ID: cache.ID("%s %d", d.name, i), Number: i + 1, Head: field[:min(len(field), 512)], Length: int64(len(field)),
			Load: func() ([]byte, span.Set, error) { return slices.Clone(field), nil, nil },
			Headers: &xrit.Headers{
				Structure:    &xrit.Structure{BitsPerPixel: 10, Columns: uint16(d.size), Lines: uint16(lines)},
				Navigation:   &xrit.Navigation{Projection: "GEOS(128.2)", CFAC: factor, LFAC: -factor, COFF: int32(d.size / 2), LOFF: int32(d.size / 2)},
				DataFunction: d.table,
				Segment:      &xrit.Segment{Number: uint8(i + 1), Total: 4, FirstLine: uint16(i*lines + 1)},
			},
		}
		if d.edit != nil {
			d.edit(i, &s)
		}
		c.Segments = append(c.Segments, s)
	}
	return c
}

func newSource(tb testing.TB, budget int64) *Source {
	s := NewSource(cache.New(budget), slog.New(slog.DiscardHandler))
	tb.Cleanup(s.Close)
	return s
}

func (d scene) image(tb testing.TB) *Image { return newSource(tb, LeastCache).Join(d.channel(tb)) }

// lose makes holes in a segment.
func lose(s *Segment, holes ...span.Range) {
	load := s.Load
	s.Damaged, s.Load = true, func() ([]byte, span.Set, error) {
		field, _, err := load()
		span.Of(holes...).Clear(field)
		return field, span.Of(holes...), err
	}
}

// read returns a function that gives each count of the image at its own size.
func read(t *testing.T, m *Image, mended bool) func(x, y int) uint16 {
	t.Helper()
	counts, err := m.Counts(t.Context(), Request{Size: m.Size, Area: image.Rectangle{Max: m.Size}, Mended: mended})
	if err != nil {
		t.Fatal(err)
	}
	return func(x, y int) uint16 { return counts[y*m.Size.X+x] }
}

func table(header string, entries int) string {
	var text strings.Builder
	text.WriteString(header)
	for count := range entries {
		fmt.Fprintf(&text, "%d:=%d\n", count, 1400-count)
	}
	return text.String()
}
