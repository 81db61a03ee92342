package index

import (
	"bytes"
	"errors"
	"io/fs"
	"log/slog"
	"maps"
	"os"
	"path"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/hritfs/hritfs/codec/xrit"
	"github.com/hritfs/hritfs/index/internal/disk"
	"github.com/hritfs/hritfs/index/internal/sample"
	"github.com/hritfs/hritfs/internal/layout"
)

// since drops the files observed before an hour.
func (h holdings) since(hour int) holdings {
	kept := maps.Clone(h)
	maps.DeleteFunc(kept, func(_ string, f xrit.File) bool {
		return layout.ClaimOf(f.Data, f.Missing, sample.Start).Time.Before(sample.Time(hour * 6))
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

func TestPruneRemovesTheOldFiles(t *testing.T) {
	s := open(t, fastDir(t), Options{})
	h := hourly(t, s, 5, 500_000)
	old := all(t, s)[0]
	s = reopen(t, s, Options{})
	if removed := prune(t, s, Limits{}, false); len(removed) > 0 {
		t.Errorf("with no limits, %v went", removed)
	}
	want, before, generation := []string{"20240101-00-000", "20240101-01-000"}, disk.Usage(s.dir), s.Generation()
	if got := prune(t, s, keepSince(2), true); !slices.Equal(got, want) || disk.Usage(s.dir) != before {
		t.Errorf("a dry run gives %v, want %v", got, want)
	}
	h.check(t, s)
	if got := prune(t, s, keepSince(2), false); !slices.Equal(got, want) || s.Generation() == generation {
		t.Errorf("%v went, want %v", got, want)
	}
	if freed := before - disk.Usage(s.dir); freed < 2_000_000 {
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

func TestPruneMeetsTheSizeLimit(t *testing.T) {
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
			whole := disk.Usage(s.dir) - disk.BallastSize
			for _, tenths := range []int64{7, 3} {
				limits := Limits{MaxSize: whole * tenths / 10}
				planned, removed := prune(t, s, limits, true), prune(t, s, limits, false)
				if size := disk.Usage(s.dir); size > limits.MaxSize || size < limits.MaxSize-whole/5 || !slices.Equal(planned, removed) {
					t.Errorf("the store takes %d for a limit of %d; %v went, and the dry run gave %v", size, limits.MaxSize, removed, planned)
				}
				h.since(10-len(s.Partitions())).check(t, s)
			}
		})
	}
}

func TestPruneLeavesNoDatabaseBehind(t *testing.T) {
	s := open(t, fastDir(t), Options{})
	hourly(t, s, 2, 100).put(t, s, sample.File("note", 10), sample.File("ADD_ANT_001_20240101_000000_00.hrit", 10), sample.Segment(1, "VI006", 1, 10))
	prune(t, s, Limits{Keep: time.Hour}, false)
	if left := glob(t, s.dir, "*", "2*"); len(left) > 0 {
		t.Errorf("%v are left", left)
	}
}

func TestPrunedFileNeverReadsAsItsSuccessor(t *testing.T) {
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

func TestInterruptedPruneIsFinished(t *testing.T) {
	s := open(t, fastDir(t), Options{})
	h := hourly(t, s, 2, 100)
	first := s.partitions.Path("20240101-00-000")
	must(t, errors.Join(s.Close(), os.Rename(first, first+".pruned"), os.Remove(glob(t, first+".pruned", "*.vlog")[0])))
	h.since(1).check(t, open(t, s.dir, Options{}))
	if left := glob(t, first+"*"); len(left) > 0 {
		t.Errorf("%v is left", left)
	}
}

func TestKeepCountsFromTheNewestObservation(t *testing.T) {
	opt := Options{Limits: Limits{Keep: 150 * time.Minute}}
	s := open(t, fastDir(t), opt)
	h := hourly(t, s, 5, 100).since(2)
	h.check(t, s)
	h.check(t, reopen(t, s, opt)) // years later, by the clock
}

func TestFalseDateLeavesGoodData(t *testing.T) {
	for name, limits := range map[string]Limits{"keep": {Keep: 24 * time.Hour}, "size": {MaxSize: 20 << 20}} {
		t.Run(name, func(t *testing.T) {
			s := open(t, fastDir(t), Options{Limits: limits})
			h := hourly(t, s, 3, 1000)
			for _, year := range []int{9999, 1970, 2999, 1} {
				put(t, s, sample.File(sample.Name(time.Date(year, 1, 1, 0, 0, 0, 0, time.UTC), "IR105", 1), 1000))
			}
			s = reopen(t, s, Options{Limits: limits})
			for name, want := range h {
				e, err := s.FindFile(name)
				must(t, err)
				checkFile(t, s, e, want)
			}
		})
	}
}

func TestReceptionStaysWithinTheSizeLimit(t *testing.T) {
	const limit = 16 << 20
	s, h := open(t, fastDir(t), Options{Limits: Limits{MaxSize: limit}}), holdings{}
	for observation := range 30 {
		h.put(t, s, sample.Segment(observation, "VI006", 1, 1<<20))
		if size := disk.Usage(s.dir); size > limit+2<<20 {
			t.Fatalf("the store takes %d after observation %d", size, observation)
		}
	}
	entries := all(t, s)
	if len(entries) < 8 || !entries[0].Time.Equal(sample.Time(30-len(entries))) {
		t.Errorf("%d files are left, from %v", len(entries), entries[0].Time)
	}
}

// logged returns options that log to a buffer.
func logged(limits Limits) (Options, *bytes.Buffer) {
	log := new(bytes.Buffer)
	return Options{Limits: limits, Logger: slog.New(slog.NewTextHandler(log, nil))}, log
}

// image stores the first and last segments of an image, which finish it.
func (h holdings) image(tb testing.TB, s *Store, at time.Time, size int) {
	tb.Helper()
	h.put(tb, s, sample.File(sample.Name(at, "IR105", 1), size), sample.File(sample.Name(at, "IR105", sample.Segments), size))
}

func TestEachDeletionIsLoggedWithItsReason(t *testing.T) {
	for reason, limits := range map[string]Limits{"older than --keep": {Keep: 90 * time.Minute}, "over --max-size": {MaxSize: 1200 << 10}} {
		opt, log := logged(limits)
		s := open(t, fastDir(t), opt)
		hourly(t, s, 5, 200_000).since(3).check(t, s)
		if text := log.String(); strings.Count(text, "\n") != 3 || strings.Count(text, reason) != 3 || !strings.Contains(text, "from=2024-01-01T02:00:06") {
			t.Errorf("the log is:\n%s", text)
		}
	}
}

func TestTinySizeLimitKeepsTheNewestObservation(t *testing.T) {
	s := open(t, fastDir(t), Options{})
	h := hourly(t, s, 3, 1000).since(2)
	opt, log := logged(Limits{MaxSize: 200})
	s = reopen(t, s, opt)
	prune(t, s, opt.Limits, false)
	if h.check(t, s); !strings.Contains(log.String(), "too small for one observation") {
		t.Errorf("the log is:\n%s", log)
	}
	h = holdings{}
	h.image(t, s, sample.Time(13), 1000)
	h.check(t, s)
}

func TestOnlyBroadcastTimesAdvanceKeep(t *testing.T) {
	opt := Options{Limits: Limits{Keep: 30 * 24 * time.Hour}}
	s := open(t, fastDir(t), opt)
	h := hourly(t, s, 3, 100)
	for _, name := range []string{"a", "b"} { // their names and times are lost
		h.put(t, s, sample.Without(sample.File(name, 100), xrit.PrimarySize, 30))
	}
	h.put(t, s, sample.Segment(18, "IR105", 1, 100))
	h.check(t, s)
	s = reopen(t, s, opt)
	h.check(t, s)
	must(t, s.Close())
	_, err := Repair(t.Context(), s.dir, Options{}, nil)
	must(t, err)
	h.check(t, open(t, s.dir, opt))
}

func TestRunOfObservationsOutweighsASlowClock(t *testing.T) {
	for name, limits := range map[string]Limits{"keep": {Keep: 150 * time.Minute}, "size": {MaxSize: 1600 << 10}} {
		t.Run(name, func(t *testing.T) {
			const behind = 365 * 24 * time.Hour
			s, h, now := open(t, fastDir(t), Options{Limits: limits}), holdings{}, time.Now().UTC()
			h.image(t, s, now.Add(-time.Minute), 200_000)
			for hour := range 6 {
				if hour == 3 {
					clear(h)
				}
				h.image(t, s, now.Add(behind+time.Duration(hour)*time.Hour), 200_000)
			}
			h.check(t, s)
			newest := path.Dir(slices.Max(slices.Collect(maps.Keys(h))))
			h.image(t, s, now.AddDate(70, 0, 0), 10) // one false date still moves nothing
			s = reopen(t, s, Options{Limits: limits})
			h.check(t, s)
			latest, err := s.Latest()
			usage, usageErr := s.Usage()
			if must(t, errors.Join(err, usageErr)); latest["IR105"] != newest || usage.ClockBehind < behind || usage.ClockBehind > behind+5*time.Hour {
				t.Errorf("the latest is %v, want %s, and the clock is %v behind", latest, newest, usage.ClockBehind)
			}
		})
	}
}

func TestReceptionAndPruneKeepTheSameFiles(t *testing.T) {
	limits := Limits{MaxSize: 1 << 20}
	received, pruned := open(t, fastDir(t), Options{Limits: limits}), open(t, fastDir(t), Options{})
	for day := range 30 {
		for _, s := range []*Store{received, pruned} {
			put(t, s, sample.Segment(day*observationsPerDay, "IR105", 1, 100))
		}
	}
	prune(t, pruned, limits, false)
	got, want := len(all(t, received)), len(all(t, pruned))
	if must(t, received.Close()); want < 12 || got < want-2 || got > want || disk.Usage(received.dir) > limits.MaxSize {
		t.Errorf("reception keeps %d files in %d bytes, and a prune %d", got, disk.Usage(received.dir), want)
	}
}

func TestOldFileStaysWhileItsPartitionFillsAndIsReportedAsExpired(t *testing.T) {
	s := open(t, fastDir(t), Options{Limits: Limits{Keep: time.Hour}})
	h := holdings{}
	h.image(t, s, sample.Time(60), 100)
	for segment := range 3 {
		r := put(t, s, sample.Segment(0, "IR105", segment+1, 100))
		if _, err := s.Read(r.Entry); err != nil || r.Expired != "older than --keep" {
			t.Errorf("the old file has expired as %q, and reads with %v", r.Expired, err)
		}
	}
	fresh := sample.Segment(61, "IR105", 1, 100)
	r := put(t, s, fresh)
	if h[r.Entry.Path] = fresh; r.Expired != "" {
		t.Errorf("a new file has expired as %q", r.Expired)
	}
	h.check(t, s)
}
