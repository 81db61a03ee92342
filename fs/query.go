package fs

import (
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/hritfs/hritfs/codec/geos"
	"github.com/hritfs/hritfs/internal/layout"
)

// Query asks for the values at one place.
type Query struct {
	// Longitude and Latitude are in degrees east and north.
	Longitude, Latitude float64
	// Channels, if set, are the only ones wanted. IR105 takes in IR105-LRIT.
	Channels []string
	// From and To bound the times: From <= time < To. A zero time sets no bound.
	From, To time.Time
}

// satelliteLongitude is that of GK-2A, and of COMS before it.
const satelliteLongitude = 128.2

// ParseQuery reads a query as people write it: degrees as -23.7 or 23.7S, and
// times as 2024-01-01, 2024-01-01T03:00 or 20240101T030006Z, in UTC unless they
// have a zone. An empty time sets no bound, and to takes in all of the day,
// minute or second that it names.
func ParseQuery(longitude, latitude string, channels []string, from, to string) (q Query, err error) {
	for _, channel := range channels {
		if channel = strings.TrimSpace(channel); channel != "" {
			q.Channels = append(q.Channels, channel)
		}
	}
	if q.Longitude, err = parseDegrees(longitude, "longitude", "EW"); err != nil {
		return q, err
	}
	if q.Latitude, err = parseDegrees(latitude, "latitude", "NS"); err != nil {
		return q, err
	}
	if q.From, _, err = parsePeriod(from); err != nil {
		return q, err
	}
	if _, q.To, err = parsePeriod(to); err != nil {
		return q, err
	}
	return q, q.check()
}

var degrees = regexp.MustCompile(`^([-+−]?)(\d+\.?\d*(?:E-\d+)?|\.\d+) *°? *([NSEW]?),?$`)

// parseDegrees takes the letters of the positive and the negative hemisphere.
func parseDegrees(text, axis, letters string) (float64, error) {
	m := degrees.FindStringSubmatch(strings.ToUpper(strings.TrimSpace(text)))
	switch {
	case m == nil || m[1] != "" && m[3] != "":
		return 0, fmt.Errorf("%q is no %s; write degrees with a decimal point, such as -23.7 or 23.7%s", text, axis, letters[1:])
	case !strings.Contains(letters, m[3]):
		return 0, fmt.Errorf("%q is no %s; the coordinates seem swapped, and longitude comes first", text, axis)
	}
	value, _ := strconv.ParseFloat(m[2], 64) // check refuses what is too large
	if m[1] != "" && m[1] != "+" || m[3] == letters[1:] {
		value = -value
	}
	return value, nil
}

// parsePeriod returns the start and the end of the day, minute or second that text names.
func parsePeriod(text string) (start, end time.Time, _ error) {
	tidy := strings.Replace(strings.ToUpper(strings.TrimSpace(text)), " ", "T", 1)
	if tidy == "" {
		return start, end, nil
	}
	for form, length := range map[string]time.Duration{
		time.DateOnly: 24 * time.Hour, "2006-01-02T15:04": time.Minute, "2006-01-02T15:04:05": time.Second,
		layout.DayFormat: 24 * time.Hour, "20060102T1504": time.Minute, "20060102T150405": time.Second,
	} {
		for _, zone := range []string{"", "Z07:00", "Z0700"} {
			if start, err := time.Parse(form+zone, tidy); err == nil {
				return start.UTC(), start.UTC().Add(length), nil
			}
		}
	}
	return start, end, fmt.Errorf("%q is no time; write 2024-01-31 or 2024-01-31T03:00 for UTC, or add a zone such as +09:00", text)
}

func (q Query) check() error {
	var problem string
	switch {
	case !q.To.IsZero() && !q.From.Before(q.To):
		return errors.New("the span of time ends before it starts")
	case inSight(q.Longitude, q.Latitude):
		return nil
	case !(math.Abs(q.Latitude) <= 90):
		problem = fmt.Sprintf("there is no latitude %v", q.Latitude)
	case !(math.Abs(q.Longitude) <= 360):
		problem = fmt.Sprintf("there is no longitude %v", q.Longitude)
	default:
		problem = fmt.Sprintf("longitude %v, latitude %v is beyond the Earth's edge as seen from the satellite, which sees 81 degrees round %vE on the equator",
			q.Longitude, q.Latitude, satelliteLongitude)
	}
	if inSight(q.Latitude, q.Longitude) {
		problem += fmt.Sprintf("; the coordinates may be swapped, and longitude comes first: %v %v", q.Latitude, q.Longitude)
	}
	return errors.New(problem)
}

func inSight(longitude, latitude float64) bool {
	_, _, seen := geos.Grid{Longitude: satelliteLongitude}.Pixel(longitude, latitude)
	return seen && math.Abs(latitude) <= 90 && math.Abs(longitude) <= 360
}

func (q Query) spans(t time.Time) bool { return !t.Before(q.From) && (q.To.IsZero() || t.Before(q.To)) }

func (q Query) wants(folder string) bool {
	return len(q.Channels) == 0 || slices.ContainsFunc(q.Channels, func(channel string) bool {
		return strings.EqualFold(channel, folder) || strings.EqualFold(channel+layout.LRITSuffix, folder)
	})
}
