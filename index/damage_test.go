package index

import (
	"bytes"
	"errors"
	"flag"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/hritfs/hritfs/index/internal/record"
	"github.com/hritfs/hritfs/index/internal/sample"
)

var flips = flag.Int("flips", 8, "how many bytes of each file of a store TestFlippedByteNeverGivesWrongData flips")

func flip(tb testing.TB, name string, offset int64, mask byte) {
	tb.Helper()
	file, err := os.OpenFile(name, os.O_RDWR, 0)
	must(tb, err)
	b := make([]byte, 1)
	_, readErr := file.ReadAt(b, offset)
	b[0] ^= mask
	_, writeErr := file.WriteAt(b, offset)
	must(tb, errors.Join(readErr, writeErr, file.Close()))
}

// flipIn flips the first byte of a text in the first of the files that has it.
func flipIn(tb testing.TB, files []string, text []byte) {
	tb.Helper()
	for _, name := range files {
		data, err := os.ReadFile(name)
		must(tb, err)
		if at := bytes.Index(data, text); at >= 0 {
			flip(tb, name, int64(at), 1)
			return
		}
	}
	tb.Fatalf("none of %v has the text", files)
}

// survey fails on wrong data, and on a loss that verification does not report.
// It returns how many of the files can be read.
func (h holdings) survey(t *testing.T, dir string) (readable int) {
	t.Helper()
	s, err := Open(dir, Options{Existing: true})
	if err != nil {
		if !errors.Is(err, ErrCorrupt) && !strings.Contains(err.Error(), "has format") {
			t.Errorf("Open gives %v", err)
		}
		return 0
	}
	defer func() { must(t, s.Close()) }()
	entries, err := walk(s, ".")
	var errs []error
	if !errors.Is(err, fs.ErrNotExist) { // a day may have lost all its files, which verification must notice
		errs = append(errs, err)
	}
	for _, e := range entries {
		got, err := s.Read(e)
		head, headErr := s.Head(e)
		if err == nil && !sample.Same(got, h[e.Path]) || headErr == nil && !bytes.Equal(head, record.Head(h[e.Path])) {
			t.Errorf("%s has wrong bytes", e.Path)
		}
		if errs = append(errs, err, headErr); err == nil {
			readable++
		}
	}
	for _, err := range errs {
		if err != nil && !errors.Is(err, ErrCorrupt) {
			t.Errorf("damage shows as %v", err)
		}
	}
	if readable < len(h) && len(verify(t, s)) == 0 && len(glob(t, dir, asideName)) == 0 {
		t.Errorf("%d of %d files can be read, and verification finds nothing", readable, len(h))
	}
	return readable
}

func TestFlippedByteNeverGivesWrongData(t *testing.T) {
	s := open(t, fastDir(t), Options{Limits: Limits{MaxSize: 50 << 20}}) // too small for a ballast
	h := hourly(t, s, 1, 100)
	for _, name := range []string{"a", "b", "c", "d", "e", "f", "g", "h"} {
		h.put(t, s, sample.File(name, 600)) // enough for a table of several blocks
	}
	must(t, s.Close())
	random, scratch := newRandom(1), filepath.Join(fastDir(t), "store")
	must(t, fs.WalkDir(os.DirFS(s.dir), ".", func(name string, e fs.DirEntry, err error) error {
		if err != nil || e.IsDir() {
			return err
		}
		info, err := e.Info()
		must(t, err)
		offsets := random.Perm(int(info.Size()))
		for _, offset := range offsets[:min(len(offsets), fewer(*flips))] {
			must(t, errors.Join(os.RemoveAll(scratch), os.CopyFS(scratch, os.DirFS(s.dir))))
			mask := []byte{1, 0x80, 0xff, byte(1 + random.IntN(255))}[random.IntN(4)]
			flip(t, filepath.Join(scratch, name), int64(offset), mask)
			if h.survey(t, scratch) < len(h) {
				want := len(h)
				if strings.HasSuffix(name, ".vlog") {
					want-- // the only copy of a file is there
				}
				_, err := Repair(t.Context(), scratch, Options{}, nil)
				if got := h.survey(t, scratch); (err != nil || got < want) && (err == nil || !strings.Contains(err.Error(), "has format")) {
					t.Errorf("after a repair (%v), %d of %d files can be read", err, got, len(h))
				}
			}
			if t.Failed() {
				t.Fatalf("that was with %#x flipped in byte %d of %s", mask, offset, name)
			}
		}
		return nil
	}))
}

func TestFlippedByteAfterACrashIsNoticed(t *testing.T) {
	random := newRandom(2)
	for round := range fewer(*flips) {
		s, h := open(t, fastDir(t), Options{}), holdings{}
		for segment := range 6 {
			h.put(t, s, sample.Segment(0, "IR105", segment+1, 100))
		}
		crashed := fastDir(t)
		for _, log := range glob(t, s.dir, "*", "*", "*.vlog") { // spare the copy their holes
			must(t, os.Truncate(log, 64<<10))
		}
		s.disk.DropBallast()
		must(t, errors.Join(os.CopyFS(crashed, os.DirFS(s.dir)), s.Close()))
		name := glob(t, crashed, "*", "*", "*.mem")[round%3]
		log, err := os.ReadFile(name)
		must(t, err)
		offset := random.IntN(len(bytes.TrimRight(log, "\x00")))
		flip(t, name, int64(offset), 1<<random.IntN(8))
		h.survey(t, crashed)
		_, err = Repair(t.Context(), crashed, Options{}, nil)
		if got := h.survey(t, crashed); err != nil || got != len(h) || t.Failed() {
			t.Fatalf("after a flip in byte %d of %s and a repair (%v), %d of %d files can be read", offset, name, err, got, len(h))
		}
	}
}

