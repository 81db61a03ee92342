package geotiff

import (
	"bytes"
	"io"

	"github.com/klauspost/compress/zlib"
)

// Write writes a GeoTIFF with deflated tiles, holding one tile at a time.
func Write(w io.WriterAt, m Image, pixels Pixels) error {
	var packed bytes.Buffer
	deflate := zlib.NewWriter(&packed)
	levels, raw, end := m.Levels(), make([]byte, m.tileSize()), int64(m.headerRoom())
	var extents []extent
	for _, t := range m.tiles() {
		for row := range tileSide {
			dst := raw[row*m.rowSize():][:m.rowSize()]
			if err := m.fillRow(dst, pixels, t, levels[t.level], row); err != nil {
				return err
			}
			m.Sample.difference(dst)
		}
		packed.Reset()
		deflate.Reset(&packed)
		_, _ = deflate.Write(raw) // a Buffer never fails
		_ = deflate.Close()
		if _, err := w.WriteAt(packed.Bytes(), end); err != nil {
			return err
		}
		extents, end = append(extents, extent{uint32(end), uint32(packed.Len())}), end+int64(packed.Len())
	}
	header := make([]byte, m.headerRoom())
	copy(header, m.header(extents, true))
	_, err := w.WriteAt(header, 0)
	return err
}

// difference applies predictor 2 to a row (TIFF 6.0, section 14). It leaves
// calibrated values alone: they come from a table, and pack better as they are.
func (s Sample) difference(row []byte) {
	switch s {
	case Uint16:
		for i := len(row) - 2; i > 0; i -= 2 {
			le.PutUint16(row[i:], le.Uint16(row[i:])-le.Uint16(row[i-2:]))
		}
	case RGBA:
		for i := len(row) - 1; i >= 4; i-- {
			row[i] -= row[i-4]
		}
	}
}
