package index

import (
	"errors"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"golang.org/x/sys/unix"

	"github.com/hritfs/hritfs/index/internal/record"
	"github.com/hritfs/hritfs/index/internal/sample"
)

func TestNewerFormatIsRefused(t *testing.T) {
	s := open(t, fastDir(t), Options{})
	must(t, s.Close())
	must(t, os.WriteFile(filepath.Join(s.dir, formatName), []byte("hritfs store format 2\n"), 0o644))
	_, openErr := Open(s.dir, Options{})
	_, repairErr := Repair(t.Context(), s.dir, Options{}, nil)
	for _, err := range []error{openErr, repairErr} {
		if err == nil || !strings.Contains(err.Error(), "has format 2") || errors.Is(err, ErrCorrupt) {
			t.Errorf("got %v", err)
		}
	}
}

func TestLookingCreatesNoStore(t *testing.T) {
	dir := t.TempDir()
	for _, name := range []string{dir, filepath.Join(dir, "absent")} {
		_, openErr := Open(name, Options{Existing: true})
		_, repairErr := Repair(t.Context(), name, Options{}, nil)
		if !errors.Is(openErr, ErrNoStore) || !errors.Is(repairErr, ErrNoStore) {
			t.Errorf("got %v and %v", openErr, repairErr)
		}
	}
	if made := glob(t, dir, "*"); len(made) > 0 {
		t.Errorf("%v were made", made)
	}
}

func TestUnwritableStoreFailsAtOnce(t *testing.T) {
	file := filepath.Join(t.TempDir(), "file")
	must(t, os.WriteFile(file, nil, 0o644))
	if _, err := Open(filepath.Join(file, "store"), Options{}); err == nil || !strings.Contains(err.Error(), "cannot write") {
		t.Errorf("below a file: %v", err)
	}
	if os.Geteuid() == 0 {
		return // root may write anywhere; TestReadOnlyDiskIsReadable stands in
	}
	s := open(t, fastDir(t), Options{})
	h := hourly(t, s, 1, 100)
	must(t, s.Close())
	for _, dir := range []string{s.dir, s.path(catalogueName), s.path(partitionsName)} {
		must(t, os.Chmod(dir, 0o555))
		if _, err := Open(s.dir, Options{}); !errors.Is(err, fs.ErrPermission) {
			t.Errorf("with %s read-only: %v", dir, err)
		}
		reader := open(t, s.dir, Options{Existing: true})
		h.check(t, reader)
		must(t, errors.Join(reader.Close(), os.Chmod(dir, 0o755)))
	}
}

func TestStoreHasOneOwner(t *testing.T) {
	s := open(t, fastDir(t), Options{})
	_, openErr := Open(s.dir, Options{Existing: true})
	_, repairErr := Repair(t.Context(), s.dir, Options{}, nil)
	if !errors.Is(openErr, ErrBusy) || !errors.Is(repairErr, ErrBusy) {
		t.Errorf("got %v and %v", openErr, repairErr)
	}
	holdings{}.check(t, reopen(t, s, Options{}))
}

func TestClosedStoreRefuses(t *testing.T) {
	s, f := open(t, fastDir(t), Options{}), sample.Segment(0, "IR105", 1, 10)
	e := put(t, s, f).Entry
	must(t, s.Close())
	var errs [7]error
	_, errs[0] = s.Put(f)
	_, errs[1] = s.List(".")
	_, errs[2] = s.Head(e)
	_, errs[3] = s.Read(e)
	_, errs[4] = s.Latest()
	_, errs[5] = s.Prune(Limits{MaxSize: 1}, false)
	_, errs[6] = s.VerifyCatalogue()
	for i, err := range errs {
		if !errors.Is(err, fs.ErrClosed) {
			t.Errorf("call %d gives %v", i, err)
		}
	}
}

func TestDescriptorsStayBounded(t *testing.T) {
	s := open(t, fastDir(t), Options{})
	before := descriptors(t)
	h := hourly(t, s, 40, 10)
	for _, e := range all(t, s) {
		checkFile(t, s, e, h[e.Path])
	}
	if grown := descriptors(t) - before; grown > 30 {
		t.Errorf("%d more descriptors are open", grown)
	}
}

