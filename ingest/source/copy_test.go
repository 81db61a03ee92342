package source

import (
	"archive/tar"
	"bytes"
	"fmt"
	"io"
	"os"
	"path/filepath"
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

func TestPackedBackupKeepsItsHoles(t *testing.T) {
	whole := xritFile(t)
	damaged := slices.Clone(whole)
	clear(damaged[:20])
	holes, none := viewJSON(len(whole), "[[0,20]]"), viewJSON(len(whole), "[]")
	backup := []file{
		{"d/IR105/segment_01.hrit", damaged}, {"d/IR105/segment_02.json", holes}, {"d/IR105/segment_03.hrit", whole},
		{"d/IR105/full.json", []byte("{}")}, {"d/IR105/segment_02.hrit", damaged}, {"d/IR105/segment_01.json", holes},
		{"d/IR105/segment_03.json", none}, {"d/IR105/segment_04.hrit", whole},
		{"d/OTHER/a.lrit.json", holes}, {"d/OTHER/a.lrit", damaged}, {"d/OTHER/b.gz", damaged}, {"d/OTHER/b.gz.json", holes},
	}
	var eachGzipped []file
	for _, f := range backup[:len(backup)-2] { // gzip leaves b.gz alone
		eachGzipped = append(eachGzipped, file{f.name + ".gz", gzipped(t, f.data)})
	}
	eachGzipped = append(eachGzipped, backup[len(backup)-2:]...)
	withLink := folder(t, backup...)
	must(t, os.Mkdir(filepath.Join(withLink, "by-time"), 0o755))
	must(t, os.Symlink("../d", filepath.Join(withLink, "by-time", "20240101T030006Z")))

	for name, s := range map[string]*Source{
		"folder":         parse(t, withLink, Options{}),
		"gzip -r":        parse(t, folder(t, eachGzipped...), Options{}),
		"tar":            parse(t, folder(t, file{"b.tar", tarred(t, backup...)}), Options{}),
		"tar of gzip -r": parse(t, folder(t, file{"b.tar", tarred(t, eachGzipped...)}), Options{}),
		"piped tar.zst":  parse(t, "-", Options{Stdin: bytes.NewReader(zstded(t, tarred(t, backup...)))}),
	} {
		var plain, withHoles int
		for _, r := range readAll(t, s) {
			switch {
			case r.err == nil && r.Copy == nil && bytes.Equal(r.data, whole):
				plain++
			case r.err == nil && r.Copy != nil && bytes.Equal(r.data, damaged) && r.Copy.Missing.Total() == 20:
				withHoles++
			default:
				t.Errorf("%s: %s has %+v and %v", name, r.Name, r.Copy, r.err)
			}
		}
		if plain != 2 || withHoles != 4 {
			t.Errorf("%s: got %d whole files and %d with holes, want 2 and 4", name, plain, withHoles)
		}
	}
}

func TestHolesTooFarFromTheirCopyInATarAreReported(t *testing.T) {
	data := xritFile(t)
	large := append(slices.Clone(data), make([]byte, maxWaiting/3)...)
	r, w := io.Pipe()
	go func() {
		members := tar.NewWriter(w)
		for _, f := range []file{
			{"segment_01.hrit", data}, {"segment_02.hrit", large}, {"segment_03.hrit", large}, {"segment_04.hrit", large},
			{"segment_01.json", viewJSON(len(data), "[[90,20]]")},
		} {
			_ = members.WriteHeader(&tar.Header{Name: f.name, Size: int64(len(f.data))}) // Close has the error too
			_, _ = members.Write(f.data)
		}
		w.CloseWithError(members.Close())
	}()
	var files int
	var last error
	for s, err := range parse(t, "-", Options{Stdin: r}).Streams(t.Context()) {
		if last = err; s != nil {
			files++
		}
	}
	if wantError(t, last, "unpack the archive"); files != 4 {
		t.Errorf("got %d files, want 4", files)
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
