package ebcot

// A block is cut into cells of four rows by eight columns, and each fact about
// a cell's coefficients is one word. It has six bits a column, which leaves a
// margin all round for the neighbouring cells. Rising bits then follow the scan
// order (D.1), and a shift brings any coefficient's neighbours to one place:
//
//	0  6 12
//	1  7 13
//	2  8 14
const (
	cellWidth, cellHeight = 8, 4

	column = 6 // bits from one column to the next
	centre = 7 // the first coefficient's bit, and the middle of a neighbourhood

	everyColumn = (1<<60 - 1) / 63
	inner       = everyColumn * 0b011110 &^ (63 | 63<<54)

	aroundMask  = 7 | 7<<6 | 7<<12
	crossMask   = 1<<1 | 1<<6 | 1<<8 | 1<<13
	forwardMask = 1<<8 | 7<<12 // the neighbours that the scan has yet to reach
	columnsMask = 1<<18 - 1    // all around a whole column, from its first coefficient

	// The tallest block, 4 by 1,024, has 256 cells, and under 1,024 with its border.
	maxCells, gridSize = 256, 1024
)

// A bitmap has a word for each cell, its margins empty, and a border of empty cells.
type bitmap [gridSize]uint64

// grid is the state of a block's coefficients.
type grid struct {
	significant, negative, visited, refined bitmap

	cells  []cell
	stride uint
	below  uint64 // the margin under a cell, or 0 if contexts do not look down
	room   [maxCells]cell
}

// A cell is listed in scan order.
type cell struct {
	at    uint   // in a bitmap
	valid uint64 // its coefficients that lie within the block
}

func (g *grid) reset(width, height int, causal bool) {
	across := (width + cellWidth - 1) / cellWidth
	g.stride, g.below, g.cells = uint(across+1), everyColumn<<5, g.room[:0]
	if causal {
		g.below = 0
	}
	for y := 0; y < height; y += cellHeight {
		rows := uint64(everyColumn) * (2<<min(cellHeight, height-y) - 1)
		for i := range across {
			columns := uint64(1)<<(column*(1+min(cellWidth, width-i*cellWidth))) - 1
			g.cells = append(g.cells, cell{uint(y/cellHeight+1)*g.stride + uint(i+1), inner & rows & columns})
		}
	}
	used := g.cells[len(g.cells)-1].at + g.stride + 2
	for _, b := range [...]*bitmap{&g.significant, &g.negative, &g.visited, &g.refined} {
		clear(b[:used])
	}
}

// framed returns a cell's word with its margins filled in.
func (g *grid) framed(b *bitmap, at uint) uint64 {
	row := func(at uint) uint64 { return b[(at-1)%gridSize]>>48 | b[at%gridSize] | b[(at+1)%gridSize]<<52>>4 }
	return row(at) | row(at-g.stride)>>4&everyColumn | row(at+g.stride)<<4&g.below
}

// touching returns the coefficients that have a neighbour in a framed word.
func touching(word uint64) uint64 {
	upDown := word<<1 | word>>1
	three := upDown | word
	return upDown | three<<column | three>>column
}

// Contexts 0 to 8 code significance and 9 to 13 signs (tables D.1 to D.4).
const (
	refinementContext = 14 // and the next two
	runContext        = 17
	uniformContext    = 18
)

// contexts has room for any five bits, which spares the bounds checks.
type contexts [32]context

// initialContexts is table D.7.
var initialContexts = func() (c contexts) {
	for i := range c {
		c[i] = contextOf(0, 0)
	}
	c[0], c[runContext], c[uniformContext] = contextOf(4, 0), contextOf(3, 0), contextOf(46, 0)
	return c
}()

// Band is the orientation of a sub-band: bit 0 is set if it is high-pass along
// the rows, and bit 1 if along the columns.
type Band int

// The orientations.
const (
	LL Band = iota
	HL
	LH
	HH
)

type significanceTable [512]uint8

// aroundIndex packs the neighbourhood at the bottom of a word into nine bits.
func aroundIndex(significant uint64) uint64 {
	significant &= aroundMask
	return (significant | significant>>9) % 512
}

var significanceTables = func() (tables [4]significanceTable) {
	for pattern := range uint64(512) {
		around := pattern&7 | pattern>>3&7<<6 | pattern>>6<<12
		bit := func(n int) uint8 { return uint8(around >> n & 1) }
		h, v, d := bit(1)+bit(13), bit(6)+bit(8), bit(0)+bit(2)+bit(12)+bit(14)
		i := aroundIndex(around)
		tables[LL][i], tables[LH][i], tables[HL][i] = alongContext(h, v, d), alongContext(h, v, d), alongContext(v, h, d)
		tables[HH][i] = [5]uint8{min(h+v, 2), 3 + min(h+v, 2), 6 + min(h+v, 1), 8, 8}[d]
	}
	return tables
}()

// alongContext is table D.1 for a band that is smooth in one direction.
func alongContext(along, across, diagonal uint8) uint8 {
	switch {
	case along == 2:
		return 8
	case along == 1 && across > 0:
		return 7
	case along == 1:
		return 5 + min(diagonal, 1)
	case across > 0:
		return 2 + across
	}
	return min(diagonal, 2)
}

// signIndex packs the state of the four nearest neighbours into ten bits.
func signIndex(significant, negative uint64) uint64 {
	both := significant&crossMask | negative&crossMask<<1
	return (both | both>>10) % 1024
}

// signTable holds context<<1, plus 1 if the sign is coded inverted (table D.3).
var signTable = func() (table [1024]uint8) {
	for pattern := range 81 {
		var significant, negative uint64
		var sums [2]int // along the row, and along the column
		for i, bit := range [4]int{1, 13, 6, 8} {
			sign := pattern/[4]int{1, 3, 9, 27}[i]%3 - 1
			sums[i/2] += sign
			significant |= uint64(sign&1) << bit
			negative |= uint64(sign>>1&1) << bit
		}
		n := 3*min(max(sums[0], -1), 1) + min(max(sums[1], -1), 1)
		table[signIndex(significant, negative)] = uint8((9+max(n, -n))<<1 | n>>8&1)
	}
	return table
}()
