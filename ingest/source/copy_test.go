package source

import (
	"bytes"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/hritfs/hritfs/codec/span"
)

func viewJSON(size int, missing string) []byte {
	return fmt.Appendf(nil, `{"size": %d, "receptions": 1, "missing": %s, "headers": {}}`, size, missing)
}

func TestCopyGetsItsHolesFromItsJSON(t *testing.T) {
	data := xritFile(t)
	clear(data[:20]) // the primary header is lost
	view := viewJSON(len(data), "[[900,50],[0,20]]")
	for _, names := range [][2]string{{"segment_01.hrit", "segment_01.json"}, {"segment_01.lrit", "segment_01.json"}, {"odd", "odd.json"}} {
		results := readAll(t, parse(t, folder(t, file{names[0], data}, file{names[1], view}), Options{}))
		if len(results) != 1 {
			t.Fatalf("%s: got %d streams", names[0], len(results))
		}
		r, want := results[0], span.Set{{Offset: 0, Length: 20}, {Offset: 900, Length: 50}}
		if must(t, r.err); r.Kind != XRIT || r.Copy == nil || !slices.Equal(r.Copy.Missing, want) || !bytes.Equal(r.data, data) {
			t.Errorf("%s: got kind %v with %+v", names[0], r.Kind, r.Copy)
		}
	}
}

func TestCopyIsRefusedIfItsHolesCannotBeKnown(t *testing.T) {
	data := xritFile(t)
	for _, tc := range []struct {
		view []byte
		want string
	}{
		{viewJSON(len(data), "null"), ""},
		{[]byte(`{"size": 7, "missing": "another program's"}`), ""},
		{viewJSON(len(data)+1, "[[9,9]]"), "describes a file of"},
		{viewJSON(len(data), "[[9,9999]]"), "damaged"},
		{viewJSON(len(data), "[[9,9]]")[:45], "damaged"},
	} {
		r := readOne(t, Options{}, file{"a.hrit", data}, file{"a.json", tc.view})
		if r.Copy != nil || (r.err == nil) != (tc.want == "") || !strings.Contains(fmt.Sprint(r.err), tc.want) {
			t.Errorf("%s: got %+v and %v", tc.view, r.Copy, r.err)
		}
	}
}

func FuzzCopyJSON(f *testing.F) {
	f.Add(viewJSON(100, "[[50,9],[0,60]]"))
	f.Fuzz(func(t *testing.T, text []byte) {
		if c, err := parseCopyJSON(bytes.NewReader(text)); err == nil && !slices.Equal(c.Missing, c.Missing.Window(0, c.Size)) {
			t.Errorf("holes %v outside %d bytes", c.Missing, c.Size)
		}
	})
}
