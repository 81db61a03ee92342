package index

import (
	"errors"
	"io/fs"
	"maps"
	"os"
	"slices"
	"testing"
	"time"

	"github.com/hritfs/hritfs/codec/xrit"
	"github.com/hritfs/hritfs/index/internal/kv"
	"github.com/hritfs/hritfs/index/internal/sample"
)

// since drops the files observed before an hour.
func (h holdings) since(hour int) holdings {
	kept := maps.Clone(h)
	maps.DeleteFunc(kept, func(_ string, f xrit.File) bool {
		return claimOf(headOf(f), f, sample.Start).time.Before(sample.Time(hour * 6))
	})
	return kept
}

// keepSince is the limit that, by the clock, drops the files observed before an hour.
func keepSince(hour int) Limits { return Limits{Keep: time.Since(sample.Time(hour*6 - 3))} }

func prune(t *testing.T, s *Store, limits Limits, dryRun bool) (partitions []string) {
	t.Helper()
	removed, err := s.Prune(limits, dryRun)
	must(t, err)
	for _, r := range removed {
		partitions = append(partitions, r.Partition)
	}
	return partitions
}

func TestPruneRemovesTheWrongFiles(t *testing.T) {
	s := open(t, fastDir(t), Options{})
	h := hourly(t, s, 5, 500_000)
	old := all(t, s)[0]
	s = reopen(t, s, Options{})
	if removed := prune(t, s, Limits{}, false); len(removed) > 0 {
		t.Errorf("with no limits, %v went", removed)
	}
	want, before, generation := []string{"20240101-00-000", "20240101-01-000"}, diskUsage(s.dir), s.Generation()
	if got := prune(t, s, keepSince(2), true); !slices.Equal(got, want) || diskUsage(s.dir) != before {
		t.Errorf("a dry run gives %v, want %v", got, want)
	}
	h.check(t, s)
	if got := prune(t, s, keepSince(2), false); !slices.Equal(got, want) || s.Generation() == generation {
		t.Errorf("%v went, want %v", got, want)
	}
	if freed := before - diskUsage(s.dir); freed < 2_000_000 {
		t.Errorf("%d bytes were freed", freed)
	}
	_, readErr := s.Read(old)
	_, headErr := s.Head(old)
	_, listErr := s.List("20240101/FD/000")
	for _, err := range []error{readErr, headErr, listErr} {
		if !errors.Is(err, fs.ErrNotExist) {
			t.Errorf("what was pruned gives %v", err)
		}
	}
	h.since(2).check(t, reopen(t, s, Options{}))
}

func TestPruneMissesTheSizeLimit(t *testing.T) {
	for name, c := range map[string]struct{ perHour, size int }{
		"large files": {2, 400_000},
		// The catalogue is half of this store, and must shrink with it.
		"small files": {50, 500},
	} {
		t.Run(name, func(t *testing.T) {
			s, h := open(t, fastDir(t), Options{}), holdings{}
			for i := range 10 * c.perHour {
				h.put(t, s, sample.Segment(i/c.perHour*6, sample.Channels[i/10%5], i%10+1, c.size))
			}
			s = reopen(t, s, Options{})
			whole := diskUsage(s.dir) - ballastSize
			for _, tenths := range []int64{7, 3} {
				limits := Limits{MaxSize: whole * tenths / 10}
				planned, removed := prune(t, s, limits, true), prune(t, s, limits, false)
				if size := diskUsage(s.dir); size > limits.MaxSize || size < limits.MaxSize-whole/5 || !slices.Equal(planned, removed) {
					t.Errorf("the store takes %d for a limit of %d; %v went, and the dry run gave %v", size, limits.MaxSize, removed, planned)
				}
				h.since(10-len(s.Partitions())).check(t, s)
			}
		})
	}
}

func TestPruneLeavesRecordsBehind(t *testing.T) {
	s := open(t, fastDir(t), Options{})
	hourly(t, s, 2, 100).put(t, s, sample.File("note", 10), sample.File("ADD_ANT_001_20240101_000000_00.hrit", 10), sample.Segment(1, "VI006", 1, 10))
	prune(t, s, Limits{Keep: time.Hour}, false)
	if keys, err := s.catalogue.keys("", 0); err != nil || len(keys) > 0 || len(glob(t, s.dir, "*", "2*")) > 0 {
		t.Errorf("%q are left (%v), and %v", keys, err, glob(t, s.dir, "*", "2*"))
	}
}

