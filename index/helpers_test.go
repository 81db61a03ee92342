package index

import (
	"bytes"
	"math/rand/v2"
	"os"
	"path"
	"path/filepath"
	"testing"

	"github.com/hritfs/hritfs/codec/xrit"
	"github.com/hritfs/hritfs/index/internal/disk"
	"github.com/hritfs/hritfs/index/internal/record"
	"github.com/hritfs/hritfs/index/internal/sample"
)

var must = sample.Must

// fewer cuts a number of rounds for -short, which runs under the race detector.
func fewer(rounds int) int {
	if testing.Short() {
		return (rounds + 3) / 4
	}
	return rounds
}

func newRandom(seed uint64) *rand.Rand { return rand.New(rand.NewPCG(seed, 0)) }

// fastDir returns a folder in memory if there is room, since the store syncs every write.
func fastDir(tb testing.TB) string {
	tb.Helper()
	if free, _, err := (&disk.Disk{Dir: "/dev/shm"}).Space(); err != nil || free < 2<<30 {
		return tb.TempDir()
	}
	dir, err := os.MkdirTemp("/dev/shm", "hritfs-test-") //nolint:usetesting // TempDir cannot choose the file system
	if err != nil {
		return tb.TempDir()
	}
	tb.Cleanup(func() { must(tb, os.RemoveAll(dir)) })
	return dir
}

func open(tb testing.TB, dir string, opt Options) *Store {
	tb.Helper()
	s, err := Open(dir, opt)
	must(tb, err)
	tb.Cleanup(func() { must(tb, s.Close()) })
	return s
}

func reopen(tb testing.TB, s *Store, opt Options) *Store {
	tb.Helper()
	must(tb, s.Close())
	return open(tb, s.dir, opt)
}

func put(tb testing.TB, s *Store, f xrit.File) Result {
	tb.Helper()
	result, err := s.Put(f)
	must(tb, err)
	return result
}

// holdings are the files that a store should have, by path.
type holdings map[string]xrit.File

func (h holdings) put(tb testing.TB, s *Store, files ...xrit.File) {
	tb.Helper()
	for _, f := range files {
		h[put(tb, s, f).Entry.Path] = f
	}
}

// hourly stores two segments in each of the first hours, and so a partition for each.
func hourly(tb testing.TB, s *Store, hours, size int) holdings {
	tb.Helper()
	h := holdings{}
	for hour := range hours {
		h.put(tb, s, sample.Segment(hour*6, "IR105", 1, size), sample.Segment(hour*6, "IR105", sample.Segments, size))
	}
	return h
}

// check fails unless the store lists these files alone, gives every byte of them, and verifies.
func (h holdings) check(tb testing.TB, s *Store) {
	tb.Helper()
	entries := all(tb, s)
	if len(entries) != len(h) {
		tb.Fatalf("%d files are listed, want %d", len(entries), len(h))
	}
	for _, e := range entries {
		checkFile(tb, s, e, h[e.Path])
	}
	if faults := verify(tb, s); len(faults) > 0 {
		tb.Fatalf("verification found %v", faults)
	}
	if u, err := s.Usage(); err != nil || u.Files != int64(len(h)) {
		tb.Fatalf("Usage counts %d files (%v), want %d", u.Files, err, len(h))
	}
}

func checkFile(tb testing.TB, s *Store, e Entry, want xrit.File) {
	tb.Helper()
	if got, err := s.Read(e); err != nil || !sample.Same(got, want) || e.Size != int64(len(want.Data)) {
		tb.Fatalf("%s reads as %d bytes less %v (%v), want %d less %v", e.Path, len(got.Data), got.Missing, err, len(want.Data), want.Missing)
	}
	if head, err := s.Head(e); err != nil || !bytes.Equal(head, record.Head(want)) {
		tb.Fatalf("%s has a wrong head of %d bytes (%v)", e.Path, len(head), err)
	}
}

func walk(r Reader, dir string) ([]Entry, error) {
	listing, err := r.List(dir)
	entries := listing.Files
	for _, d := range listing.Dirs {
		below, belowErr := walk(r, path.Join(dir, d.Name))
		if entries = append(entries, below...); err == nil {
			err = belowErr
		}
	}
	return entries, err
}

func all(tb testing.TB, s *Store) []Entry {
	tb.Helper()
	entries, err := walk(s, ".")
	must(tb, err)
	return entries
}

func verify(tb testing.TB, s *Store) []Fault {
	tb.Helper()
	verdict, err := s.VerifyCatalogue()
	must(tb, err)
	faults := verdict.Faults
	for _, name := range s.Partitions() {
		verdict, err := s.VerifyPartition(name)
		must(tb, err)
		faults = append(faults, verdict.Faults...)
	}
	return faults
}

func glob(tb testing.TB, elements ...string) []string {
	tb.Helper()
	names, err := filepath.Glob(filepath.Join(elements...))
	must(tb, err)
	return names
}