func TestDamagedDayLeavesTheOthers(t *testing.T) {
	for _, harm := range []func(day string) error{
		os.RemoveAll,
		func(day string) error { return os.Remove(filepath.Join(day, "MANIFEST")) },
		func(day string) error { return os.Remove(glob(t, day, "*.sst")[0]) },
		func(day string) error { return os.Truncate(filepath.Join(day, "MANIFEST"), 3) },
	} {
		s, h := open(t, fastDir(t), Options{}), holdings{}
		h.put(t, s, sample.Segment(0, "IR105", 1, 10), sample.Segment(observationsPerDay, "IR105", 1, 10))
		must(t, errors.Join(s.Close(), harm(s.path("catalogue/20240101"))))
		s = open(t, s.dir, Options{})
		h.put(t, s, sample.Segment(observationsPerDay, "IR105", 2, 10))
		if _, err := s.List("20240101"); !errors.Is(err, ErrCorrupt) || errors.Is(err, fs.ErrNotExist) || len(verify(t, s)) == 0 {
			t.Errorf("the damaged day gives %v, and verification %v", err, verify(t, s))
		}
		h.check(t, repaired(t, s, 1))
	}
}

func TestFlippedByteCostsOnlyItsFile(t *testing.T) {
	s, h := open(t, fastDir(t), Options{}), holdings{}
	for segment := range 4 {
		h.put(t, s, sample.Segment(0, "IR105", segment+1, 5000))
	}
	const bad = "20240101/FD/000/IR105/segment_02.hrit"
	must(t, s.Close())
	flipIn(t, glob(t, s.path(partitionsName), "*", "*.vlog"), h[bad].Data[4000:4016])
	for _, repaired := range []bool{false, true} {
		if repaired {
			must(t, s.Close())
			_, err := Repair(t.Context(), s.dir, Options{}, nil)
			must(t, err)
		}
		s = open(t, s.dir, Options{})
		h.put(t, s, sample.Segment(0, "IR105", 5, 5000)) // Badger would cut its log on opening to write
		for _, e := range all(t, s) {
			if e.Path != bad {
				checkFile(t, s, e, h[e.Path])
				continue
			}
			head, _ := s.Head(e)
			if f, err := s.Read(e); !errors.Is(err, ErrCorrupt) || f.Data != nil || !bytes.Equal(head, record.Head(h[bad])) {
				t.Errorf("the damaged file gives %d bytes, a head of %d and %v", len(f.Data), len(head), err)
			}
		}
		if faults := verify(t, s); len(faults) != 1 || faults[0].Path != bad {
			t.Errorf("verification found %v", faults)
		}
	}
	generation := s.Generation()
	got := put(t, s, h[bad])
	if changes, _ := s.Changes(generation); got.Outcome != Stored || got.Entry.Path != bad || got.Entry.Revision != 1 || len(changes.Folders) != 1 {
		t.Errorf("a second reception gives %+v, and changes %+v", got, changes)
	}
	h.check(t, s)
}

// A flipped length in Badger's own header of a value would leave a lock held.
func TestStoreClosesAfterAFlippedLength(t *testing.T) {
	s := open(t, fastDir(t), Options{})
	h := hourly(t, s, 1, 100)
	must(t, s.Close())
	flip(t, glob(t, s.path(partitionsName), "*", "*.vlog")[0], 20+4, 0x70)
	if got := h.survey(t, s.dir); got != len(h)-1 {
		t.Errorf("%d of %d files can be read", got, len(h))
	}
}

func TestBadBlockCostsOnlyItsFolders(t *testing.T) {
	s, h := open(t, fastDir(t), Options{}), holdings{}
	for observation := range 20 {
		for segment := range sample.Segments {
			h.put(t, s, sample.Segment(observation, "IR105", segment+1, 10))
		}
	}
	must(t, s.Close())
	flipIn(t, glob(t, s.path(catalogueName), "20240101", "*.sst"), []byte(`"path":"20240101/FD/010/IR105/segment_05`))
	s = open(t, s.dir, Options{})
	if l, err := s.List("20240101/FD/010/IR105"); !errors.Is(err, ErrCorrupt) {
		t.Errorf("the damaged folder lists %d files, and %v", len(l.Files), err)
	}
	if l, err := s.List("20240101/FD/003/IR105"); err != nil || len(l.Files) != sample.Segments {
		t.Errorf("a sound folder lists %d files, and %v", len(l.Files), err)
	}
	if _, err := s.Put(sample.Segment(10, "IR105", 5, 11)); !errors.Is(err, ErrCorrupt) {
		t.Errorf("a rival for a path that cannot be looked up gives %v", err)
	}
	h.put(t, s, sample.Segment(20, "IR105", 1, 10))
	s.catalogue.Compact([]string{"20240101"}, 1) // it must leave the bad block alone
	if faults := verify(t, s); len(faults) == 0 || faults[0].Path != catalogueName {
		t.Errorf("verification found %v", faults)
	}
	h.check(t, repaired(t, s, 1))
}
