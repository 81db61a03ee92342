// Package png writes PNG files from rows that are made on demand.
//
// A [Reader] is a PNG whose deflate blocks are stored, one row to a block and to
// a chunk. Its size, and the row under each byte, then follow from the format
// alone, so any range can be read without making the rest. [Write] makes an
// ordinary compressed file of the same rows.
package png

import (
	"encoding/binary"
	"fmt"
	"hash/crc32"
)

// Color is the layout of a pixel.
type Color int

// Grey16 is big-endian, and RGB has eight bits for each colour. RGBA adds an
// alpha, and is not premultiplied.
const (
	Grey8 Color = iota + 1
	Grey16
	RGB
	RGBA
)

// Size returns the bytes in one pixel.
func (c Color) Size() int { return int(c) }

// Format describes an image.
type Format struct {
	Width, Height int
	Color         Color
	// Significant, if not zero, is how many high bits of a grey sample are data.
	Significant int
}

// Rows fills dst with row y. A [Reader] calls it concurrently.
type Rows func(dst []byte, y int) error

// maxRowSize lets a row and its filter byte fit one stored block.
const maxRowSize = 65534

// Check returns an error unless a [Reader] can hold the format.
func (f Format) Check() error {
	if f.Width < 1 || f.Height < 1 || f.Color < Grey8 || f.Color > RGBA || f.Width > maxRowSize/f.Color.Size() {
		return fmt.Errorf("a PNG of %d x %d pixels is not supported; a row may have 1 to %d bytes", f.Width, f.Height, maxRowSize)
	}
	return nil
}

func (f Format) rowSize() int { return f.Width * f.Color.Size() }

const chunkOverhead = 12

// header returns everything before the first IDAT chunk.
func (f Format) header() []byte {
	depth, colorType := byte(8), byte(0)
	switch f.Color {
	case Grey16:
		depth = 16
	case RGB:
		colorType = 2
	case RGBA:
		colorType = 6
	}
	size := binary.BigEndian.AppendUint32(binary.BigEndian.AppendUint32(nil, uint32(f.Width)), uint32(f.Height))
	header := appendChunk([]byte("\x89PNG\r\n\x1a\n"), "IHDR", append(size, depth, colorType, 0, 0, 0))
	if f.Significant != 0 {
		header = appendChunk(header, "sBIT", []byte{byte(f.Significant)})
	}
	return header
}

func appendChunk(dst []byte, kind string, data []byte) []byte {
	dst = binary.BigEndian.AppendUint32(dst, uint32(len(data)))
	start := len(dst)
	dst = append(append(dst, kind...), data...)
	return binary.BigEndian.AppendUint32(dst, crc32.ChecksumIEEE(dst[start:]))
}
