package manifest

import (
	"bytes"
	"fmt"
	"io/fs"
	"path"
	"reflect"
	"strings"
	"testing"

	"github.com/hritfs/hritfs/index/internal/record"
	"github.com/hritfs/hritfs/index/internal/sample"
)

const day = "20240101"

func sampleFile(number int) *File {
	f := sample.Without(sample.Segment(0, "IR105", number, 2000), 3000, 10)
	label := record.Label{
		Path: "any", Name: sample.Name(sample.Start, "IR105", number), Size: int64(len(f.Data)), Missing: f.Missing,
		Time: sample.Start, Received: sample.Start, Sum: record.Sum(f),
	}
	return &File{Label: label, Claim: ClaimOf(label), Pack: ID{1}, Offset: int64(number - 1), Length: 5, Pieces: record.CutHead(record.Head(f))}
}

func keyOf(object []byte) Key {
	id, _ := IDOf(object)
	return Key{Day: day, ID: id}
}

func sampleObject(tb testing.TB) (*Manifest, []byte) {
	m := &Manifest{Replaces: []ID{{2}}, Level: 1, Files: []*File{sampleFile(1), sampleFile(2)}, New: 1}
	object, err := m.Encode()
	if err != nil {
		tb.Fatal(err)
	}
	return m, object
}

func TestManifestComesBackWithItsLongHeadersShared(t *testing.T) {
	want, object := sampleObject(t)
	got, err := Decode(keyOf(object), object, MaxWeight)
	if err != nil {
		t.Fatal(err)
	}
	if want.Weight = got.Weight; !reflect.DeepEqual(got, want) || &got.Files[0].Pieces[1][0] != &got.Files[1].Pieces[1][0] {
		t.Errorf("got %+v", got)
	}
	if claim := got.Files[1].Claim; path.Join(claim.Base, claim.Rest) != "20240101/FD/000/IR105/segment_02.hrit" {
		t.Errorf("the claim is %+v", claim)
	}
	if _, err := Decode(Key{Day: day}, object, MaxWeight); err == nil {
		t.Error("a manifest passes under another's name")
	}
}

const soundLines = `{"new":1}
{"piece":"AAAA"}
{"label":{"path":"a","size":4,"time":"2024-01-01T00:00:00Z"},"offset":1,"length":9,"head":[0]}
`

func TestImpossibleManifestIsRefused(t *testing.T) {
	for _, c := range [][3]string{
		{"", "", "<nil>"},
		{`{"new":1}`, `[]`, "does not begin"},
		{`"new":1`, `"new":2`, "fewer files"},
		{`"new":1`, `"new":-1`, "fewer files"},
		{`"new":1`, `"replaces":["00"]`, "does not begin"},
		{`"size":4`, `"size":99999999999`, "label is impossible"},
		{`"size":4`, `"size":4,"missing":[[3,2]]`, "label is impossible"},
		{`"size":4`, `"size":4,"revision":-1`, "label is impossible"},
		{`"offset":1`, `"offset":9223372036854775807`, "outside any pack"},
		{`"length":9`, `"length":99999999`, "outside any pack"},
		{`2024-01-01`, `2024-01-02`, "another day"},
		{`[0]`, `[1]`, "unknown piece"},
		{`[0]`, `[0,0]`, "too long"},
		{`AAAA`, strings.Repeat("A", maxLine), "too long"},
		{`{"piece":"AAAA"}`, strings.Repeat("{}\n", 10_000), "larger than"},
	} {
		object := record.Compress([]byte(strings.Replace(soundLines, c[0], c[1], 1)))
		if _, err := Decode(keyOf(object), object, 100_000); !strings.Contains(fmt.Sprint(err), c[2]) {
			t.Errorf("with %.40s: got %v, want %q", c[1], err, c[2])
		}
	}
}

func FuzzManifest(f *testing.F) {
	_, object := sampleObject(f)
	text, err := record.Decompress(object, 1<<20)
	if err != nil {
		f.Fatal(err)
	}
	f.Add(object)
	f.Add(text)
	f.Add([]byte(soundLines))
	f.Fuzz(func(t *testing.T, data []byte) {
		m, err := Decode(keyOf(data), data, 1<<20)
		if err != nil { // a mutated frame seldom gets as far as its lines
			if m, err = decodeLines(bytes.NewReader(data), day, 1<<20); err != nil {
				return
			}
		}
		for _, file := range m.Files[:m.New] {
			name := path.Join(file.Claim.Base, file.Claim.Rest)
			if !fs.ValidPath(name) || !strings.HasPrefix(name, day+"/") || int64(len(file.Head())) > file.Label.Size || file.Offset+file.Length > MaxPack {
				t.Fatalf("accepted %+v", file)
			}
		}
	})
}

const soundKey = "hritfs-1/manifests/20240101/roof.2/12.000102030405060708090a0b0c0d0e0f.FD.018_030006.030006"

func TestKeyIsTakenApart(t *testing.T) {
	k, ok := ParseKey(soundKey)
	if !ok || k.Station != "roof.2" || k.Count != 12 || k.ID[15] != 15 || k.Observation != "20240101/FD/018_030006" || k.Time.Unix() != 1704078006 {
		t.Errorf("got %+v", k)
	}
	for _, c := range [][2]string{{".FD.", ".OTHER."}, {".030006", ".250000"}, {"roof.2", ".."}, {"/12.", "/012."}, {"hritfs-1/manifests/", ""}} {
		if _, ok := ParseKey(strings.Replace(soundKey, c[0], c[1], 1)); ok {
			t.Errorf("a key with %q passes", c[1])
		}
	}
}

func FuzzParseKey(f *testing.F) {
	f.Add(soundKey)
	f.Fuzz(func(t *testing.T, text string) {
		if k, ok := ParseKey(text); ok && (!ValidStation(k.Station) || k.Observation != "" && !fs.ValidPath(k.Observation)) {
			t.Fatalf("accepted %+v", k)
		}
	})
}
