package window

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"image"
	"slices"
	"sort"
	"time"

	"github.com/hritfs/hritfs/codec/geos"
	"github.com/hritfs/hritfs/codec/xrit"
	"github.com/hritfs/hritfs/fs/internal/cache"
)

// Limits on what headers may declare. A visible segment has 12.1 million
// pixels, and the whole disk 11,000 on a side.
const (
	maxSegmentPixels = 1 << 24
	maxSide          = 12288
)

// Image is the segments of one channel in their places. It is made from their
// headers alone, and never changes.
type Image struct {
	// Err, if set, says why there is no image. Only Name and LeftOut are then of use.
	Err error
	// ID identifies the pixels.
	ID [32]byte
	// Name is the folder's: VI006, IR105-LRIT.
	Name string
	// Time is the one in the files' names, which is that of dissemination.
	// Observed is from header 131, or else the same.
	Time, Observed time.Time
	Size           image.Point
	// Depth is the bits in a count.
	Depth int
	// Grid is nil if the image cannot be placed, and NoGrid then says why.
	Grid   *geos.Grid
	NoGrid error
	// Damaged says that some segment has holes.
	Damaged bool
	LeftOut []LeftOut
	// CalibrationNote says what was done about a table that does not fit the counts.
	CalibrationNote string

	source      *Source
	parts       []*part // from the top; none overlap
	calibration xrit.Calibration
	gridID      [32]byte // of Grid and Size
}

// LeftOut is a segment that does not fit with the others.
type LeftOut struct {
	Segment int    `json:"segment"`
	Reason  string `json:"reason"`
}

// Join places a channel's segments.
func (s *Source) Join(c Channel) *Image {
	m := &Image{source: s, Name: c.Name, Time: c.Time}
	m.place(m.alike(m.describe(withStructures(c.Segments))))
	if len(m.parts) == 0 {
		m.Err = errors.New("no segment can be read")
		return m
	}
	m.Size, m.Depth = image.Pt(m.parts[0].width, m.height()), m.parts[0].depth
	if m.navigate(); max(m.Size.X, m.Size.Y) > maxSide {
		m.Err = fmt.Errorf("the headers describe an image of %d x %d pixels; the limit is %d on a side", m.Size.X, m.Size.Y, maxSide)
	}
	m.Observed = m.observed()
	m.identify()
	return m
}

// Alone returns one segment as an image of its own, with no place and no values.
func (s *Source) Alone(segment Segment) *Image {
	var calibration xrit.Calibration
	if segment.Headers.Structure.BitsPerPixel != 10 { // else the table cannot change the depth, and listings are spared the parsing
		calibration = s.calibration(segment.Headers.DataFunction)
	}
	p, err := newPart(segment, calibration)
	if err != nil {
		return &Image{Err: err}
	}
	m := &Image{source: s, parts: []*part{p}, Size: image.Pt(p.width, p.lines), Depth: p.depth, NoGrid: errors.New("a segment alone has no place")}
	m.identify()
	return m
}

// identify gives the image and its parts their identities. A whole segment's
// pixels depend on it alone, and a damaged one's on the others too.
func (m *Image) identify() {
	digest := sha256.New()
	for _, p := range m.parts {
		digest.Write(p.ID[:])
	}
	m.gridID = cache.ID("%v %v", m.Grid, m.Size)
	digest.Write(m.gridID[:])
	m.ID = [32]byte(digest.Sum(nil))
	for _, p := range m.parts {
		if p.pixelsID = p.ID; p.Damaged {
			m.Damaged, p.pixelsID = true, cache.ID("%x %x", p.ID, m.ID)
		}
	}
}

// observed returns the earliest time in a header 131.
func (m *Image) observed() time.Time {
	var times []time.Time
	for _, p := range m.parts {
		if t, ok := p.Headers.Observed(); ok {
			times = append(times, t)
		}
	}
	if len(times) == 0 {
		return m.Time
	}
	return slices.MinFunc(times, time.Time.Compare)
}

func (m *Image) leaveOut(number int, reason string, args ...any) {
	m.LeftOut = append(m.LeftOut, LeftOut{number, fmt.Sprintf(reason, args...)})
}

// alike returns the largest group of parts that have one width and depth.
func (m *Image) alike(parts []*part) []*part {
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

// partAt returns the index of the part that holds a row, or -1.
func (m *Image) partAt(y int) int {
	i := sort.Search(len(m.parts), func(i int) bool { return m.parts[i].top+m.parts[i].lines > y })
	if i == len(m.parts) || m.parts[i].top > y {
		return -1
	}
	return i
}

// GridAt returns the grid of the image at another size. It needs Grid.
func (m *Image) GridAt(size image.Point) geos.Grid {
	return m.Grid.Scaled(float64(m.Size.X)/float64(size.X), float64(m.Size.Y)/float64(size.Y))
}
