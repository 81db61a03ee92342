package index

import (
	"errors"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/hritfs/hritfs/index/internal/kv"
	"github.com/hritfs/hritfs/index/internal/sample"
)

func TestWriteCutShortAfterTheRootIsLost(t *testing.T) {
	s := open(t, fastDir(t), Options{})
	h := hourly(t, s, 1, 10)
	day, before := s.catalogue.days.path("20240101"), filepath.Join(t.TempDir(), "day")
	must(t, errors.Join(s.settle(), os.CopyFS(before, os.DirFS(day))))
	h.put(t, s, sample.Segment(0, "IR105", 2, 10))
	must(t, errors.Join(s.Close(), os.RemoveAll(day), os.CopyFS(day, os.DirFS(before))))
	h.check(t, open(t, s.dir, Options{}))
}

func TestShortRunsPileUpTables(t *testing.T) {
	s, h := open(t, fastDir(t), Options{}), holdings{}
	for run := range 30 {
		h.put(t, s, sample.Segment(run, "IR105", 1, 10))
		s = reopen(t, s, Options{})
	}
	if tables := glob(t, s.catalogue.dir, "*", "*.sst"); len(tables) > 18 {
		t.Errorf("the catalogue has %d tables", len(tables))
	}
	h.check(t, s)
}

func FuzzRedo(f *testing.F) {
	f.Add(encodeChanges([]kv.Change{set("h/20240101/a", []byte("value")), {Key: "m/20240101-00-000/a"}}))
	f.Fuzz(func(t *testing.T, data []byte) {
		changes, err := decodeChanges(data)
		if err != nil {
			return
		}
		again, err := decodeChanges(encodeChanges(changes))
		if err != nil || !slices.EqualFunc(changes, again, func(a, b kv.Change) bool {
			return a.Key == b.Key && slices.Equal(a.Value, b.Value) && dayName.MatchString(volumeOf(a.Key))
		}) {
			t.Errorf("%q come back as %q, %v", changes, again, err)
		}
	})
}