func TestPrunedFileReadsAsItsSuccessor(t *testing.T) {
	s := open(t, fastDir(t), Options{})
	name := sample.Name(sample.Start, "IR105", 1)
	old := []Entry{put(t, s, sample.File(name, 100)).Entry, put(t, s, sample.Segment(0, "IR105", 2, 100)).Entry}
	prune(t, s, Limits{Keep: time.Hour}, false)
	put(t, s, sample.Encode(sample.Headers(name), make([]byte, 100))) // the same path, size and partition
	for _, e := range old {
		_, readErr := s.Read(e)
		if _, headErr := s.Head(e); !errors.Is(readErr, fs.ErrNotExist) || !errors.Is(headErr, fs.ErrNotExist) {
			t.Errorf("%s gives %v and %v", e.Path, readErr, headErr)
		}
	}
}

func TestInterruptedPruneIsNotFinished(t *testing.T) {
	s := open(t, fastDir(t), Options{})
	h := hourly(t, s, 2, 100)
	first := s.partitions.path("20240101-00-000")
	must(t, errors.Join(s.Close(), os.Rename(first, first+prunedSuffix), os.Remove(kv.Logs(first + prunedSuffix)[0])))
	h.since(1).check(t, open(t, s.dir, Options{}))
	if left := glob(t, first+"*"); len(left) > 0 {
		t.Errorf("%v is left", left)
	}
}

func TestKeepCountsFromTheWrongTime(t *testing.T) {
	opt := Options{Limits: Limits{Keep: 150 * time.Minute}}
	s := open(t, fastDir(t), opt)
	h := hourly(t, s, 5, 100).since(2)
	h.check(t, s)
	h.check(t, reopen(t, s, opt)) // years later, by the clock
}

func TestWildDatePushesGoodDataOut(t *testing.T) {
	for name, limits := range map[string]Limits{"keep": {Keep: 24 * time.Hour}, "size": {MaxSize: 20 << 20}} {
		t.Run(name, func(t *testing.T) {
			s := open(t, fastDir(t), Options{Limits: limits})
			h := hourly(t, s, 3, 1000)
			for _, year := range []int{9999, 1970, 2999, 1} {
				put(t, s, sample.File(sample.Name(time.Date(year, 1, 1, 0, 0, 0, 0, time.UTC), "IR105", 1), 1000))
			}
			s = reopen(t, s, Options{Limits: limits})
			for name, want := range h {
				e, _, err := s.catalogue.entry(name)
				must(t, err)
				checkFile(t, s, e, want)
			}
		})
	}
}

func TestFutureDateOutlivesGoodData(t *testing.T) {
	now := time.Now()
	all := []partitionInfo{
		{name: "good", Bytes: 10, Newest: now, Received: now},
		{name: "future", Bytes: 10, Newest: now.AddDate(500, 0, 0), Received: now.Add(-48 * time.Hour)},
	}
	for _, limits := range []Limits{{Keep: time.Hour}, {MaxSize: 15}} {
		if over := excess(slices.Clone(all), limits, now, 0); len(over) != 1 || over[0].name != "future" {
			t.Errorf("with %+v, %v would go", limits, over)
		}
	}
}

func TestReceptionOutgrowsTheSizeLimit(t *testing.T) {
	const limit = 16 << 20
	s, h := open(t, fastDir(t), Options{Limits: Limits{MaxSize: limit}}), holdings{}
	for observation := range 30 {
		h.put(t, s, sample.Segment(observation, "VI006", 1, 1<<20))
		if size := diskUsage(s.dir); size > limit+2<<20 {
			t.Fatalf("the store takes %d after observation %d", size, observation)
		}
	}
	entries := all(t, s)
	if len(entries) < 8 || !entries[0].Time.Equal(sample.Time(30-len(entries))) {
		t.Errorf("%d files are left, from %v", len(entries), entries[0].Time)
	}
}
