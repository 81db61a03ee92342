package window

import (
	"math"
	"slices"
	"strings"
)

// Role is a channel's part in a composite.
type Role struct {
	names  []string // GK-2A's, and COMS's
	kelvin bool
}

// The channels that composites use.
var (
	Visible   = Role{[]string{"VI006", "VIS"}, false}
	ShortWave = Role{[]string{"SW038", "SWIR"}, true}
	// Infrared is the clean window at 10.5 um, and Dirty the one at 12.3.
	Infrared = Role{[]string{"IR105", "IR1"}, true}
	Dirty    = Role{[]string{"IR123", "IR2"}, true}
)

// Find returns the calibrated image that has the role, or nil. link is what
// ends its name: "" or "-LRIT".
func (r Role) Find(images []*Image, link string) *Image {
	for _, m := range images {
		if name, ok := strings.CutSuffix(m.Name, link); ok && slices.Contains(r.names, name) && m.Err == nil &&
			m.Calibrated() && m.Kelvin() == r.kelvin {
			return m
		}
	}
	return nil
}

// SameScene allows two pixels of the coarser image between any corners.
func SameScene(a, b *Image) bool {
	if a.Size.X > b.Size.X {
		a, b = b, a
	}
	near := func(p, q float64) bool { return math.Abs(p-q) <= 2 }
	if !near(float64(a.Size.Y), float64(b.Size.Y)*float64(a.Size.X)/float64(b.Size.X)) || (a.Grid == nil) != (b.Grid == nil) {
		return false
	}
	if a.Grid == nil {
		return true
	}
	g, h := *a.Grid, b.GridAt(a.Size)
	return g.Longitude == h.Longitude && near(g.Column, h.Column) && near(g.Row, h.Row) &&
		near(float64(a.Size.X)*g.StepX/h.StepX, float64(a.Size.X))
}
