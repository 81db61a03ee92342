package window

import (
	"cmp"
	"context"
	"crypto/sha256"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/hritfs/hritfs/codec/xrit"
	"github.com/hritfs/hritfs/fs/internal/cache"
)

// Table is the value of each count, NaN where there is none.
type Table []float32

var noValue = float32(math.NaN())

// IsValue reports whether v is not NaN.
func IsValue(v float32) bool { return !math.IsNaN(float64(v)) }

// Value returns NaN for a count beyond the table, as [NoCount] and [Gap] are.
func (t Table) Value(count uint16) float32 {
	if int(count) < len(t) {
		return t[count]
	}
	return noValue
}

// Calibrated reports whether the counts have values.
func (m *Image) Calibrated() bool { return m.calibration.Table != nil }

// Kelvin reports whether the values are brightness temperatures.
func (m *Image) Kelvin() bool { return m.calibration.Kelvin() }

// Unit returns the values' unit as GIS software spells it.
func (m *Image) Unit() string {
	switch unit := m.calibration.Unit(); {
	case m.Kelvin():
		return "K"
	case strings.Contains(unit, "%"):
		return "%"
	default:
		return unit[:min(len(unit), 64)]
	}
}

// Highest returns the table's greatest value, or 0.
func (m *Image) Highest() (highest float32) {
	for _, v := range m.calibration.Table {
		if v > highest {
			highest = v
		}
	}
	return highest
}

// calibration parses header 3, which is the same in one observation after another.
func (s *Source) calibration(text string) xrit.Calibration {
	key := cache.Key{ID: sha256.Sum256([]byte(text)), Kind: "calibration"}
	c, _ := cache.Get(context.Background(), s.cache, key, func() (xrit.Calibration, int64, error) {
		c := xrit.ParseCalibration(text)
		return c, int64(len(text) + 4*cap(c.Table)), nil
	})
	return c
}

// describe reads each segment's headers. One that lost its calibration takes
// that of the others.
func (m *Image) describe(segments []Segment) (parts []*part) {
	parsed := map[string]xrit.Calibration{}
	for _, s := range segments {
		text := s.Headers.DataFunction
		if _, ok := parsed[text]; !ok {
			parsed[text] = m.source.calibration(text)
		}
		if !m.Calibrated() && slices.ContainsFunc(parsed[text].Table, IsValue) {
			m.calibration = parsed[text]
		}
	}
	for _, s := range segments {
		calibration := parsed[s.Headers.DataFunction]
		m.CalibrationNote = cmp.Or(m.CalibrationNote, calibration.Problem)
		if calibration.Table == nil || calibration.Unit() != m.calibration.Unit() {
			calibration = m.calibration
		}
		p, err := newPart(s, calibration)
		if err != nil {
			m.leaveOut(s.Number, "%v", err)
			continue
		}
		p.table = m.fitTable(calibration, p.depth)
		parts = append(parts, p)
	}
	return parts
}

// fitTable stretches a table for 8-bit counts over deeper ones. A table of 10
// bits or more is left alone: such counts often travel in wider samples.
func (m *Image) fitTable(c xrit.Calibration, depth int) Table {
	halftone, _ := strconv.Atoi(c.Fields["HALFTONE"])
	short := c.Table != nil && c.Depth() <= 8 && depth > 8
	if !short {
		return c.Table
	}
	// Sixteen bits may be a mere word size, and a table may truly stop early.
	if depth > 12 || halftone == depth || halftone != 8 && c.Depth() < 8 {
		m.CalibrationNote = fmt.Sprintf("the table stops at count %d; higher counts, of up to %d bits, have no value", len(c.Table)-1, depth)
		return c.Table
	}
	shift := depth - 8
	m.CalibrationNote = fmt.Sprintf("the table is for 8-bit counts, so each %d-bit count is divided by %d first", depth, 1<<shift)
	table := make(Table, len(c.Table)<<shift)
	for count := range table {
		table[count] = c.Table[count>>shift]
	}
	return table
}
