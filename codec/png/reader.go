package png

import (
	"bytes"
	"encoding/binary"
	"hash/crc32"
	"sync"

	"github.com/hritfs/hritfs/codec/internal/lazy"
)

const (
	blockOverhead = 5 // of a stored deflate block (RFC 1951, 3.2.4)
	// rowOverhead is what comes before the pixels in a row's chunk, the filter byte included.
	rowOverhead = 8 + blockOverhead + 1
	// The trailer is a last, empty block with the Adler-32, and then IEND.
	trailerSize = chunkOverhead + blockOverhead + 4 + chunkOverhead
)

// filler is an IDAT chunk of empty blocks, which inflate to nothing.
var filler = sync.OnceValue(func() []byte {
	return appendChunk(nil, "IDAT", bytes.Repeat([]byte{0, 0, 0, 0xff, 0xff}, 6551))
})

// layout gives the offsets at which the parts of the file start.
type layout struct {
	header                      []byte
	filler, rows, trailer, size int64
	rowChunk                    int
}

func (f Format) layout() (l layout) {
	l.header = appendChunk(f.header(), "IDAT", []byte{0x78, 0x01}) // the zlib header
	l.rowChunk = rowOverhead + f.rowSize() + crc32.Size
	rowBytes, fillerSize := int64(l.rowChunk)*int64(f.Height), int64(len(filler()))
	l.filler = int64(len(l.header))
	l.rows = l.filler + lazy.Padding(rowBytes)/fillerSize*fillerSize
	l.trailer = l.rows + rowBytes
	l.size = l.trailer + trailerSize
	return l
}

// Size returns the length of the file that a [Reader] gives.
func (f Format) Size() int64 { return f.layout().size }

// Reader is a PNG file as an [io.ReaderAt].
type Reader struct {
	format Format
	layout layout
	rows   Rows
	sums   *Sums
	spare  sync.Pool // of *[]byte, for a row that is wanted only in part
}

// NewReader returns the file for a format that passes Check. Readers of the
// same image should share one sums.
func NewReader(f Format, rows Rows, sums *Sums) *Reader {
	return &Reader{format: f, layout: f.layout(), rows: rows, sums: sums}
}

// ReadAt makes only the rows under the range. The file's last bytes hold a
// checksum of every row, so they need all the rows that were not made before.
func (r *Reader) ReadAt(p []byte, offset int64) (int, error) {
	return lazy.ReadAt(p, offset, r.layout.size, r.part)
}

func (r *Reader) part(p []byte, offset int64) (int, error) {
	switch l := r.layout; {
	case offset < l.filler:
		return copy(p, l.header[offset:]), nil
	case offset < l.rows:
		return copy(p, filler()[(offset-l.filler)%int64(len(filler())):]), nil
	case offset < l.trailer:
		y, skip := int((offset-l.rows)/int64(l.rowChunk)), int((offset-l.rows)%int64(l.rowChunk))
		if skip == 0 && len(p) >= l.rowChunk {
			return l.rowChunk, r.makeRow(p[:l.rowChunk], y)
		}
		return r.partOfRow(p, y, skip)
	}
	for y := range r.format.Height {
		if !r.sums.has(y) {
			if _, err := r.partOfRow(nil, y, 0); err != nil {
				return 0, err
			}
		}
	}
	last := binary.BigEndian.AppendUint32([]byte{1, 0, 0, 0xff, 0xff}, r.sums.total(1+r.format.rowSize()))
	return copy(p, appendChunk(appendChunk(nil, "IDAT", last), "IEND", nil)[offset-r.layout.trailer:]), nil
}

func (r *Reader) partOfRow(p []byte, y, skip int) (int, error) {
	chunk, ok := r.spare.Get().(*[]byte)
	if !ok {
		chunk = new(make([]byte, r.layout.rowChunk))
	}
	defer r.spare.Put(chunk)
	if err := r.makeRow(*chunk, y); err != nil {
		return 0, err
	}
	return copy(p, (*chunk)[skip:]), nil
}

func (r *Reader) makeRow(chunk []byte, y int) error {
	end := len(chunk) - crc32.Size
	if err := r.rows(chunk[rowOverhead:end], y); err != nil {
		return err
	}
	filtered := chunk[rowOverhead-1 : end]
	binary.BigEndian.PutUint32(chunk, uint32(blockOverhead+len(filtered)))
	copy(chunk[4:], "IDAT\x00")
	binary.LittleEndian.PutUint16(chunk[9:], uint16(len(filtered)))
	binary.LittleEndian.PutUint16(chunk[11:], ^uint16(len(filtered)))
	filtered[0] = 0
	binary.BigEndian.PutUint32(chunk[end:], crc32.ChecksumIEEE(chunk[4:end]))
	r.sums.note(y, filtered)
	return nil
}
