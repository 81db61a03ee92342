package picture

import (
	"encoding/binary"
	"io"

	"github.com/hritfs/hritfs/codec/png"
	"github.com/hritfs/hritfs/codec/xrit"
	"github.com/hritfs/hritfs/fs/internal/cache"
)

// Segment returns the lossless PNG of one segment, with no name. The error says
// why the headers cannot support it.
func (r *Renderer) Segment(s Segment) (View, error) {
	var calibration xrit.Calibration
	if s.Headers.Structure.BitsPerPixel != 10 { // else the table cannot change the depth, and listings are spared the parsing
		calibration = xrit.ParseCalibration(s.Headers.DataFunction)
	}
	p, err := newPart(s, calibration)
	if err != nil {
		return View{}, err
	}
	m := &mosaic{id: s.ID, depth: p.depth, parts: []*part{p}}
	m.size.X, m.size.Y = p.width, p.lines
	return r.countsPNG("", m, true)
}

// countsPNG shows the counts as they came, space too, and 0 for what is lost.
// If strict, a segment that cannot be decoded is an error.
func (r *Renderer) countsPNG(name string, m *mosaic, strict bool) (View, error) {
	format := png.Format{Width: m.size.X, Height: m.size.Y, Color: png.Grey16, Significant: m.depth}
	if m.depth <= 8 {
		format.Color = png.Grey8
	}
	return r.pngView(name, m.id, format, func(c *cursor, dst []byte, y int) error {
		i := m.partAt(y)
		if i < 0 {
			clear(dst)
			return nil
		}
		p, err := c.fullPlane(m, i)
		switch {
		case err != nil:
			return err
		case p.fault != nil && strict:
			return p.fault
		case p.fault != nil:
			clear(dst)
		case format.Color == png.Grey16:
			putShifted16(dst, p.Row(y-m.parts[i].top), 16-m.depth)
		default:
			for x, count := range p.Row(y - m.parts[i].top) {
				dst[x] = byte(count << (8 - m.depth))
			}
		}
		return nil
	})
}

// putShifted16 writes counts as big-endian words, four at a time. No count may
// have more than 16-shift bits.
func putShifted16(dst []byte, counts []uint16, shift int) {
	shift &= 15
	for ; len(counts) >= 4 && len(dst) >= 8; counts, dst = counts[4:], dst[8:] {
		four := (uint64(counts[0]) | uint64(counts[1])<<16 | uint64(counts[2])<<32 | uint64(counts[3])<<48) << shift
		const low = 0x00ff00ff00ff00ff
		binary.LittleEndian.PutUint64(dst, four&low<<8|four>>8&low)
	}
	for i, count := range counts {
		binary.BigEndian.PutUint16(dst[2*i:], count<<shift)
	}
}

// openView is a view's bytes with the cursor behind them.
type openView struct {
	io.ReaderAt
	io.Closer
}

// pngView makes a view from its rows. id and name together identify its pixels.
func (r *Renderer) pngView(name string, id [32]byte, format png.Format, row func(c *cursor, dst []byte, y int) error) (View, error) {
	rows := func() (png.Rows, *cursor) {
		c := &cursor{Renderer: r}
		return func(dst []byte, y int) error {
			defer c.deliver(len(dst))
			return row(c, dst, y)
		}, c
	}
	return View{
		Name: name,
		Size: format.Size(),
		Open: func() Reader {
			sums, _ := cache.Get(r.cache, cache.Key{ID: id, Kind: "sums of " + name}, func() (*png.Sums, int64, error) {
				return png.NewSums(format.Height), 4 * int64(format.Height), nil
			})
			rows, c := rows()
			return openView{png.NewReader(format, rows, sums), c}
		},
		Compress: func(w io.WriterAt) error {
			rows, c := rows()
			defer func() { _ = c.Close() }() // it never fails
			return png.Write(io.NewOffsetWriter(w, 0), format, rows)
		},
	}, format.Check()
}
