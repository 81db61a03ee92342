package png

import (
	"bufio"
	"cmp"
	"io"

	"github.com/klauspost/compress/zlib"
)

// Write writes a compressed PNG, holding two rows at a time.
func Write(w io.Writer, f Format, rows Rows) error {
	if _, err := w.Write(f.header()); err != nil {
		return err
	}
	chunks := bufio.NewWriterSize(chunkWriter{w}, 256<<10)
	deflate := zlib.NewWriter(chunks)
	pixel := f.Color.Size()
	// Each row has a pixel of zeros to its left.
	above, row, filtered := make([]byte, pixel+f.rowSize()), make([]byte, pixel+f.rowSize()), make([]byte, 1+f.rowSize())
	filtered[0] = 4 // Paeth
	for y := range f.Height {
		if err := rows(row[pixel:], y); err != nil {
			return err
		}
		for i, b := range row[pixel:] {
			filtered[1+i] = b - paeth(row[i], above[pixel+i], above[i])
		}
		if _, err := deflate.Write(filtered); err != nil {
			return err
		}
		above, row = row, above
	}
	if err := cmp.Or(deflate.Close(), chunks.Flush()); err != nil {
		return err
	}
	_, err := w.Write(appendChunk(nil, "IEND", nil))
	return err
}

// paeth is the predictor of section 9.4 of the PNG specification.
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
