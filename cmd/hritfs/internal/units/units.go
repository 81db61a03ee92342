// Package units reads and writes sizes, ages and frequencies as people spell
// them. Each type is a flag value.
package units

import (
	"errors"
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/pflag"
)

var (
	_ pflag.Value = (*Size)(nil)
	_ pflag.Value = (*Age)(nil)
	_ pflag.Value = (*Hertz)(nil)
)

var quantity = regexp.MustCompile(`^([+-]?(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?)\s*([a-z/]*)$`)

// split returns the number and the lower-case unit of text such as "1.5 GiB".
func split(text string) (number float64, unit string, ok bool) {
	m := quantity.FindStringSubmatch(strings.ToLower(strings.TrimSpace(text)))
	if m == nil {
		return 0, "", false
	}
	number, err := strconv.ParseFloat(m[1], 64)
	return number, m[2], err == nil
}

// Size is a number of bytes. K, M, G and T count in 1024s, with or without B or iB.
type Size int64

// Set implements [pflag.Value]. It refuses a bare number under 1 MiB, whose unit
// was surely left out.
func (s *Size) Set(text string) error {
	number, unit, ok := split(text)
	if ok && unit == "" && number > 0 && number < 1<<20 {
		return fmt.Errorf("that would be bytes; give the unit, as in %[1]sM or %[1]sG", strings.TrimSpace(text))
	}
	unit = strings.TrimSuffix(strings.TrimSuffix(unit, "ib"), "b")
	scale := map[string]float64{"": 1, "k": 1 << 10, "m": 1 << 20, "g": 1 << 30, "t": 1 << 40}[unit]
	if !ok || scale == 0 || number < 0 || number*scale > 1<<62 {
		return errors.New("want a size such as 512M or 200G")
	}
	*s = Size(math.Ceil(number * scale))
	return nil
}

func (s Size) String() string {
	if s == 0 {
		return "0" // which flag help takes for no default
	}
	value, unit := float64(s), 0
	for ; value >= 1000 && unit < 4; unit++ {
		value /= 1024
	}
	return strings.TrimSuffix(fmt.Sprintf("%.1f", value), ".0") + " " + []string{"B", "KiB", "MiB", "GiB", "TiB"}[unit]
}

// Type implements [pflag.Value].
func (*Size) Type() string { return "size" }

// Age is a length of time that may be given in days and weeks.
type Age time.Duration

const day = 24 * time.Hour

// Set implements [pflag.Value]. It refuses a bare m, which someone who means
// months would give to --keep only once.
func (a *Age) Set(text string) error {
	number, unit, ok := split(text)
	if len(unit) > 1 {
		unit = strings.TrimSuffix(unit, "s")
	}
	scale := map[string]time.Duration{
		"s": time.Second, "sec": time.Second, "min": time.Minute, "minute": time.Minute, "h": time.Hour, "hour": time.Hour,
		"d": day, "day": day, "w": 7 * day, "week": 7 * day, "y": 365 * day, "year": 365 * day,
	}[unit]
	switch {
	case ok && unit == "m":
		return errors.New("m could be minutes or months; write min for minutes, or give days, as in 90d")
	case !ok || scale == 0 && number != 0 || number < 0 || number*float64(scale) > 1<<62:
		return errors.New("want an age with its unit, such as 90min, 12h, 30d or 8w")
	}
	*a = Age(math.Ceil(number * float64(scale)))
	return nil
}

func (a Age) String() string {
	switch d := time.Duration(a); {
	case d == 0:
		return "0"
	case d >= 2*day:
		return fmt.Sprintf("%.0f days", d.Hours()/24)
	case d >= 2*time.Hour:
		return fmt.Sprintf("%.0f h", d.Hours())
	case d >= 2*time.Minute:
		return fmt.Sprintf("%.0f min", d.Minutes())
	default:
		return fmt.Sprintf("%.0f s", d.Seconds())
	}
}

// Type implements [pflag.Value].
func (*Age) Type() string { return "age" }

// Hertz is a frequency or a sample rate. k, M and G count in 1000s.
type Hertz float64

// Set implements [pflag.Value].
func (h *Hertz) Set(text string) error {
	number, unit, ok := split(text)
	for _, suffix := range []string{"hz", "sps", "s/s"} {
		unit = strings.TrimSuffix(unit, suffix)
	}
	scale := map[string]float64{"": 1, "k": 1e3, "m": 1e6, "g": 1e9}[unit]
	if !ok || scale == 0 || math.Abs(number*scale) > 1e12 {
		return errors.New("want a number such as 6000000, 6e6 or 6M")
	}
	*h = Hertz(math.Round(number*scale*1e3) / 1e3)
	return nil
}

func (h Hertz) String() string { return strconv.FormatFloat(float64(h), 'f', -1, 64) }

// Type implements [pflag.Value].
func (*Hertz) Type() string { return "Hz" }
