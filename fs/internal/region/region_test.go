package region

import (
	"fmt"
	"io/fs"
	"slices"
	"strings"
	"testing"
)

func TestRegionsAreRead(t *testing.T) {
	for text, want := range map[string]Region{
		"Korea":                      {"Korea", 121, 32, 135, 44},
		"korea=124, 33, 132, 39":     {"korea", 124, 33, 132, 39},
		"fiji=175,-21,-177,-15":      {"fiji", 175, -21, 183, -15},
		"fiji=175,-21,183,-15":       {"fiji", 175, -21, 183, -15},
		"tonga=184,-22,187,-18":      {"tonga", -176, -22, -173, -18},
		"서울=126.5,37.25,127.5,38":    {"서울", 126.5, 37.25, 127.5, 38},
		"half_seen-1=0,-10,60,10":    {"half_seen-1", 0, -10, 60, 10},
		"everything=45,-85,-150,85 ": {"everything", 45, -85, 210, 85},
	} {
		if got, err := ParseAll([]string{text, text}); err != nil || len(got) != 1 || got[0] != want {
			t.Errorf("%s: got %v, %v", text, got, err)
		}
	}
	for name := range builtIn {
		if _, err := parse(name); err != nil {
			t.Errorf("%s: %v", name, err)
		}
	}
}

func TestABadRegionNamesTheCause(t *testing.T) {
	for text, want := range map[string]string{
		"": "no name", "=1,2,3,4": "no name", "124,33,132,39": "NAME=WEST", "korea,japan": "by itself", "atlantis": "one of: australia, ",
		"../x=124,33,132,39": "unfit", "a/b=124,33,132,39": "unfit", "..=124,33,132,39": "unfit", "-x=124,33,132,39": "unfit",
		"a\nb=124,33,132,39": "unfit", "a\xffb=124,33,132,39": "unfit", strings.Repeat("x", 65) + "=124,33,132,39": "too long",
		"x=124,33,132": "four numbers", "x=124E,33,132,39": `"124E" is not a number`, "x=NaN,33,132,39": "not a number",
		"x=33,124,39,132": "longitude comes first", "x=124,33,Inf,39": "outside -180 to 360",
		"x=124,39,132,33": "SOUTH lies north", "x=124,33,124,39": "empty", "x=124,33,132,33.01": "empty",
		"x=132,33,124,39": "swapped", "x=-180,-90,180,90": "too large", "x=120,-90,130,90": "too large",
		"x=-10,35,30,60": "off the disk", "x=120,83,140,89": "off the disk", "x=50,68,60,75": "off the disk",
	} {
		if _, err := ParseAll([]string{text}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %q", text, err, want)
		}
	}
	if _, err := ParseAll([]string{"korea", "KOREA=124,33,132,39"}); !strings.Contains(fmt.Sprint(err), "two regions") {
		t.Errorf("one name twice: %v", err)
	}
	if _, err := ParseAll(slices.Repeat([]string{"korea"}, MaxRegions+1)); !strings.Contains(fmt.Sprint(err), "limit") {
		t.Errorf("too many: %v", err)
	}
}

func FuzzParse(f *testing.F) {
	f.Add("korea")
	f.Add("fiji=175,-21,-177,-15")
	f.Fuzz(func(t *testing.T, text string) {
		r, err := parse(text)
		if err == nil && (!fs.ValidPath(r.Name) || strings.ContainsAny(r.Name, "/.") ||
			r.West < -180 || r.West >= 180 || r.East <= r.West || r.East-r.West > widest+1e-9 || r.North <= r.South) {
			t.Errorf("%q gives %v", text, r)
		}
	})
}
