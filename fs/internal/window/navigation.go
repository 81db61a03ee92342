package window

import (
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"

	"github.com/hritfs/hritfs/codec/geos"
	"github.com/hritfs/hritfs/codec/xrit"
)

var projectionName = regexp.MustCompile(`(?i)^GEOS *\( *([-+]?\d{1,3}(?:\.\d*)?) *E? *\)$`)

// diskAngle is a little less than the Earth's width from the satellite, in radians.
const diskAngle = 0.295

// navigate sets the grid from the first segment that has one, and header 130 if
// any has. A full disk whose last segments are missing is made square.
func (m *Image) navigate() {
	i := slices.IndexFunc(m.parts, func(p *part) bool {
		_, compensated := p.Headers.Compensated()
		return p.Headers.Navigation != nil && compensated
	})
	if i < 0 {
		i = slices.IndexFunc(m.parts, func(p *part) bool { return p.Headers.Navigation != nil })
	}
	if i < 0 {
		m.NoGrid = errors.New("there is no navigation header")
		return
	}
	g, err := gridOf(m.parts[i].Headers)
	if err != nil {
		m.NoGrid = err
		return
	}
	// Some broadcasts count LOFF from each segment's own first line.
	if last := m.parts[len(m.parts)-1]; last != m.parts[i] && last.Headers.Navigation != nil {
		_, compensated := m.parts[i].Headers.Compensated()
		if !compensated && int(last.Headers.Navigation.LOFF)+last.top == int(m.parts[i].Headers.Navigation.LOFF)+m.parts[i].top {
			g.Row += float64(m.parts[i].top)
		}
	}
	width, last := float64(m.Size.X), m.parts[len(m.parts)-1]
	if width*g.StepX > diskAngle && math.Abs(g.Column-width/2) <= 2 && math.Abs(g.Row-width/2) <= 2 {
		if g.Column, g.Row = m.diskCentre(g.Column), m.diskCentre(g.Row); m.missingAtEnd() > 0 || last.Headers.Segment == nil {
			m.Size.Y = max(m.Size.X, last.top+last.lines)
		}
	}
	nearest := int(min(max(g.Row, 0), float64(m.Size.Y-1)))
	if first, end := g.Earth(nearest, m.Size.X); first == end || max(width*g.StepX, float64(m.Size.Y)*g.StepY) > 1 {
		m.NoGrid = errors.New("the navigation header puts the image off the Earth")
		return
	}
	m.Grid = &g
}

// gk2aChannel matches GK-2A's names, such as IR105, and not COMS's, such as IR1.
var gk2aChannel = regexp.MustCompile(`^[A-Z]{2}\d{3}`)

// diskCentre corrects a full disk's offset, which was read as counting from 0.
// COMS truncates its offsets, and its disk is exactly in the middle. GK-2A's LRIT
// does count from 0, with its disk half a pixel past the middle. Of its HRIT
// nothing is known, so an offset counts from 1 if that is nearer the middle.
func (m *Image) diskCentre(offset float64) float64 {
	switch middle := float64(m.Size.X) / 2; {
	case !gk2aChannel.MatchString(m.Name):
		return middle
	case offset > middle+0.5:
		return offset - 1
	}
	return offset
}

// gridOf prefers header 130, which has fractions, to header 2. Offsets count
// pixel centres from 0.
func gridOf(h *xrit.Headers) (geos.Grid, error) {
	n := h.Navigation
	name := projectionName.FindStringSubmatch(n.Projection)
	if name == nil {
		return geos.Grid{}, fmt.Errorf("the projection %q is not supported", n.Projection)
	}
	longitude, _ := strconv.ParseFloat(name[1], 64) // the pattern allows only a number
	c, ok := h.Compensated()
	if !ok || math.Abs(c.CFAC) < 1 || math.Abs(c.LFAC) < 1 {
		c = xrit.Compensation{CFAC: float64(n.CFAC), LFAC: float64(n.LFAC), COFF: float64(n.COFF), LOFF: float64(n.LOFF)}
	}
	if c.CFAC == 0 || c.LFAC == 0 || max(math.Abs(c.CFAC), math.Abs(c.LFAC), math.Abs(c.COFF), math.Abs(c.LOFF)) > math.MaxInt32 {
		return geos.Grid{}, errors.New("the navigation header has an impossible scale or offset")
	}
	if math.Abs(longitude) > 180 {
		longitude = math.Remainder(longitude, 360)
	}
	return geos.Grid{Longitude: longitude, Column: c.COFF + 0.5, Row: c.LOFF + 0.5, StepX: geos.Step(c.CFAC), StepY: geos.Step(c.LFAC)}, nil
}
