package picture

import (
	"cmp"
	"crypto/sha256"
	"errors"
	"fmt"
	"image"
	"math"
	"slices"
	"sort"
	"time"

	"github.com/hritfs/hritfs/codec/geos"
	"github.com/hritfs/hritfs/codec/geotiff"
	"github.com/hritfs/hritfs/codec/xrit"
)

// mosaic is the segments of one image in their places.
type mosaic struct {
	id    [32]byte
	name  string
	time  time.Time
	size  image.Point
	depth int
	parts []*part // from the top; none overlap

	calibration xrit.Calibration
	grid        *geos.Grid // if nil, noGrid says why
	noGrid      error
	leftOut     []LeftOut
}

// LeftOut is a segment that does not fit with the others.
type LeftOut struct {
	Segment int    `json:"segment"`
	Reason  string `json:"reason"`
}

// newMosaic always returns a mosaic, which after an error has only leftOut.
func newMosaic(c Channel) (*mosaic, error) {
	m := &mosaic{name: c.Name, time: c.Time}
	m.place(m.alike(m.describe(c.Segments)))
	if len(m.parts) == 0 {
		return m, errors.New("no segment can be read")
	}
	first := m.parts[0]
	m.size, m.depth = image.Pt(first.width, m.height()), first.depth
	m.navigate()
	if err := (geotiff.Image{Width: m.size.X, Height: m.size.Y}).Check(); err != nil {
		return m, fmt.Errorf("the headers describe an image of %d x %d pixels; the limit is %d in all", m.size.X, m.size.Y, geotiff.MaxPixels)
	}
	digest := sha256.New()
	for _, p := range m.parts {
		digest.Write(p.ID[:])
	}
	m.id = [32]byte(digest.Sum(nil))
	return m, nil
}

// describe reads each segment's headers. One that lost its calibration takes
// that of the others.
func (m *mosaic) describe(segments []Segment) (parts []*part) {
	parsed := map[string]xrit.Calibration{}
	for _, s := range segments {
		text := s.Headers.DataFunction
		if _, ok := parsed[text]; !ok {
			parsed[text] = xrit.ParseCalibration(text)
		}
		if m.calibration.Table == nil && slices.ContainsFunc(parsed[text].Table, isValue) {
			m.calibration = parsed[text]
		}
	}
	for _, s := range segments {
		calibration := parsed[s.Headers.DataFunction]
		if calibration.Table == nil || calibration.Unit() != m.calibration.Unit() {
			calibration = m.calibration
		}
		p, err := newPart(s, calibration)
		if err != nil {
			m.leaveOut(s.Number, "%v", err)
			continue
		}
		p.table = calibration.Table
		parts = append(parts, p)
	}
	return parts
}

func (m *mosaic) leaveOut(number int, reason string, args ...any) {
	m.leftOut = append(m.leftOut, LeftOut{number, fmt.Sprintf(reason, args...)})
}

// alike returns the largest group of parts that have one width and depth.
func (m *mosaic) alike(parts []*part) []*part {
	votes := map[image.Point]int{}
	var usual image.Point
	for _, p := range parts {
		shape := image.Pt(p.width, p.depth)
		if votes[shape]++; votes[shape] > votes[usual] {
			usual = shape
		}
	}
	return slices.DeleteFunc(parts, func(p *part) bool {
		odd := image.Pt(p.width, p.depth) != usual
		if odd {
			m.leaveOut(p.Number, "it has %d columns of %d bits, and the others %d of %d", p.width, p.depth, usual.X, usual.Y)
		}
		return odd
	})
}

// place goes by the line number in header 128, and without it by the segment's number.
func (m *mosaic) place(parts []*part) {
	firstLine := 1
	if slices.ContainsFunc(parts, func(p *part) bool {
		return p.Headers.Segment != nil && p.Number <= 1 && p.Headers.Segment.FirstLine == 0
	}) {
		firstLine = 0
	}
	for _, p := range parts {
		if p.top = max(p.Number-1, 0) * p.lines; p.Headers.Segment != nil && p.Headers.Segment.FirstLine > 0 {
			p.top = int(p.Headers.Segment.FirstLine) - firstLine
		}
	}
	slices.SortFunc(parts, func(a, b *part) int { return cmp.Or(a.top-b.top, a.Number-b.Number) })
	bottom := 0
	for _, p := range parts {
		if p.top < bottom {
			m.leaveOut(p.Number, "its lines overlap those of segment %d", m.parts[len(m.parts)-1].Number)
			continue
		}
		m.parts, bottom = append(m.parts, p), p.top+p.lines
	}
}

// height takes missing last segments to be as high as the last that is there.
func (m *mosaic) height() int {
	last := m.parts[len(m.parts)-1]
	return last.top + last.lines*(1+m.missingAtEnd())
}

func (m *mosaic) missingAtEnd() int {
	if s := m.parts[len(m.parts)-1].Headers.Segment; s != nil {
		return max(int(s.Total)-int(s.Number), 0)
	}
	return 0
}

// partAt returns the index of the part that holds a row, or -1.
func (m *mosaic) partAt(y int) int {
	i := sort.Search(len(m.parts), func(i int) bool { return m.parts[i].top+m.parts[i].lines > y })
	if i == len(m.parts) || m.parts[i].top > y {
		return -1
	}
	return i
}

// gridAt returns the grid of the image at another size. It needs m.grid.
func (m *mosaic) gridAt(size image.Point) geos.Grid {
	return m.grid.Scaled(float64(m.size.X)/float64(size.X), float64(m.size.Y)/float64(size.Y))
}

// table is the value of each count, NaN where there is none.
type table []float32

var noValue = float32(math.NaN())

func isValue(v float32) bool { return !math.IsNaN(float64(v)) }

func (t table) value(count uint16) float32 {
	if int(count) < len(t) {
		return t[count]
	}
	return noValue
}
