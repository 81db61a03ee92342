package jpeg

import (
	"cmp"
	"fmt"
	"math/bits"
	"slices"

	"github.com/hritfs/hritfs/codec/jpeg/internal/predict"
	"github.com/hritfs/hritfs/codec/raster"
)

// EncodeLossless returns m as a lossless JPEG.
func EncodeLossless(m *raster.Image) ([]byte, error) { return encode(m, 1, 0) }

// codeLengths go to the 17 sizes of a difference, the commonest first.
var codeLengths = [17]uint{2, 2, 3, 3, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15}

// encode restarts after every so many rows, unless that is 0.
func encode(m *raster.Image, predictor, restartRows int) ([]byte, error) {
	if min(m.Width, m.Height) < 1 || max(m.Width, m.Height) > 0xffff || m.Depth < 2 || m.Depth > 16 ||
		len(m.Pix) != m.Width*m.Height || int(slices.Max(m.Pix))>>m.Depth != 0 {
		return nil, fmt.Errorf("lossless JPEG cannot hold these %d x %d counts of %d bits", m.Width, m.Height, m.Depth)
	}
	rows := cmp.Or(restartRows, m.Height)
	all := subtractPrediction(m, predictor, rows)
	var frequency [17]int
	for _, v := range all {
		frequency[sizeOf(v)]++
	}
	symbols := []byte{0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16}
	slices.SortStableFunc(symbols, func(a, b byte) int { return frequency[b] - frequency[a] })
	var codes [17]struct{ bits, length uint }
	counts, next := make([]byte, 17), uint(0) // next is aligned to 16 bits
	for rank, size := range symbols {
		length := codeLengths[rank]
		codes[size].bits, codes[size].length = next>>(16-length), length
		next += 1 << (16 - length)
		counts[length]++
	}

	w := bitWriter{out: []byte{0xff, soi}}
	w.segment(sofLossless, byte(m.Depth), byte(m.Height>>8), byte(m.Height), byte(m.Width>>8), byte(m.Width), 1, 1, 0x11, 0)
	w.segment(dht, append(counts, symbols...)...)
	if n := restartRows * m.Width; n > 0 {
		w.segment(dri, byte(n>>8), byte(n))
	}
	w.segment(sos, 1, 1, 0, byte(predictor), 0, 0)
	for i, v := range all {
		if interval := rows * m.Width; i > 0 && restartRows > 0 && i%interval == 0 {
			w.marker(rst0 + byte((i/interval-1)%8))
		}
		size := sizeOf(v)
		w.put(codes[size].bits, codes[size].length)
		w.put(uint(v+v>>15), size%16)
	}
	w.marker(eoi)
	return w.out, nil
}

func sizeOf(difference int16) uint {
	return uint(bits.Len32(uint32(max(int32(difference), -int32(difference)))))
}

func subtractPrediction(m *raster.Image, predictor, restartRows int) []int16 {
	all := make([]int16, 0, len(m.Pix))
	for y := range m.Height {
		row, above, first := m.Row(y), m.Row(max(y-1, 0)), y%restartRows == 0
		for x, v := range row {
			switch {
			case first && x == 0:
				v -= 1 << (m.Depth - 1)
			case first:
				v -= row[x-1]
			case x == 0:
				v -= above[0]
			default:
				v -= predict.Value(predictor, int32(row[x-1]), int32(above[x]), int32(above[x-1]))
			}
			all = append(all, int16(v))
		}
	}
	return all
}

type bitWriter struct {
	out           []byte
	pending, held uint
}

// put writes the low n bits of v.
func (w *bitWriter) put(v, n uint) {
	w.pending = w.pending<<n | v&(1<<n-1)
	for w.held += n; w.held >= 8; w.held -= 8 {
		b := byte(w.pending >> (w.held - 8))
		if w.out = append(w.out, b); b == 0xff {
			w.out = append(w.out, 0)
		}
	}
}

func (w *bitWriter) marker(marker byte) {
	w.put(0xff, -w.held%8)
	w.out = append(w.out, 0xff, marker)
}

func (w *bitWriter) segment(marker byte, body ...byte) {
	w.marker(marker)
	w.out = append(append(w.out, byte((len(body)+2)>>8), byte(len(body)+2)), body...)
}
