package png

import (
	"bufio"
	"cmp"
	"io"
	"sync"

	"github.com/klauspost/compress/zlib"
)

// Write writes a compressed PNG, holding two rows at a time.
func Write(w io.Writer, f Format, rows Rows) error {
	return newEncoder(zlib.DefaultCompression, filterPaeth).write(w, f, rows)
}

var quickEncoders = sync.Pool{New: func() any { return newEncoder(zlib.BestSpeed, filterAverage) }}

// WriteQuickly is like [Write], for a file that is sent once: it is a little
// larger, and takes a fraction of the time.
func WriteQuickly(w io.Writer, f Format, rows Rows) error {
	e := quickEncoders.Get().(*encoder)
	defer quickEncoders.Put(e)
	return e.write(w, f, rows)
}

// filter writes its type and then a row's differences (section 9.2 of the PNG
// specification). Both rows have a pixel of zeros to their left.
type filter func(dst, row, above []byte, pixel int)

type encoder struct {
	chunks  *bufio.Writer
	deflate *zlib.Writer
	filter  filter
}

func newEncoder(level int, f filter) *encoder {
	deflate, _ := zlib.NewWriterLevel(nil, level) // the level is valid
	return &encoder{bufio.NewWriterSize(nil, 256<<10), deflate, f}
}

func (e *encoder) write(w io.Writer, f Format, rows Rows) error {
	if _, err := w.Write(f.header()); err != nil {
		return err
	}
	e.chunks.Reset(chunkWriter{w})
	e.deflate.Reset(e.chunks)
	pixel := f.Color.Size()
	above, row, filtered := make([]byte, pixel+f.rowSize()), make([]byte, pixel+f.rowSize()), make([]byte, 1+f.rowSize())
	for y := range f.Height {
		if err := rows(row[pixel:], y); err != nil {
			return err
		}
		e.filter(filtered, row, above, pixel)
		if _, err := e.deflate.Write(filtered); err != nil {
			return err
		}
		above, row = row, above
	}
	if err := cmp.Or(e.deflate.Close(), e.chunks.Flush()); err != nil {
		return err
	}
	_, err := w.Write(appendChunk(nil, "IEND", nil))
	return err
}

func filterAverage(dst, row, above []byte, pixel int) {
	dst[0] = 3
	dst = dst[1:]
	left, row, above := row[:len(dst)], row[pixel:][:len(dst)], above[pixel:][:len(dst)]
	for i := range dst {
		dst[i] = row[i] - byte((uint(left[i])+uint(above[i]))/2)
	}
}

func filterPaeth(dst, row, above []byte, pixel int) {
	dst[0] = 4
	for i, b := range row[pixel:] {
		dst[1+i] = b - paeth(row[i], above[pixel+i], above[i])
	}
}

// paeth is the predictor of section 9.4.
func paeth(left, above, corner byte) byte {
	abs := func(v int) int { return max(v, -v) }
	down, across := int(above)-int(corner), int(left)-int(corner)
	best, distance := left, abs(down)
	if abs(across) < distance {
		best, distance = above, abs(across)
	}
	if abs(down+across) < distance {
		best = corner
	}
	return best
}

type chunkWriter struct{ w io.Writer }

func (c chunkWriter) Write(p []byte) (int, error) {
	if _, err := c.w.Write(appendChunk(nil, "IDAT", p)); err != nil {
		return 0, err
	}
	return len(p), nil
}
