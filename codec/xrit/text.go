package xrit

import (
	"math"
	"strconv"
	"strings"
	"time"
)

// Compensation is header record 130: the navigation of the whole image, with
// fractions that record 2 cannot hold.
type Compensation struct {
	CFAC float64 `json:"cfac"`
	LFAC float64 `json:"lfac"`
	COFF float64 `json:"coff"`
	LOFF float64 `json:"loff"`
}

// Compensated parses record 130, and reports false unless it has all four values.
func (h *Headers) Compensated() (Compensation, bool) {
	var c Compensation
	wanted := map[string]*float64{"CFAC": &c.CFAC, "LFAC": &c.LFAC, "COFF": &c.COFF, "LOFF": &c.LOFF}
	words := strings.FieldsFunc(h.Compensation, func(r rune) bool { return r <= ' ' || strings.ContainsRune(":=,;", r) })
	for i := 1; i < len(words); i++ {
		key := strings.ToUpper(words[i-1])
		if value, ok := finite(words[i]); ok && wanted[key] != nil {
			*wanted[key] = value
			delete(wanted, key)
		}
	}
	return c, len(wanted) == 0
}

var mjdEpoch = time.Date(1858, 11, 17, 0, 0, 0, 0, time.UTC)

// Observed parses record 131, a Modified Julian Day, to the nearest millisecond.
func (h *Headers) Observed() (time.Time, bool) {
	const lastDay = 2973483 // the end of the year 9999
	mjd, ok := finite(h.ObservationTime)
	if !ok || mjd <= 0 || mjd > lastDay {
		return time.Time{}, false
	}
	days, fraction := math.Modf(mjd)
	return mjdEpoch.AddDate(0, 0, int(days)).Add(time.Duration(math.Round(fraction*86400e3)) * time.Millisecond), true
}

func finite(text string) (float64, bool) {
	v, err := strconv.ParseFloat(strings.TrimSpace(text), 64)
	return v, err == nil && !math.IsNaN(v) && !math.IsInf(v, 0)
}
