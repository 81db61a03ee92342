package jpeg

import (
	"fmt"

	"github.com/hritfs/hritfs/codec/raster"
)

// decodeLossless decodes the one scan of a lossless image (annex H).
func (d *decoder) decodeLossless(s scanHeader, coded codedScan) error {
	m := &d.image
	predictor, shift := s.first, s.low
	switch {
	case s.dc == nil:
		return errNoTable
	case predictor < 1 || predictor > 7 || shift >= m.Depth:
		return raster.FormatError(fmt.Sprintf("lossless JPEG has no predictor %d with point transform %d", predictor, shift))
	case d.interval%m.Width != 0 && d.interval < len(m.Pix)+d.unread*m.Width:
		return raster.UnsupportedError("lossless JPEG that restarts within a row")
	}
	table, depth := newDifferences(s.dc), m.Depth-shift
	layout := scanLayout{count: len(m.Pix) + d.unread*m.Width, unread: d.unread * m.Width, minBits: 1, padding: 4*m.Width + 16}
	d.eachInterval(coded, layout, func(r *bitReader, samples run) int {
		var above []uint16
		for at := samples.first; at < samples.end && !r.invalid; at += m.Width {
			row := table.readRow(r, m.Pix[at:at+m.Width])
			if predict(row, above, predictor, 1<<(depth-1))>>depth != 0 {
				r.invalid = true
			}
			if above = row; len(row) < m.Width {
				return at + len(row)
			}
		}
		return samples.end
	})
	for i := 0; shift > 0 && i < len(m.Pix); i++ {
		m.Pix[i] <<= shift
	}
	return nil
}

// differenceBits is the longest code and value that one look-up resolves. Four
// of them fit a window.
const differenceBits = 12

// differences decodes the differences from the prediction (H.1.2.2).
type differences struct {
	*huffman
	direct [1 << differenceBits]uint32 // the difference<<16 | its length in bits, or 0
}

func newDifferences(h *huffman) *differences {
	t := &differences{huffman: h}
	for i := range t.direct {
		if v, length := t.find(uint64(i) << (64 - differenceBits)); length <= differenceBits && length > 0 {
			t.direct[i] = uint32(v)<<16 | uint32(length)
		}
	}
	return t
}

// find returns the difference that starts a window. Its length is 0 if none does.
func (t *differences) find(window uint64) (difference uint16, length uint) {
	size, length := t.huffman.find(window)
	switch {
	case length == 0 || size > 16:
		return 0, 0
	case size == 16:
		return 1 << 15, length
	}
	return uint16(extend(window<<length, uint(size))), length + uint(size)
}

// readRow fills row with differences, and returns as much of it as lies within the data.
func (t *differences) readRow(r *bitReader, row []uint16) []uint16 {
	for x := 0; x < len(row); x++ {
		if x += t.readQuickly(r, row[x:]); x == len(row) {
			break
		}
		v, length := t.find(r.window())
		if length == 0 && r.at+16 <= r.end {
			r.invalid = true
		}
		if r.at += length; length == 0 || r.overrun() {
			return row[:x]
		}
		row[x] = v
	}
	return row
}

// readQuickly reads four differences at a time, until one is long or the end is near.
func (t *differences) readQuickly(r *bitReader, row []uint16) (n int) {
	const top = 64 - differenceBits
	local := *r
	for ; n+4 <= len(row) && local.at+4*differenceBits <= local.end; n += 4 {
		window := local.window()
		a := t.direct[window>>top]
		window <<= a & 63
		b := t.direct[window>>top]
		window <<= b & 63
		c := t.direct[window>>top]
		window <<= c & 63
		d := t.direct[window>>top]
		if d == 0 { // so it is if any before it was
			break
		}
		four := (*[4]uint16)(row[n:])
		four[0], four[1], four[2], four[3] = uint16(a>>16), uint16(b>>16), uint16(c>>16), uint16(d>>16)
		local.at += uint((a + b + c + d) & 63)
	}
	r.at = local.at
	return n
}

// predict turns a row of differences into samples (H.1.2.1), and returns all
// their bits together. above is nil in the first row of an interval.
func predict(row, above []uint16, predictor int, middle uint16) (all uint16) {
	if len(row) == 0 {
		return 0
	}
	if above == nil {
		predictor = 1
	} else {
		middle = above[0]
	}
	row[0] += middle
	all = row[0]
	switch a := row[0]; predictor {
	case 1:
		for x := 1; x < len(row); x++ {
			a += row[x]
			row[x], all = a, all|a
		}
	case 4:
		above = above[:len(row)]
		for x := 1; x < len(row); x++ {
			a += row[x] + above[x] - above[x-1]
			row[x], all = a, all|a
		}
	default:
		above = above[:len(row)]
		for x := 1; x < len(row); x++ {
			a = row[x] + prediction(predictor, int32(a), int32(above[x]), int32(above[x-1]))
			row[x], all = a, all|a
		}
	}
	return all
}

// prediction is table H.1: a is to the left, b above, and c above a.
func prediction(predictor int, a, b, c int32) uint16 {
	switch predictor {
	case 1:
	case 2:
		a = b
	case 3:
		a = c
	case 4:
		a += b - c
	case 5:
		a += (b - c) >> 1
	case 6:
		a = b + (a-c)>>1
	default:
		a = (a + b) >> 1
	}
	return uint16(a)
}