func TestReadersMeetWritersAndPruners(t *testing.T) {
	const size = 3000
	s := open(t, fastDir(t), Options{})
	var readers, writers sync.WaitGroup
	var done atomic.Bool
	for range 2 {
		readers.Go(func() {
			for !done.Load() {
				entries, err := walk(s, ".")
				_, latestErr := s.Latest()
				_, usageErr := s.Usage()
				errs := []error{err, latestErr, usageErr}
				for _, e := range entries {
					want := sample.File(e.Name, size)
					got, err := s.Read(e)
					head, headErr := s.Head(e)
					if errs = append(errs, err, headErr); err == nil && !sample.Same(got, want) || headErr == nil && string(head) != string(record.Head(want)) {
						t.Errorf("%s has wrong bytes", e.Path)
					}
				}
				for _, name := range s.Partitions() {
					verdict, err := s.VerifyPartition(name)
					if errs = append(errs, err); len(verdict.Faults) > 0 {
						t.Errorf("verification found %v", verdict.Faults)
					}
				}
				for _, err := range errs {
					if err != nil && !errors.Is(err, fs.ErrNotExist) {
						t.Error(err)
					}
				}
			}
		})
	}
	for _, channel := range sample.Channels[:2] {
		writers.Go(func() {
			for i := range 24 {
				_, err := s.Put(sample.Segment(i*2, channel, 1, size))
				if err == nil && i%6 == 5 {
					_, err = s.Prune(Limits{Keep: time.Since(sample.Time(i*2 - 6))}, false)
				}
				if err != nil {
					t.Error(err)
				}
			}
		})
	}
	writers.Wait()
	done.Store(true)
	readers.Wait()
	if faults := verify(t, s); len(faults) > 0 || len(all(t, s)) == 0 {
		t.Errorf("at the end: %d files, and %v", len(all(t, s)), faults)
	}
}

func TestChangesNameOnlyTheFoldersThatListDifferently(t *testing.T) {
	s := open(t, fastDir(t), Options{})
	check := func(since uint64, all bool, folders ...string) {
		t.Helper()
		if got, err := s.Changes(since); err != nil || got.All != all || !slices.Equal(got.Folders, folders) || got.Generation != s.Generation() {
			t.Errorf("the changes are %+v (%v), want %v", got, err, folders)
		}
	}
	start := s.Generation()
	put(t, s, sample.Segment(0, "IR105", 1, 10))
	check(start, false, ".", "20240101", "20240101/FD", "20240101/FD/000", "20240101/FD/000/IR105")
	start = s.Generation()
	check(start, false)
	put(t, s, sample.Segment(0, "IR105", 2, 10))
	check(start, false, "20240101/FD/000/IR105")
	put(t, s, sample.Segment(0, "VI006", 1, 10))
	check(start, false, "20240101/FD/000", "20240101/FD/000/IR105", "20240101/FD/000/VI006")
	check(0, true)
	check(s.Generation()+1, true)
	start = s.Generation()
	for range journalLength + 1 {
		s.changes.add("a")
	}
	check(start, true)
	check(start+1, false, "a")
	start = s.Generation()
	prune(t, s, Limits{Keep: time.Hour}, false)
	check(start, true)
}

// TestLackOfDescriptorsIsNotDamage lets each call run out of them at every step in turn.
func TestLackOfDescriptorsIsNotDamage(t *testing.T) {
	s := open(t, fastDir(t), Options{})
	h := hourly(t, s, 2, 100)
	e := all(t, s)[0]
	var limit unix.Rlimit
	must(t, unix.Getrlimit(unix.RLIMIT_NOFILE, &limit))
	failures := 0
	for round := range fewer(10) {
		spare := round * 3
		s = reopen(t, s, Options{})
		f := sample.Segment(0, "VI006", round+1, 100)
		lowest, err := unix.Dup(0)
		must(t, errors.Join(err, unix.Close(lowest), unix.Setrlimit(unix.RLIMIT_NOFILE, &unix.Rlimit{Cur: uint64(lowest + spare), Max: limit.Max})))
		var errs [7]error
		_, errs[0] = s.List(path.Dir(e.Path))
		_, errs[1] = s.Head(e)
		_, errs[2] = s.Read(e)
		_, errs[3] = s.Latest()
		_, errs[4] = s.Put(f)
		var verdicts [2]Verdict
		verdicts[0], errs[5] = s.VerifyCatalogue()
		verdicts[1], errs[6] = s.VerifyPartition(e.Partition)
		must(t, unix.Setrlimit(unix.RLIMIT_NOFILE, &limit))
		for i, err := range errs {
			if errors.Is(err, ErrCorrupt) || errors.Is(err, fs.ErrNotExist) || len(verdicts[i%2].Faults) > 0 {
				t.Fatalf("with %d descriptors, call %d gives %v, and verification %v", spare, i, err, verdicts)
			} else if err != nil {
				failures++
			}
		}
		h.put(t, s, f)
		h.check(t, s) // and no error is remembered
	}
	if failures == 0 || len(s.Partitions()) != 2 {
		t.Errorf("%d calls failed, and the partitions are %v", failures, s.Partitions())
	}
}
