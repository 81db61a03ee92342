package jpeg

import (
	"image"
	"math"

	"github.com/hritfs/hritfs/codec/raster"
)

// coefficients is a DCT image before its inverse transform.
type coefficients struct {
	blocks []block
	across int
	quant  *quantTable
	known  [64]precision
	// estimated lists the blocks whose place or brightness is in doubt.
	estimated []run
}

// precision is what the scans so far have given of one coefficient.
type precision struct {
	begun bool
	low   int // bits still to come
}

func newCoefficients(m *raster.Image, quant *quantTable) *coefficients {
	across, down := (m.Width+7)/8, (m.Height+7)/8
	return &coefficients{blocks: make([]block, across*down), across: across, quant: quant}
}

// complete reports whether every bit of every coefficient has had its scan.
func (c *coefficients) complete() bool {
	for _, p := range c.known {
		if p != (precision{begun: true}) {
			return false
		}
	}
	return true
}

// lose loses the pixels of a run of blocks.
func (c *coefficients) lose(m *raster.Image, blocks run) {
	for _, area := range c.areas(m, blocks) {
		m.Lose(area)
	}
}

// areas returns the pixels of a run of blocks.
func (c *coefficients) areas(m *raster.Image, blocks run) (areas []image.Rectangle) {
	for at := blocks.first; at < blocks.end; {
		x, y := at%c.across, at/c.across
		across, down := min(c.across-x, blocks.end-at), 1
		if across == c.across {
			down = (blocks.end - at) / c.across
		}
		areas = append(areas, image.Rect(8*x, 8*y, min(8*(x+across), m.Width), min(8*(y+down), m.Height)))
		at += across * down
	}
	return areas
}

// natural maps zigzag order to row order (figure A.6).
var natural = func() (order [64]uint8) {
	k := 0
	for diagonal := range 15 {
		for i := max(0, diagonal-7); i <= min(diagonal, 7); i, k = i+1, k+1 {
			row := i
			if diagonal%2 == 0 {
				row = diagonal - i
			}
			order[k] = uint8(8*row + diagonal - row)
		}
	}
	return order
}()

// basis holds the first half of each cosine of A.3.3; the second mirrors it.
var basis = func() (table [4][8]float32) {
	for x := range table {
		for u := range 8 {
			table[x][u] = float32(math.Cos(float64((2*x+1)*u)*math.Pi/16) / 2)
		}
		table[x][0] /= math.Sqrt2
	}
	return table
}()

// inverseRows transforms each row of src into a column of dst.
func inverseRows(dst, src *[64]float32) {
	for y := range 8 {
		f := (*[8]float32)(src[8*y:])
		for x := range basis {
			b := &basis[x]
			even := b[0]*f[0] + b[2]*f[2] + b[4]*f[4] + b[6]*f[6]
			odd := b[1]*f[1] + b[3]*f[3] + b[5]*f[5] + b[7]*f[7]
			dst[8*x+y], dst[8*(7-x)+y] = even+odd, even-odd
		}
	}
}

func (c *coefficients) render(m *raster.Image) {
	m.Lossy = true
	for _, blocks := range c.estimated {
		m.Lost = append(m.Lost, c.areas(m, blocks)...)
	}
	middle, top := float32(int(1)<<(m.Depth-1))+0.5, float32(int(1)<<m.Depth-1)
	var samples, half [64]float32
	for i := range c.blocks {
		for k, v := range &c.blocks[i] {
			samples[natural[k]%64] = float32(v) * c.quant[k]
		}
		inverseRows(&half, &samples)
		inverseRows(&samples, &half)
		left, upper := i%c.across*8, i/c.across*8
		for y := range min(8, m.Height-upper) {
			row := m.Row(upper + y)[left:min(left+8, m.Width)]
			for x := range row {
				row[x] = uint16(min(max(samples[8*y+x]+middle, 0), top))
			}
		}
	}
}
