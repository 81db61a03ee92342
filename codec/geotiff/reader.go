package geotiff

import (
	"image"

	"github.com/hritfs/hritfs/codec/internal/lazy"
)

func (m Image) tileBytes() int64 { return int64(m.tileCount()) * int64(m.tileSize()) }

func (m Image) firstTile() int64 { return int64(m.headerRoom()) + lazy.Padding(m.tileBytes()) }

// Size returns the length of the file that a [Reader] gives.
func (m Image) Size() int64 { return m.firstTile() + m.tileBytes() }

// Reader is an uncompressed GeoTIFF as an [io.ReaderAt].
type Reader struct {
	image       Image
	pixels      Pixels
	levels      []image.Point
	tiles       []tile
	header      []byte
	first, size int64
}

// NewReader returns the file for an image that passes Check.
func NewReader(m Image, pixels Pixels) *Reader {
	r := &Reader{image: m, pixels: pixels, levels: m.Levels(), tiles: m.tiles(), first: m.firstTile(), size: m.Size()}
	extents := make([]extent, len(r.tiles))
	for i := range extents {
		extents[i] = extent{uint32(r.first + int64(i)*int64(m.tileSize())), uint32(m.tileSize())}
	}
	r.header = m.header(extents, false)
	return r
}

// ReadAt makes only the rows of tiles that lie under the range.
func (r *Reader) ReadAt(p []byte, offset int64) (int, error) {
	return lazy.ReadAt(p, offset, r.size, r.part)
}

func (r *Reader) part(p []byte, offset int64) (int, error) {
	if offset < int64(len(r.header)) {
		return copy(p, r.header[offset:]), nil
	}
	if offset < r.first {
		p = p[:min(int64(len(p)), r.first-offset)]
		clear(p)
		return len(p), nil
	}
	rowSize := r.image.rowSize()
	row, skip := int((offset-r.first)/int64(rowSize)), int((offset-r.first)%int64(rowSize))
	t := r.tiles[row/tileSide]
	if skip == 0 && len(p) >= rowSize {
		return rowSize, r.image.fillRow(p[:rowSize], r.pixels, t, r.levels[t.level], row%tileSide)
	}
	whole := make([]byte, rowSize)
	err := r.image.fillRow(whole, r.pixels, t, r.levels[t.level], row%tileSide)
	return copy(p, whole[skip:]), err
}
