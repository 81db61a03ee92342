package jpeg2000

import (
	"encoding/binary"
	"fmt"
	"image"
	"math"
	"math/bits"
	"slices"
	"sync"

	"github.com/hritfs/hritfs/codec/jpeg2000/internal/ebcot"
	"github.com/hritfs/hritfs/codec/jpeg2000/internal/wavelet"
	"github.com/hritfs/hritfs/codec/raster"
)

var blockEncoders = new(sync.Pool)

// Encode returns m as a lossless codestream of one tile and one layer.
func Encode(m *raster.Image) ([]byte, error) {
	if (raster.Options{}).CheckSize(m.Width, m.Height) != nil || m.Depth < 1 || m.Depth > 16 ||
		len(m.Pix) != m.Width*m.Height || int(slices.Max(m.Pix))>>m.Depth != 0 {
		return nil, fmt.Errorf("JPEG 2000 cannot hold these %d x %d counts of %d bits", m.Width, m.Height, m.Depth)
	}
	// The decoder lays the tile out, from the header.
	s := &codestream{cursor: cursor{data: mainHeader(m)}}
	if err := s.readMainHeader(); err != nil {
		return nil, err
	}
	resolutions, err := s.layOut(&s.main, s.area)
	if err != nil {
		return nil, err
	}
	arrays := analyse(m, resolutions)
	type job struct {
		*block
		band *band
		src  []int32
	}
	var jobs []job
	for r, res := range resolutions {
		res.eachBlock(func(band *band, b *block) { jobs = append(jobs, job{b, band, arrays[r][band.offset(b.area.Min):]}) })
	}
	coded := make([][]byte, len(jobs))
	inParallel(len(jobs), blockEncoders, func(e *ebcot.Encoder, i int) {
		j := jobs[i]
		coded[i], j.planes = e.Encode(j.src, j.area.Dx(), j.area.Dy(), j.band.stride, j.band.kind)
	})

	w := headerWriter{out: append(s.data, 0, 10, 0, 0, 0, 0, 0, 0, 0, 1, 0xff, sod&0xff)}
	for p := range packets(resolutions, &s.main, &s.budget) {
		coded = w.packet(p, coded)
	}
	binary.BigEndian.PutUint32(w.out[s.at+6:], uint32(len(w.out)-s.at))
	return binary.BigEndian.AppendUint16(w.out, eoc), nil
}

// mainHeader ends with the marker of the first tile-part.
func mainHeader(m *raster.Image) []byte {
	const guardBits = 3 // one more than usual, for the rounding of shallow images
	out := binary.BigEndian.AppendUint16(nil, soc)
	segment := func(marker uint16, body ...[]byte) {
		all := slices.Concat(body...)
		out = append(append(out, byte(marker>>8), byte(marker), 0, byte(len(all)+2)), all...)
	}
	size := binary.BigEndian.AppendUint64(nil, uint64(m.Width)<<32|uint64(m.Height))
	depth, levels := byte(m.Depth), min(5, bits.Len(uint(min(m.Width, m.Height)))-1)
	component := []byte{0, 1, depth - 1, 1, 1}
	if m.Signed {
		component[2] |= 0x80
	}
	segment(siz, []byte{0, 0}, size, make([]byte, 8), size, make([]byte, 8), component)
	segment(cod, []byte{0, byte(layerFirst), 0, 1, 0, byte(levels), 4, 4, 0, 1})
	segment(qcd, []byte{guardBits << 5, depth << 3}, slices.Repeat([]byte{(depth + 1) << 3, (depth + 1) << 3, (depth + 2) << 3}, levels))
	return binary.BigEndian.AppendUint16(out, sot)
}

// analyse returns the array of each resolution.
func analyse(m *raster.Image, resolutions []resolution) [][]int32 {
	arrays := make([][]int32, len(resolutions))
	last := len(arrays) - 1
	arrays[last] = make([]int32, len(m.Pix))
	for i, count := range m.Pix {
		arrays[last][i] = int32(count) - 1<<(m.Depth-1)
	}
	for r := last; r > 0; r-- {
		wavelet.Analyse(arrays[r], resolutions[r].area.Max)
		low := bandOf(resolutions[r].area, ebcot.LL)
		for y := range low.area.Dy() {
			arrays[r-1] = append(arrays[r-1], arrays[r][y*low.stride:][:low.area.Dx()]...)
		}
	}
	return arrays
}

// headerWriter is the counterpart of headerBits.
type headerWriter struct {
	out  []byte
	left int
}

func (w *headerWriter) write(v, n int) {
	for n--; n >= 0; n-- {
		if w.left == 0 {
			if w.left = 8; w.out[len(w.out)-1] == 0xff {
				w.left = 7
			}
			w.out = append(w.out, 0)
		}
		w.left--
		w.out[len(w.out)-1] |= byte(v >> n & 1 << w.left)
	}
}

// packet writes a precinct's packet from the first of coded, and returns the rest.
func (w *headerWriter) packet(p *precinct, coded [][]byte) [][]byte {
	w.out, w.left = append(w.out, 0x80), 7
	count := 0
	for i := range p.groups {
		g := &p.groups[i]
		for j := range g.blocks {
			w.block(g, j, len(coded[count]))
			count++
		}
	}
	if w.out[len(w.out)-1] == 0xff {
		w.out = append(w.out, 0)
	}
	for _, segment := range coded[:count] {
		w.out = append(w.out, segment...)
	}
	return coded[count:]
}

func (w *headerWriter) block(g *group, i, length int) {
	// tag writes a tag tree's bits, given what a leaf's planes make its value.
	tag := func(tree *tagTree, limit int32, leaf func(planes int) int) int32 {
		return tree.value(g.place(i), limit, func(square image.Rectangle, value int32) bool {
			least := math.MaxInt
			square = square.Intersect(image.Rectangle{Max: tree.size})
			for y := square.Min.Y; y < square.Max.Y; y++ {
				for _, b := range g.blocks[y*g.across:][square.Min.X:square.Max.X] {
					least = min(least, leaf(b.planes))
				}
			}
			w.write(1-min(least-int(value), 1), 1)
			return least == int(value)
		})
	}
	if tag(&g.inclusion, 1, func(planes int) int { return 1 - min(planes, 1) }) > 0 {
		return
	}
	tag(&g.zeroes, int32(g.band.planes), func(planes int) int { return g.band.planes - planes })
	passes := ebcot.Passes(g.blocks[i].planes)
	for field, rest := 0, passes-1; rest >= 0; field++ {
		ones := 1<<passCountFields[field] - 1
		w.write(min(rest, ones), passCountFields[field])
		rest -= ones
	}
	width := 3 + bits.Len(uint(passes)) - 1
	for ; length>>width != 0; width++ {
		w.write(1, 1)
	}
	w.write(length, width+1)
}
