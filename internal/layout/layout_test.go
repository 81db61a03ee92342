package layout

import (
	"io/fs"
	"path"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/hritfs/hritfs/codec/span"
	"github.com/hritfs/hritfs/codec/xrit"
)

var (
	stamped  = time.Date(2024, 1, 1, 0, 0, 6, 0, time.UTC)
	received = time.Date(2026, 5, 4, 3, 2, 1, 500, time.UTC)
)

func headOf(tb testing.TB, h xrit.Headers) []byte {
	data, err := h.Encode([]byte("data"))
	if err != nil {
		tb.Fatal(err)
	}
	return data
}

func claim(tb testing.TB, name string) Claim {
	return ClaimOf(headOf(tb, xrit.Headers{Annotation: name, TimeStamp: xrit.NewTimeStamp(stamped)}), nil, received)
}

func TestNameGivesThePath(t *testing.T) {
	for name, want := range map[string]string{
		"IMG_FD_018_VI006_20240101_030006_01.hrit": "20240101/FD/018/VI006/segment_01.hrit",
		"IMG_FD_018_IR105_20240101_030006_10.lrit": "20240101/FD/018/IR105-LRIT/segment_10.lrit",
		"ADD_ANT_001_20240101_000000_00.hrit":      "20240101/ADD/ANT/001/segment_00.hrit",
		"IMG_ENH_07_IR1_20120101_024020_04.hrit":   "20120101/ENH/007/IR1/segment_04.hrit",
		"IMG_FD_001_IR105_99991231_235959_01.hrit": "99991231/FD/001/IR105/segment_01.hrit",
		"notice.txt":               "20240101/OTHER/notice.txt",
		"notice.txt.json":          "20240101/OTHER/notice.txt.json_",
		"":                         "20240101/OTHER/unnamed",
		"../../../FORMAT":          "20240101/OTHER/___.__.__FORMAT",
		"a\x00b/c":                 "20240101/OTHER/a_b_c",
		strings.Repeat("x", 60000): "20240101/OTHER/" + strings.Repeat("x", 96),
		"IMG_FD_018_composite_20240101_030006_01.hrit": "20240101/OTHER/IMG_FD_018_composite_20240101_030006_01.hrit",
		"IMG_FD_018_regions_20240101_030006_01.hrit":   "20240101/OTHER/IMG_FD_018_regions_20240101_030006_01.hrit",
		"IMG_ADD_001_ANT_20240101_030006_01.hrit":      "20240101/OTHER/IMG_ADD_001_ANT_20240101_030006_01.hrit",
	} {
		if c := claim(t, name); path.Join(c.Base, c.Rest) != want || c.Undated {
			t.Errorf("%.50q claims %+v, want %s", name, c, want)
		}
	}
}

func TestFileWithNoTimeIsUndated(t *testing.T) {
	c := ClaimOf(headOf(t, xrit.Headers{Annotation: "note"}), nil, received)
	if !c.Undated || c.Base != "20260504/OTHER/note" || !c.Time.Equal(received.Truncate(time.Second)) {
		t.Errorf("the claim is %+v", c)
	}
}

func TestPathTellsTheKindOfFolder(t *testing.T) {
	for want, dirs := range map[Kind][]string{
		RootFolder:        {"."},
		DayFolder:         {"20240101"},
		GroupFolder:       {"20240101/FD", "20240101/ADD", "20240101/ADD/ANT"},
		ObservationFolder: {"20240101/FD/018", "20240101/FD/018_030006"},
		ImageFolder:       {"20240101/FD/018/VI006"},
		MessageFolder:     {"20240101/ADD/ANT/001"},
		OtherFolder:       {"20240101/OTHER"},
		NotStored: {"", "latest", "2024x101", "20240101/OTHER/a", "20240101/FD/018/composite", "20240101/FD/018/regions/korea",
			"20240101/FD/018/VI006/segment_01.hrit"},
	} {
		for _, dir := range dirs {
			if got := KindOf(dir); got != want {
				t.Errorf("%q is of kind %d, want %d", dir, got, want)
			}
		}
	}
}

func TestTwinLeadsBackToTheFirst(t *testing.T) {
	const first, other = "20240101/FD/018/VI006/segment_01.hrit", "20240101/OTHER/a_twin.txt"
	if got, ok := IsTwin(Twin(first)); !ok || got != first {
		t.Errorf("%s leads to %s", Twin(first), got)
	}
	for _, file := range []string{first, other} {
		if got, ok := IsTwin(file); ok || got != file {
			t.Errorf("%s passes for the twin of %s", file, got)
		}
	}
}

func TestFileBelongsWithItsOwnObservation(t *testing.T) {
	c := claim(t, "IMG_FD_000_VI006_20240101_000006_01.hrit")
	for o, want := range map[Occupant]bool{
		{Time: stamped.Add(-time.Minute)}:                                                  true,
		{Time: stamped.Add(ChannelSpread)}:                                                 false,
		{Time: stamped, Sibling: "segment_02.hrit", SiblingTime: stamped}:                  true,
		{Time: stamped, Sibling: "segment_02.lrit", SiblingTime: stamped}:                  false,
		{Time: stamped, Sibling: "segment_02.hrit", SiblingTime: stamped.Add(time.Second)}: false,
	} {
		if c.Belongs(o) != want {
			t.Errorf("belonging with %+v is not %v", o, want)
		}
	}
}

var harmless = regexp.MustCompile(`^\d{8}(/[A-Za-z0-9_][A-Za-z0-9_.-]{0,130}){2,4}$`)

func FuzzClaim(f *testing.F) {
	for _, name := range []string{"IMG_FD_018_VI006_20240101_030006_01.hrit", "ADD_ANT_001_20240101_000000_00.lrit", "../x", ""} {
		f.Add(headOf(f, xrit.Headers{Annotation: name, ObservationTime: "60310.125", TimeStamp: xrit.NewTimeStamp(stamped)}), uint16(0), uint8(0))
	}
	f.Fuzz(func(t *testing.T, head []byte, offset uint16, length uint8) {
		c := ClaimOf(head, span.Of(span.Range{Offset: int64(offset), Length: int64(length)}), received)
		for _, base := range c.Bases([32]byte{}) {
			if name := path.Join(base, c.Rest); !fs.ValidPath(name) || !harmless.MatchString(name) || KindOf(path.Dir(name)) < ImageFolder {
				t.Fatalf("the path is %q", name)
			}
		}
		if _, err := c.Time.MarshalJSON(); err != nil || c.Time.Location() != time.UTC {
			t.Fatalf("the time is %v: %v", c.Time, err)
		}
	})
}
