// Package ebcot codes the bit-planes of one JPEG 2000 code-block (ITU-T T.800,
// annex D) with the MQ arithmetic coder (annex C).
package ebcot

// MaxPlanes is the most bits that a coefficient's magnitude may have.
const MaxPlanes = 30

// Style is the code-block style of table A.19.
type Style uint8

// The styles. Predictable termination, 0x10, needs nothing of a decoder.
const (
	Bypass       Style = 0x01
	Reset        Style = 0x02
	TerminateAll Style = 0x04
	Causal       Style = 0x08
	Segmentation Style = 0x20
)

// codedPasses is how many passes come before the first that may bypass the coder.
const codedPasses = 10

// SegmentEnd returns the end of the codeword segment that holds a pass (table D.9).
func (s Style) SegmentEnd(pass int) int {
	switch {
	case s&TerminateAll != 0:
		return pass + 1
	case s&Bypass == 0:
		return 1 << 30
	case pass < codedPasses:
		return codedPasses
	case pass%3 == 1:
		return pass + 2
	}
	return pass + 1
}

// Passes returns the number of coding passes in so many bit-planes.
func Passes(planes int) int { return 3*planes - 2 }

// Block describes a code-block. It has at most 4,096 coefficients, and at most
// 1,024 on a side.
type Block struct {
	Width, Height int
	Band          Band
	Style         Style
	Planes        int // from the first that is not all zero
	Passes        int
}

// Decoder holds working memory. The zero value is ready.
type Decoder struct {
	input
	contexts contexts
	table    significanceTable
	grid
	block Block
	// values holds each coefficient's sign in bit 31. Under it is twice the middle
	// of the range in which the magnitude is known to lie.
	values [maxCells][64]uint32
}

// Decode decodes a block from its codeword segments. It reports false if they
// are corrupt.
func (d *Decoder) Decode(b Block, segments [][]byte) bool {
	_, ok := d.run(b, segments, false)
	return ok
}

// DecodeStart is like Decode for a block whose last segment is cut short. It
// decodes the passes that lie wholly before the cut, and returns their number.
func (d *Decoder) DecodeStart(b Block, segments [][]byte) (passes int) {
	// Only decoding a pass shows that it does not fit, and that cannot be undone.
	if b.Passes, _ = d.run(b, segments, true); b.Passes > 0 {
		d.run(b, segments, true)
	}
	return b.Passes
}

// run returns how many passes it can trust, and whether that is all of them.
func (d *Decoder) run(b Block, segments [][]byte, cut bool) (passes int, ok bool) {
	if b.Planes > MaxPlanes || b.Passes > Passes(b.Planes) {
		return 0, false
	}
	d.block, d.contexts, d.table = b, initialContexts, significanceTables[b.Band]
	d.reset(b.Width, b.Height, b.Style&Causal != 0)
	clear(d.values[:len(d.cells)])
	pass := 0
	for i, segment := range segments {
		raw, short := b.Style&Bypass != 0 && pass >= codedPasses && pass%3 != 0, cut && i == len(segments)-1
		if d.input = (input{data: segment}); !raw {
			d.startMQ(segment)
		}
		for end := min(b.Style.SegmentEnd(pass), b.Passes); pass < end; pass++ {
			sound := d.pass(pass, raw)
			if short && d.beyond > 0 {
				return pass, false
			}
			if !sound {
				return 0, false
			}
		}
		if !short && !d.plausible() {
			return 0, false
		}
	}
	return pass, true
}

func (d *Decoder) pass(pass int, raw bool) bool {
	one := uint32(1) << (d.block.Planes - 1 - (pass+2)/3)
	ok := true
	switch {
	case pass%3 == 1 && raw:
		d.propagateRaw(one)
	case pass%3 == 1:
		d.propagate(one)
	case raw:
		d.refineRaw(one)
	case pass%3 == 2:
		d.refine(one)
	default:
		d.cleanUp(one)
		ok = d.block.Style&Segmentation == 0 || d.uniform(4) == 0b1010 // D.5
	}
	if d.block.Style&Reset != 0 {
		d.contexts = initialContexts
	}
	return ok
}

func (d *Decoder) uniform(bits int) (v uint) {
	for range bits {
		v = v<<1 | uint(d.decide(&d.contexts[uniformContext]))
	}
	return v
}

// LowerRegion undoes the shift that puts a region of interest first (H.1).
func (d *Decoder) LowerRegion(shift int) {
	for i := range d.cells {
		for j, v := range &d.values[i] {
			if magnitude := v << 1 >> 1; magnitude>>(shift+1) != 0 {
				d.values[i][j] = v&^magnitude | magnitude>>shift
			}
		}
	}
}

// row returns the cells that hold a row, and where in each its values begin.
// They lie a column apart.
func (d *Decoder) row(y int) (cells [][64]uint32, first int) {
	across := int(d.stride) - 1
	return d.values[y/cellHeight*across:][:across], centre + y%cellHeight
}

// Integers writes the block that d decoded last to dst, whose rows lie stride apart.
func Integers[T int16 | int32](d *Decoder, dst []T, stride int) {
	for y := range d.block.Height {
		out := dst[y*stride:][:d.block.Width]
		cells, first := d.row(y)
		for i := range cells {
			v := (*[7*column + 1]uint32)(cells[i][first:])
			if len(out) < cellWidth {
				for x := range out {
					out[x] = T(whole(v[x*column]))
				}
				break
			}
			out[0], out[1], out[2], out[3] = T(whole(v[0])), T(whole(v[column])), T(whole(v[2*column])), T(whole(v[3*column]))
			out[4], out[5], out[6], out[7] = T(whole(v[4*column])), T(whole(v[5*column])), T(whole(v[6*column])), T(whole(v[7*column]))
			out = out[cellWidth:]
		}
	}
}

// whole rounds a value towards zero.
func whole(v uint32) int32 {
	sign := int32(v) >> 31
	return int32(v<<1>>2) ^ sign - sign
}

// Reals is like [Integers], and multiplies by a quantiser's step.
func Reals(d *Decoder, dst []float32, stride int, step float32) {
	for y := range d.block.Height {
		cells, first := d.row(y)
		for x := range d.block.Width {
			v := cells[x/cellWidth][first+x%cellWidth*column]
			dst[y*stride+x] = float32(int32(v<<1>>1)*(int32(v)>>31|1)) * step / 2
		}
	}
}
