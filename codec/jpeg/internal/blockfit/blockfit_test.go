package blockfit

import (
	"math/rand/v2"
	"testing"
)

const (
	across, down = 200, 16
	black        = -512 // the DC coefficient of count 0, with a step of 2
)

// A picture has space in ten columns on each side.
type picture struct {
	blocks [down][across]Block
	// seams holds the edge that each row shares with the one above.
	seams [down + 1][across]Edge
	// holes gives each hole's first block and its end. A block takes one byte.
	holes [][2]int
	// short is how many fewer bytes the first hole seems to have.
	short int
}

func newPicture() *picture {
	p, rng := new(picture), rand.New(rand.NewPCG(1, 2))
	for y := range p.seams {
		for x := range across {
			for u := 1; u < 8; u++ {
				p.seams[y][x][u] = float32(10 * rng.NormFloat64())
			}
			if y < down {
				p.blocks[y][x] = Block{DC: int32(x)}
			}
		}
	}
	p.setSpace(0, black)
	return p
}

// setSpace changes the space from a row down.
func (p *picture) setSpace(row int, dc int32) {
	for y := row; y < down; y++ {
		for x := range 10 {
			p.blocks[y][x], p.blocks[y][across-1-x] = Block{dc, true}, Block{dc, true}
		}
	}
}

// repeat makes the seams recur after so many columns and rows.
func (p *picture) repeat(columns, rows int) {
	for y := range p.seams {
		for x := range across {
			p.seams[y][x] = p.seams[y%rows][x%columns]
		}
	}
}

// fit returns the run after the first hole, and whether it has its true place and level.
func (p *picture) fit() (r Run, right bool) {
	s := &Scan{Across: across, Count: across * down, Depth: 8, Step: 2}
	var places []int
	start, hole := 0, 0
	for i, h := range append(p.holes, [2]int{s.Count, s.Count}) {
		s.Runs = append(s.Runs, Run{First: len(places), End: len(places) + h[0] - start, Bytes: h[0] - start, Hole: hole})
		for at := start; at < h[0]; at++ {
			b := p.blocks[at/across][at%across]
			b.DC -= int32(100 * i)
			s.Blocks, places = append(s.Blocks, b), append(places, at)
		}
		start, hole = h[1], h[1]-h[0]
	}
	s.Runs[1].Hole -= p.short
	s.Edges = func(block int) (top, bottom Edge) {
		x, y := places[block]%across, places[block]/across
		return p.seams[y][x], p.seams[y+1][x]
	}
	s.Fit(true)
	r = s.Runs[1]
	return r, r.Fitted && r.At == p.holes[0][1] && r.Level == 100
}

func TestARunIsExactOnlyBeyondDoubt(t *testing.T) {
	const row = across
	short, long, end := [2]int{4*row - 20, 4*row + 20}, [2]int{4*row - 20, 6*row + 20}, [2]int{14 * row, down * row}
	for name, c := range map[string]struct {
		holes  [][2]int
		change func(*picture)
		exact  bool
	}{
		"after a short hole":           {[][2]int{short, end}, func(*picture) {}, true},
		"counted back":                 {[][2]int{long}, func(*picture) {}, true},
		"before one that is":           {[][2]int{long, {10 * row, 10*row + 50}}, func(*picture) {}, true},
		"in bright space":              {[][2]int{short}, func(p *picture) { p.setSpace(0, 508) }, true},
		"between long holes":           {[][2]int{long, end}, func(*picture) {}, false},
		"with few edges in touch":      {[][2]int{{4 * row, 5*row - 35}, end}, func(*picture) {}, false},
		"with edges that recur":        {[][2]int{short, end}, func(p *picture) { p.repeat(50, down+1) }, false},
		"with all rows alike":          {[][2]int{long, end}, func(p *picture) { p.repeat(across, 1); p.short = 2 * row }, false},
		"with rows that recur":         {[][2]int{long, end}, func(p *picture) { p.repeat(across, 2) }, false},
		"if the total says otherwise":  {[][2]int{long}, func(p *picture) { p.repeat(across, 2); p.short = 2 * row; p.offCentre() }, false},
		"counted back, but off centre": {[][2]int{long}, (*picture).offCentre, false},
		"in space that is no fill":     {[][2]int{short}, func(p *picture) { p.setSpace(0, black+9) }, false},
		"in space that jumps":          {[][2]int{short}, func(p *picture) { p.setSpace(4, black+40) }, false},
		"in space that flickers":       {[][2]int{short}, func(p *picture) { p.blocks[9][0].DC++ }, false},
		"in space that is not darkest": {[][2]int{short}, func(p *picture) { p.blocks[9][90].DC = black - 1 }, false},
		"in grainy space": {[][2]int{short}, func(p *picture) {
			for y := 5; y < down; y++ {
				p.blocks[y][0].Flat = false
			}
		}, false},
		"with little space": {[][2]int{{4*row - 20, 4*row + 10}, {5*row + 1, down * row}}, func(p *picture) {
			for x := range 9 {
				p.blocks[4][across-2-x].Flat = false
			}
		}, false},
	} {
		p := newPicture()
		p.holes = c.holes
		c.change(p)
		if r, right := p.fit(); r.Exact != c.exact || r.Exact && !right {
			t.Errorf("%s: exact %v, at %d, level %d", name, r.Exact, r.At, r.Level)
		}
	}
}

// offCentre adds two columns of space on the left.
func (p *picture) offCentre() {
	for y := range p.blocks {
		p.blocks[y][10], p.blocks[y][11] = p.blocks[y][0], p.blocks[y][0]
	}
}

func TestARunInDoubtIsStillFitted(t *testing.T) {
	for name, change := range map[string]func(*picture){
		"by its space":      func(*picture) {},
		"by its brightness": (*picture).offCentre,
	} {
		p := newPicture()
		p.holes = [][2]int{{700, 1310}, {2000, 2950}}
		change(p)
		if r, right := p.fit(); !right {
			t.Errorf("%s: fitted %v, at %d, level %d", name, r.Fitted, r.At, r.Level)
		}
	}
}
