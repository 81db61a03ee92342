package index

import (
	"encoding/hex"
	"encoding/json"
	"errors"
	"flag"
	"maps"
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/hritfs/hritfs/codec/span"
	"github.com/hritfs/hritfs/codec/xrit"
	"github.com/hritfs/hritfs/index/internal/sample"
)

var newFixture = flag.String("new-fixture", "", "a new folder for TestOldStoreOpensWhole to make a store in, such as testdata/format2")

// fixture is what a committed store holds. It is kept beside the store, so that
// no later change to the code that made the files can change what is expected.
type fixture struct {
	Files  map[string]fixtureFile
	Latest map[string]string
}

type fixtureFile struct {
	Counter uint16
	Missing span.Set
	Hex     string
}

func makeFixture(t *testing.T, dir string) {
	must(t, os.Mkdir(dir, 0o755)) // a store that was committed is never made again
	s, h := open(t, filepath.Join(dir, "store"), Options{}), holdings{}
	key := uint32(0x67)
	encrypted := sample.Headers(sample.Name(sample.Time(6), "VI006", 1))
	encrypted.KeyNumber = &key
	raw := sample.Headers("IMG_FD_001_IR105_20240102_001006_01.lrit")
	raw.Structure.Compression, raw.Segment.Total = 0, 1
	merged := sample.Segment(0, "IR105", sample.Segments, 700)
	merged.Counter = 7
	h.put(t, s,
		sample.Segment(0, "IR105", 1, 700),
		sample.Without(sample.Segment(0, "IR105", 2, 700), 1800, 200),
		sample.Without(merged, 1700, 100), merged,
		sample.Segment(0, "IR105", 1, 600), // a rival
		sample.Encode(encrypted, sample.Noise("ciphertext", 704)),
		sample.Encode(raw, make([]byte, 80)),
		sample.Encode(sample.Headers("ADD_ANT_001_20240101_000000_00.hrit"), []byte("A made announcement.\n")),
		sample.File("../odd name\xff", 30),
	)
	latest, err := s.Latest()
	must(t, errors.Join(err, s.Close()))
	s.disk.DropBallast()
	want := fixture{map[string]fixtureFile{}, latest}
	for name, f := range h {
		want.Files[name] = fixtureFile{f.Counter, f.Missing, hex.EncodeToString(f.Data)}
	}
	text, err := json.MarshalIndent(want, "", "\t")
	must(t, errors.Join(err, os.WriteFile(filepath.Join(dir, "contents.json"), append(text, '\n'), 0o644)))
}

func TestOldStoreOpensWhole(t *testing.T) {
	if *newFixture != "" {
		makeFixture(t, *newFixture)
	}
	dirs := glob(t, "testdata", "format*")
	if len(dirs) < FormatVersion {
		t.Fatalf("format %d has no store in testdata; make one with -new-fixture", FormatVersion)
	}
	for _, dir := range dirs {
		t.Run(filepath.Base(dir), func(t *testing.T) {
			var want fixture
			text, err := os.ReadFile(filepath.Join(dir, "contents.json"))
			must(t, errors.Join(err, json.Unmarshal(text, &want)))
			h := holdings{}
			for name, f := range want.Files {
				data, err := hex.DecodeString(f.Hex)
				must(t, err)
				h[name] = xrit.File{Counter: f.Counter, Data: data, Missing: f.Missing}
			}
			store := fastDir(t)
			must(t, os.CopyFS(store, os.DirFS(filepath.Join(dir, "store"))))
			s := open(t, store, Options{})
			h.check(t, s)
			if latest, err := s.Latest(); err != nil || len(latest) == 0 || !maps.Equal(latest, want.Latest) {
				t.Errorf("the latest are %v (%v), want %v", latest, err, want.Latest)
			}
			if found, err := s.Observations(time.Time{}, time.Time{}); err != nil || len(found) != 4 || found[0].Path != "20240101/FD/000" {
				t.Errorf("the observations are %v (%v)", found, err)
			}
			for name, f := range h {
				if e, err := s.FindFile(name); err != nil || e.Path != name {
					t.Errorf("%s is found as %+v, %v", name, e, err)
				}
				if got := put(t, s, f); got.Outcome != Duplicate || got.Entry.Path != name {
					t.Errorf("%s again: %+v", name, got)
				}
			}
			h.put(t, s, sample.Segment(0, "IR105", 3, 700))
			h.check(t, repaired(t, s, 0))
		})
	}
}
