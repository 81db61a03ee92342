package fs_test

import (
	"errors"
	"fmt"
	"math"
	"strings"
	"testing"
	"time"

	"github.com/hritfs/hritfs/codec/xrit"
	"github.com/hritfs/hritfs/fs"
	"github.com/hritfs/hritfs/index"
)

// kelvinAt is the test image's value, by its table.
func kelvinAt(x, y int) float32 { return float32(330 - 170*float64(countAt(x, y))/1023) }

// Seoul is 26 of 2750 pixels west of the satellite and 928 north, and the test
// image has the satellite at 48.5, 48.5.
const seoulX, seoulY = 47, 16

func (f fixture) csv(longitude, latitude, channels, from, to string) (string, error) {
	q, err := fs.ParseQuery(longitude, latitude, strings.Split(channels, ","), from, to)
	if err != nil {
		return "", err
	}
	var out strings.Builder
	err = f.WriteSamples(f.t.Context(), &out, q)
	return out.String(), err
}

func TestPointGivesExactValuesInOrderOfTime(t *testing.T) {
	f := newFixture(t, fs.Options{}, wholeBroadcast(t)...)
	f.put(wholeImage(t, fullDisk("IR123", 18, 0))...)
	f.put(wholeImage(t, fullDisk("IR105", 143, -180))...)
	f.put(wholeImage(t, fullDisk("IR105", 1, 1440))[1:]...)
	heading, value := "time,channel,value,unit\n", fmt.Sprint(",", kelvinAt(seoulX, seoulY), ",K\n")
	rows := []string{
		"2024-01-01T00:00:06Z,IR105" + value, "2024-01-01T03:00:06Z,IR105" + value, "2024-01-01T03:00:06Z,IR123" + value,
		"2024-01-02T03:00:06Z,IR105,,K\n",
	}
	for _, c := range []struct {
		channels, from, to string
		want               []string
	}{
		{"", "", "", rows},
		{"ir105", "", "2024-01-01", rows[:2]},
		{"IR105, IR123", "2024-01-01 03:00", "20240101T0300", rows[1:3]},
		{"", "2024-01-01T12:00:07+09:00", "20240102T030006Z", rows[3:]},
	} {
		if got, err := f.csv("126.98E", "37.57°", c.channels, c.from, c.to); err != nil || got != heading+strings.Join(c.want, "") {
			t.Errorf("%+v gave %v\n%s", c, err, got)
		}
	}
}

func TestPointMatchesTheCheckPointsOfARealImage(t *testing.T) {
	f := newFixture(t, fs.Options{}, sharedFiles(t, "data/coms-hrit", "IMG_*")...)
	for _, c := range [][3]float64{{133.88, -23.70, 320.14}, {126.98, 37.57, 271.43}, {128.2, 78, math.NaN()}} {
		var got []string
		for s, err := range f.Samples(t.Context(), fs.Query{Longitude: c[0], Latitude: c[1]}) {
			got = append(got, fmt.Sprintf("%s %.2f %s %v", s.Time.Format(time.TimeOnly), s.Value, s.Unit, err))
		}
		if want := fmt.Sprintf("02:15:20 %.2f K <nil>", c[2]); strings.Join(got, ";") != want {
			t.Errorf("%v gave %v", c, got)
		}
	}
}

func TestPointSaysWhyItHasNoAnswer(t *testing.T) {
	regional := imageHeaders("SW038", 1)
	regional.Segment, regional.Navigation.LOFF = &xrit.Segment{Number: 1, Total: 1, FirstLine: 1}, 10
	f := newFixture(t, fs.Options{}, imageSegment(t, 1), encrypted(t, imageHeaders("IR123", 1), imageField(1)), encode(t, regional, imageField(1)))
	for want, args := range map[string][5]string{
		"longitude comes first: 126.98 37.57": {"37.57", "126.98"},
		"longitude comes first: 75 10":        {"10", "75"},
		"seem swapped":                        {"23.7S", "133.88E"},
		"beyond the Earth's edge":             {"-74", "40.7"},
		"no longitude 488":                    {"488", "0"},
		"decimal point":                       {"126,98", "37"},
		`"NaN" is no latitude`:                {"128", "NaN"},
		`"-5S" is no latitude`:                {"128", "-5S"},
		`"01/02/2024" is no time`:             {"128", "0", "", "01/02/2024"},
		"ends before it starts":               {"128", "0", "", "2024-01-02", "2024-01-01"},
		"no observation in that time":         {"128", "0", "", "2024-01-01T03:01"},
		"no such channel":                     {"128", "0", "IR104"},
		"encrypted":                           {"128", "0", "IR123"},
		"outside the images":                  {"128", "60", "SW038"},
	} {
		if got, err := f.csv(args[0], args[1], args[2], args[3], args[4]); got != "" || err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q gave %q, %v; want %q", args, got, err, want)
		}
	}
}

func TestPointGoesOnPastAStoreErrorAndThenFails(t *testing.T) {
	f, store := newFixture(t, fs.Options{}, append(wholeBroadcast(t), wholeImage(t, fullDisk("IR105", 19, 10))...)...).watch(fs.Options{})
	store.fail("Read "+firstSegment+".hrit", index.ErrCorrupt)
	if got, err := f.csv("126.98", "37.57", "", "", ""); !errors.Is(err, index.ErrCorrupt) || strings.Contains(got, "03:00:06") || !strings.Contains(got, "03:10:06") {
		t.Errorf("got %v\n%s", err, got)
	}
}

func FuzzParseQuery(f *testing.F) {
	f.Add("126.98E", "-23.7", "2024-01-01", "20240101T030006Z")
	f.Fuzz(func(t *testing.T, longitude, latitude, from, to string) {
		q, err := fs.ParseQuery(longitude, latitude, nil, from, to)
		if east := math.Remainder(q.Longitude-128.2, 360); err == nil && !(math.Abs(east) < 82 && math.Abs(q.Latitude) < 82) {
			t.Errorf("accepted %+v", q)
		}
	})
}
