package partition

import (
	"errors"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/hritfs/hritfs/codec/xrit"
	"github.com/hritfs/hritfs/index/internal/disk"
	"github.com/hritfs/hritfs/index/internal/record"
	"github.com/hritfs/hritfs/index/internal/sample"
)

var first = Name(Hour(sample.Start), 0)

func newSet(t *testing.T) *Set {
	dir := t.TempDir()
	s := New(dir, &disk.Disk{Dir: dir})
	t.Cleanup(func() { sample.Must(t, s.Close()) })
	return s
}

func write(t *testing.T, s *Set, path string, f xrit.File) record.Label {
	t.Helper()
	l := record.Label{Path: path, Partition: first, Size: int64(len(f.Data)), Missing: f.Missing, Sum: record.Sum(f)}
	_, err := s.Write(l, f)
	sample.Must(t, err)
	return l
}

func TestNameIsTheHourAndASerialNumber(t *testing.T) {
	if name := Name(Hour(sample.Start), 1234); first != "20240101-00-000" || Serial(name) != 1234 || !nameForm.MatchString(name) {
		t.Errorf("the names are %s and %s", first, name)
	}
}

func TestRetiredPartitionIsEmptyAndKnownUntilItIsDeleted(t *testing.T) {
	s := newSet(t)
	l := write(t, s, "a", sample.File("a", 200_000))
	sample.Must(t, errors.Join(s.Retire(first), s.Retire(first)))
	names, _ := s.Names()
	retired, _ := s.Retired()
	if _, err := s.Read(l); err == nil || len(names) > 0 || !slices.Equal(retired, []string{first}) || disk.Usage(s.pool.Dir) > 100_000 {
		t.Errorf("the file gives %v; %v are there and %v retired, in %d bytes", err, names, retired, disk.Usage(s.pool.Dir))
	}
	if sample.Must(t, s.Delete(first)); s.IsRetired(first) {
		t.Error("it outlasts its deletion")
	}
}

func TestRuinIsRebuiltFromItsLogs(t *testing.T) {
	s, a, b := newSet(t), sample.File("a", 100), sample.File("b", 100)
	write(t, s, "a", sample.File("a write that was never listed", 100))
	labels := []record.Label{write(t, s, "b", b), write(t, s, "a", a)}
	sample.Must(t, errors.Join(s.Flush(), os.WriteFile(filepath.Join(s.Path(first), "MANIFEST"), []byte("rubbish"), 0o644)))
	records, err := s.Salvage(first)
	if err != nil || len(records) != 2 || records[0].Label.Path != "b" || s.Probe(first) == nil {
		t.Fatalf("%+v are salvaged (%v)", records, err)
	}
	sample.Must(t, errors.Join(s.Rebuild(first, records, s.Path("aside")), s.Probe(first)))
	for i, want := range []xrit.File{b, a} {
		if got, err := s.Read(labels[i]); err != nil || !sample.Same(got, want) {
			t.Errorf("%s gives %v", labels[i].Path, err)
		}
	}
}
