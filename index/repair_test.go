package index

import (
	"bytes"
	"context"
	"errors"
	"maps"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/hritfs/hritfs/codec/xrit"
	"github.com/hritfs/hritfs/index/internal/sample"
)

// repaired repairs a store, which must set that many folders aside and lose nothing.
func repaired(t *testing.T, s *Store, aside int) *Store {
	t.Helper()
	must(t, s.Close())
	repairs, err := Repair(t.Context(), s.dir, Options{}, nil)
	if err != nil || len(repairs.SetAside) != aside || len(repairs.Lost) > 0 {
		t.Fatalf("the repair gives %+v, %v", repairs, err)
	}
	return open(t, s.dir, Options{})
}

func TestRebuiltCatalogueIsTheSame(t *testing.T) {
	ruin := func(pattern string) func(string) error {
		return func(dir string) error {
			return os.WriteFile(glob(t, dir, pattern)[0], sample.Noise(pattern, 300), 0o644)
		}
	}
	for name, c := range map[string]struct {
		harm  func(dir string) error
		aside int
	}{
		"deleted":     {func(dir string) error { return os.RemoveAll(filepath.Join(dir, catalogueName)) }, 0},
		"no format":   {func(dir string) error { return os.Remove(filepath.Join(dir, formatName)) }, 0},
		"no table":    {func(dir string) error { return os.Remove(glob(t, dir, "catalogue/root/*.sst")[0]) }, 1},
		"empty table": {func(dir string) error { return os.Truncate(glob(t, dir, "catalogue/root/*.sst")[0], 0) }, 1},
		"table":       {ruin("catalogue/root/*.sst"), 1},
		"manifest":    {ruin("catalogue/root/MANIFEST"), 1},
		"format":      {ruin(formatName), 0},
	} {
		t.Run(name, func(t *testing.T) {
			s := open(t, fastDir(t), Options{})
			h := hourly(t, s, 2, 1000)
			merged := sample.Segment(1, "VI006", 1, 1000)
			h.put(t, s, sample.Without(merged, 2000, 50), merged, sample.File("note", 10), sample.Segment(0, "IR105", 1, 999))
			entries := all(t, s)
			latest, err := s.Latest()
			must(t, errors.Join(err, s.Close(), c.harm(s.dir)))
			if _, err := Open(s.dir, Options{}); !errors.Is(err, ErrCorrupt) || !strings.Contains(err.Error(), "verify --repair") {
				t.Fatalf("Open gives %v", err)
			}
			s = repaired(t, s, c.aside)
			h.check(t, s)
			if now, _ := s.Latest(); !maps.Equal(now, latest) || !reflect.DeepEqual(all(t, s), entries) {
				t.Errorf("the store has %v and %v, want %v and %v", now, all(t, s), latest, entries)
			}
		})
	}
}

func TestRuinedPartitionIsSalvagedAndSetAside(t *testing.T) {
	s := open(t, fastDir(t), Options{})
	h := hourly(t, s, 3, 1000)
	must(t, s.Close())
	ruined, rubbish := s.partitions.Path("20240101-01-000"), sample.Noise("rubbish", 100)
	must(t, os.WriteFile(filepath.Join(ruined, "MANIFEST"), rubbish, 0o644))
	log, err := os.ReadFile(glob(t, ruined, "*.vlog")[0])
	must(t, err)
	if got := h.survey(t, s.dir); got != len(h)-2 {
		t.Errorf("%d of %d files can be read", got, len(h))
	}
	s = open(t, s.dir, Options{})
	h.put(t, s, sample.Segment(6, "IR105", 2, 1000)) // reception goes on
	h.check(t, repaired(t, s, 1))
	for pattern, want := range map[string][]byte{"MANIFEST": rubbish, "*.vlog": log} {
		if got, err := os.ReadFile(glob(t, s.dir, asideName, "20240101-01-000_*", pattern)[0]); err != nil || !bytes.Equal(got, want) {
			t.Errorf("%s was not set aside as it was: %v", pattern, err)
		}
	}
}

func TestRepairNamesWhatIsLost(t *testing.T) {
	s := open(t, fastDir(t), Options{})
	h := hourly(t, s, 2, 100)
	must(t, errors.Join(s.Close(), os.RemoveAll(s.partitions.Path("20240101-00-000"))))
	lost := []string{"20240101/FD/000/IR105/segment_01.hrit", "20240101/FD/000/IR105/segment_10.hrit"}
	repairs, err := Repair(t.Context(), s.dir, Options{}, nil)
	if err != nil || repairs.Files != 2 || !slices.Equal(repairs.Lost, lost) {
		t.Errorf("the repair gives %+v, %v", repairs, err)
	}
	maps.DeleteFunc(h, func(name string, _ xrit.File) bool { return slices.Contains(lost, name) })
	h.check(t, open(t, s.dir, Options{}))
}

func TestDamagedFileHasNoHeadAfterARepair(t *testing.T) {
	s, f := open(t, fastDir(t), Options{}), sample.Segment(0, "IR105", 1, 5000)
	put(t, s, f)
	must(t, errors.Join(s.Close(), os.RemoveAll(s.path(catalogueName))))
	flipIn(t, glob(t, s.path(partitionsName), "*", "*.vlog"), f.Data[4000:4016])
	s = repaired(t, s, 0)
	if head, err := s.Head(all(t, s)[0]); !errors.Is(err, ErrCorrupt) {
		t.Errorf("the head has %d bytes, and %v", len(head), err)
	}
}

func TestInterruptedRepairIsHarmless(t *testing.T) {
	s := open(t, fastDir(t), Options{})
	h := hourly(t, s, 3, 100)
	must(t, s.Close())
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	if _, err := Repair(ctx, s.dir, Options{}, func(_, _ int64) { cancel() }); !errors.Is(err, context.Canceled) {
		t.Errorf("the repair gives %v", err)
	}
	s = open(t, s.dir, Options{})
	h.check(t, s)
	// As if a repair had set a partition aside, and not yet put the new one in its place.
	must(t, errors.Join(s.Close(), os.Rename(s.partitions.Path("20240101-01-000"), s.partitions.Path("20240101-01-000"+".rebuilt"))))
	h.check(t, repaired(t, s, 0))
}

func TestRepairNamesAFileThatLosesItsMerge(t *testing.T) {
	s, whole := open(t, fastDir(t), Options{}), sample.Segment(0, "IR105", 1, 5000)
	first := sample.Without(whole, 3900, 200)
	put(t, s, first)
	e := put(t, s, whole).Entry
	must(t, s.Close())
	flipIn(t, glob(t, s.path(partitionsName), "*", "*.vlog"), whole.Data[4000:4016])
	if repairs, err := Repair(t.Context(), s.dir, Options{}, nil); err != nil || !slices.Equal(repairs.Reverted, []string{e.Path}) {
		t.Errorf("the repair gives %+v, %v", repairs, err)
	}
	holdings{e.Path: first}.check(t, open(t, s.dir, Options{}))
}
