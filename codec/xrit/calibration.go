package xrit

import (
	"fmt"
	"math"
	"math/bits"
	"strconv"
	"strings"
)

// Calibration is header record 3: what each count means.
type Calibration struct {
	// Fields holds the lines that are not table entries, such as NAME, UNIT and
	// HALFTONE, by their upper-case key without a leading $ or underscore.
	Fields map[string]string
	// Table holds the value of each count from 0 to the highest listed. Counts
	// between two listed ones are interpolated. NaN stands for no value: below
	// the first listed count, and where a temperature is given as 0 K.
	Table []float32
	// Problem says why a table that the record has was refused.
	Problem string
}

// maxCounts bounds a table, which two short lines can make as long as they like.
// The broadcast has 10 bits in a count, and the imager itself at most 14.
const maxCounts = 1 << 14

// ParseCalibration reads KEY:=VALUE lines, and skips any that are malformed.
func ParseCalibration(text string) Calibration {
	c := Calibration{Fields: map[string]string{}}
	var listed []bool
	for line := range strings.FieldsFuncSeq(text, func(r rune) bool { return r == '\n' || r == '\r' || r == 0 }) {
		key, value, ok := strings.Cut(line, ":=")
		if key = strings.TrimSpace(key); !ok || key == "" {
			continue
		}
		if key[0] < '0' || key[0] > '9' {
			c.Fields[strings.ToUpper(strings.TrimLeft(key, "$_"))] = strings.TrimSpace(value)
			continue
		}
		count, err := strconv.ParseUint(key, 10, 16)
		if err != nil {
			continue
		}
		if count >= maxCounts {
			c.Problem = fmt.Sprintf("the calibration table runs to count %d; the limit is %d", count, maxCounts-1)
			continue
		}
		for len(c.Table) <= int(count) {
			c.Table, listed = append(c.Table, noValue), append(listed, false)
		}
		listed[count] = true
		if v, ok := finite(value); ok && math.Abs(v) <= math.MaxFloat32 {
			c.Table[count] = float32(v)
		}
	}
	if c.complete(listed); c.Problem != "" {
		c.Table = nil
	}
	return c
}

var noValue = float32(math.NaN())

func (c *Calibration) complete(listed []bool) {
	kelvin, previous := c.Kelvin(), -1
	for count := range c.Table {
		if !listed[count] {
			continue
		}
		if kelvin && c.Table[count] <= 0 {
			c.Table[count] = noValue
		}
		for i := previous + 1; previous >= 0 && i < count; i++ {
			from, to := float64(c.Table[previous]), float64(c.Table[count])
			c.Table[i] = float32(from + (to-from)*float64(i-previous)/float64(count-previous))
		}
		previous = count
	}
}

// Unit returns the unit as the broadcast spells it, such as KELVIN or ALBEDO(%).
func (c Calibration) Unit() string { return c.Fields["UNIT"] }

// Kelvin reports whether the values are brightness temperatures.
func (c Calibration) Kelvin() bool {
	return strings.EqualFold(c.Unit(), "KELVIN") || strings.EqualFold(c.Unit(), "K")
}

// Depth returns the bits that the table's highest count needs, or 0 if there is
// no table. COMS declares 16 bits for 10-bit counts, and HALFTONE may be wrong,
// so this is the better guide to uncompressed data.
func (c Calibration) Depth() int { return bits.Len(uint(max(len(c.Table), 1) - 1)) }
