package picture

import (
	"encoding/binary"
	"io"
	"math"
	"strings"
	"sync"

	"github.com/hritfs/hritfs/codec/geotiff"
)

// unit returns the calibration's unit as GIS software spells it.
func (m *mosaic) unit() string {
	switch unit := m.calibration.Unit(); {
	case m.calibration.Kelvin():
		return "K"
	case strings.Contains(unit, "%"):
		return "%"
	default:
		return unit[:min(len(unit), 64)]
	}
}

// geoTIFF makes counts.tif or full.tif for a mosaic that has a grid.
func (r *Renderer) geoTIFF(name string, m *mosaic, sample geotiff.Sample) View {
	description := geotiff.Image{Width: m.size.X, Height: m.size.Y, Sample: sample, Grid: *m.grid, Time: m.time, Name: m.name, Unit: "count"}
	if sample == geotiff.Float32 {
		description.Unit = m.unit()
	}
	pixels := func() (geotiff.Pixels, *cursor) {
		t := &tiffPixels{cursor: &cursor{Renderer: r}, m: m, size: int(sample), earth: sync.OnceValue(m.earthSpans)}
		levels := description.Levels()
		return func(dst []byte, level, x, y int) error {
			defer t.deliver(len(dst))
			if level == 0 {
				return t.full(dst, x, y)
			}
			row, table, err := t.smallRow(m, levels[level], y)
			if row == nil {
				t.blank(dst)
			} else {
				t.put(dst, row[x:], table)
			}
			return err
		}, t.cursor
	}
	return View{
		Name: name,
		Size: description.Size(),
		Open: func() Reader {
			pixels, c := pixels()
			return openView{geotiff.NewReader(description, pixels), c}
		},
		Compress: func(w io.WriterAt) error {
			pixels, c := pixels()
			defer func() { _ = c.Close() }() // it never fails
			return geotiff.Write(w, description, pixels)
		},
	}
}

// earthSpans returns each row's first column on the Earth, and the end of them.
func (m *mosaic) earthSpans() [][2]int {
	spans := make([][2]int, m.size.Y)
	for y := range spans {
		spans[y][0], spans[y][1] = m.grid.Earth(y, m.size.X)
	}
	return spans
}

type tiffPixels struct {
	*cursor
	m     *mosaic
	size  int // of a sample
	earth func() [][2]int
}

// full decodes nothing for pixels that are all in space.
func (t *tiffPixels) full(dst []byte, x, y int) error {
	columns := func(from, to int) []byte { return dst[(from-x)*t.size : (to-x)*t.size] }
	end := x + len(dst)/t.size
	earth := t.earth()[y]
	from, to, i := max(earth[0], x), min(earth[1], end), t.m.partAt(y)
	if from >= to || i < 0 {
		t.blank(dst)
		return nil
	}
	p, err := t.fullPlane(t.m, i)
	if err != nil || p.fault != nil {
		t.blank(dst)
		return err
	}
	line := y - t.m.parts[i].top
	t.blank(columns(x, from))
	t.put(columns(from, to), p.Row(line)[from:], t.m.parts[i].table)
	t.blank(columns(to, end))
	p.eachLost(line, from, to, func(from, to int) { t.blank(columns(from, to)) })
	return nil
}

// blank fills dst with no data. All ones is 65535 as a count, but as a float it
// is a NaN with a sign, so that gets the usual NaN.
func (t *tiffPixels) blank(dst []byte) {
	pattern := uint64(math.MaxUint64)
	if t.size == 4 {
		pattern = 0x7fc00000_7fc00000
	}
	for ; len(dst) >= 8; dst = dst[8:] {
		binary.LittleEndian.PutUint64(dst, pattern)
	}
	for i := range dst {
		dst[i] = byte(pattern >> (8 * i))
	}
}

// put fills dst from the first counts.
func (t *tiffPixels) put(dst []byte, counts []uint16, table table) {
	counts = counts[:len(dst)/t.size]
	if t.size == 2 {
		for ; len(counts) >= 4 && len(dst) >= 8; counts, dst = counts[4:], dst[8:] {
			binary.LittleEndian.PutUint64(dst, uint64(counts[0])|uint64(counts[1])<<16|uint64(counts[2])<<32|uint64(counts[3])<<48)
		}
		for i, count := range counts {
			binary.LittleEndian.PutUint16(dst[2*i:], count)
		}
		return
	}
	table = table[:min(len(table), noCount)]
	for ; len(counts) >= 2 && len(dst) >= 8; counts, dst = counts[2:], dst[8:] {
		binary.LittleEndian.PutUint64(dst, uint64(math.Float32bits(table.value(counts[0])))|uint64(math.Float32bits(table.value(counts[1])))<<32)
	}
	if len(counts) == 1 {
		binary.LittleEndian.PutUint32(dst, math.Float32bits(table.value(counts[0])))
	}
}
