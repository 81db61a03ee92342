package index

import (
	"bytes"
	"errors"
	"fmt"
	"log/slog"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"golang.org/x/sys/unix"

	"github.com/hritfs/hritfs/index/internal/disk"
	"github.com/hritfs/hritfs/index/internal/sample"
)

// smallDisk mounts a tmpfs for the length of a test.
func smallDisk(t *testing.T, mib int) string {
	dir := t.TempDir()
	if err := unix.Mount("tmpfs", dir, "tmpfs", 0, fmt.Sprintf("size=%dm", mib)); err != nil {
		t.Skipf("cannot mount a tmpfs: %v", err)
	}
	t.Cleanup(func() { must(t, unix.Unmount(dir, unix.MNT_DETACH)) })
	return dir
}

// hog takes the disk's last byte, as another program might.
func hog(t *testing.T, mount string) (release func()) {
	file, err := os.CreateTemp(mount, "hog")
	must(t, err)
	for block := make([]byte, 64<<10); err == nil; {
		_, err = file.Write(block)
	}
	if must(t, file.Close()); !disk.IsFull(err) {
		t.Fatal(err)
	}
	return func() { must(t, os.Remove(file.Name())) }
}

// fill stores a file an hour until one is refused, and returns that hour.
func (h holdings) fill(t *testing.T, s *Store, hour int) int {
	for ; ; hour++ {
		f := sample.Segment(hour*6, "VI006", 1, 700_000)
		result, err := s.Put(f)
		if errors.Is(err, ErrFull) {
			return hour
		}
		must(t, err)
		h[result.Entry.Path] = f
	}
}

func checkFull(t *testing.T, s *Store, want bool) {
	t.Helper()
	if u, err := s.Usage(); err != nil || u.Full != want {
		t.Errorf("the usage is %+v (%v)", u, err)
	}
}

func TestStoringResumesAfterAFullDisk(t *testing.T) {
	var log bytes.Buffer
	mount, h := smallDisk(t, 32), holdings{}
	other := filepath.Join(mount, "other")
	must(t, os.WriteFile(other, make([]byte, 8<<20), 0o644))
	s := open(t, filepath.Join(mount, "store"), Options{Logger: slog.New(slog.NewTextHandler(&log, nil))})
	hour := h.fill(t, s, 0)
	for range 5 {
		hour = h.fill(t, s, hour)
	}
	checkFull(t, s, true)
	h.check(t, s)
	must(t, os.Remove(other))
	checkFull(t, s, false)
	h.put(t, s, sample.Segment(hour*6, "VI006", 1, 700_000))
	h.check(t, s)
	if text := log.String(); len(h) < 10 || strings.Count(text, "\n") != 2 || !strings.Contains(text, "has stopped") || !strings.Contains(text, "has resumed") {
		t.Errorf("%d files were stored, and the log is:\n%s", len(h), text)
	}
}

func TestStoreOutlastsAProgramThatFillsTheDisk(t *testing.T) {
	mount := smallDisk(t, 48)
	s := open(t, filepath.Join(mount, "store"), Options{})
	h := hourly(t, s, 6, 100_000)
	var hogs []func()
	for round := range 3 { // by the second the ballast is gone too
		hogs = append(hogs, hog(t, mount))
		if _, err := s.Put(sample.Segment(30, "VI006", 1, 3<<20)); !errors.Is(err, ErrFull) {
			t.Fatalf("round %d: Put gives %v", round, err)
		}
		hogs = append(hogs, hog(t, mount))
		checkFull(t, s, true)
		h.check(t, s)
	}
	for _, release := range hogs {
		release()
	}
	h.put(t, s, sample.Segment(30, "VI006", 1, 3<<20))
	release := hog(t, mount)
	s = reopen(t, s, Options{})
	h.check(t, s)
	hog(t, mount)
	if removed, err := s.Prune(keepSince(5), false); err != nil || len(removed) != 5 {
		t.Fatalf("a prune on the full disk gives %v, %v", removed, err)
	}
	release()
	h.since(5).check(t, s)
}

// A table is written through a memory map, and a program that is filling the
// disk would take its room first.
func TestRefusalWritesNoTable(t *testing.T) {
	mount := smallDisk(t, 48)
	s := open(t, filepath.Join(mount, "store"), Options{})
	hourly(t, s, 1, 10)
	hog(t, mount)
	_, err := s.Put(sample.Segment(1, "IR105", 1, 10))
	if tables := glob(t, s.dir, "*", "*", "*.sst"); !errors.Is(err, ErrFull) || len(tables) > 0 {
		t.Errorf("Put gives %v, and wrote %v", err, tables)
	}
}

func TestCrashOnAFullDiskIsRecovered(t *testing.T) {
	mount := smallDisk(t, 64)
	var oldest, next int
	dir := filepath.Join(mount, "store")
	for random := newRandom(3); next < 30; {
		oldest, next = killVictim(t, dir, random, oldest, next, func(*os.Process) {})
	}
	hog(t, mount)
	s := open(t, dir, Options{})
	if faults := verify(t, s); len(faults) > 0 || len(all(t, s)) < next-oldest {
		t.Errorf("%d of %d files are listed, with %v", len(all(t, s)), next-oldest, faults)
	}
}

func TestKeepMakesRoomOnAFullDisk(t *testing.T) {
	s, h := open(t, smallDisk(t, 16), Options{Limits: Limits{Keep: 100 * time.Hour}}), holdings{}
	hour := h.fill(t, s, 0)
	for range 2 { // one date alone proves nothing, however often it is offered
		if _, err := s.Put(sample.Segment((hour+200)*6, "VI006", 1, 700_000)); !errors.Is(err, ErrFull) {
			t.Fatalf("the first late file gives %v", err)
		}
	}
	h = holdings{}
	h.put(t, s, sample.Segment((hour+200)*6, "VI006", 2, 700_000))
	h.check(t, s)
}

func TestReadOnlyDiskIsReadable(t *testing.T) {
	mount := smallDisk(t, 32)
	s := open(t, mount, Options{})
	h := hourly(t, s, 2, 100)
	must(t, errors.Join(s.Close(), unix.Mount("", mount, "", unix.MS_REMOUNT|unix.MS_RDONLY, "")))
	if _, err := Open(mount, Options{}); !errors.Is(err, unix.EROFS) {
		t.Errorf("opening to write gives %v", err)
	}
	h.check(t, open(t, mount, Options{Existing: true}))
}
