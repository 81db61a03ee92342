package jpeg

import (
	"encoding/binary"

	"github.com/hritfs/hritfs/codec/raster"
	"github.com/hritfs/hritfs/internal/large"
)

const (
	errHuffmanTable = raster.FormatError("bad JPEG Huffman table")
	errNoTable      = raster.FormatError("a JPEG scan uses a table that was never sent")
)

// quickBits is the longest code that one look-up resolves.
const quickBits = 8

// huffman is a decoding table (F.2.2.3).
type huffman struct {
	quick   [1 << quickBits]struct{ symbol, length uint8 }
	limit   [17]int // by length: the first 16-bit window beyond its codes
	offset  [17]int // by length: a code's index in symbols, less the code
	symbols []byte
}

func newHuffman(counts [16]byte, symbols []byte) (*huffman, error) {
	h := &huffman{symbols: symbols}
	code, index := 0, 0
	for length := 1; length <= 16; length++ {
		h.offset[length] = index - code
		for range counts[length-1] {
			if code >= 1<<length {
				return nil, errHuffmanTable
			}
			for i := 0; length <= quickBits && i < 1<<(quickBits-length); i++ {
				entry := &h.quick[code<<(quickBits-length)+i]
				entry.symbol, entry.length = symbols[index], uint8(length)
			}
			code, index = code+1, index+1
		}
		h.limit[length] = code << (16 - length)
		code <<= 1
	}
	return h, nil
}

// find returns the code that starts a window of bits. Its length is 0 if none does.
func (h *huffman) find(window uint64) (symbol uint8, length uint) {
	if entry := h.quick[window>>(64-quickBits)]; entry.length != 0 {
		return entry.symbol, uint(entry.length)
	}
	for length, code := uint(quickBits+1), int(window>>48); length <= 16; length++ {
		if code < h.limit[length] {
			return h.symbols[code>>(16-length)+h.offset[length]], length
		}
	}
	return 0, 0
}

// extend returns the signed value that the first size bits of a window stand for (F.2.2.1).
func extend(window uint64, size uint) int32 {
	v := int32(window >> (64 - size))
	if int64(window) >= 0 {
		v -= 1<<size - 1
	}
	return v
}

// bitReader reads one restart interval, its stuffing removed. It may run past
// the end into padding, which its user checks for after each row or block.
type bitReader struct {
	data    []byte
	at, end uint // in bits
	invalid bool // something was read that no encoder writes
}

// load starts on stuffed data, with so many zero bytes after it.
func (r *bitReader) load(stuffed []byte, padding int) {
	if size := len(stuffed) + padding; size > cap(r.data) {
		r.data = large.Make[byte](size)
	}
	data := unstuff(r.data[:0], stuffed)
	*r = bitReader{data: data[:len(data)+padding], end: 8 * uint(len(data))}
	clear(r.data[len(data):])
}

// window returns at least the next 57 bits.
func (r *bitReader) window() uint64 {
	return binary.BigEndian.Uint64(r.data[r.at/8:]) << (r.at % 8)
}

func (r *bitReader) symbol(h *huffman) uint8 {
	symbol, length := h.find(r.window())
	r.at += length
	r.invalid = r.invalid || length == 0
	return symbol
}

func (r *bitReader) bits(n uint) int {
	v := r.window() >> (64 - n)
	r.at += n
	return int(v)
}

func (r *bitReader) signed(size uint) int32 {
	v := extend(r.window(), size)
	r.at += size
	return v
}

func (r *bitReader) overrun() bool { return r.at > r.end }
