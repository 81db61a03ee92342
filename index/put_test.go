package index

import (
	"bytes"
	"errors"
	"io/fs"
	"maps"
	"slices"
	"testing"

	"github.com/hritfs/hritfs/codec/span"
	"github.com/hritfs/hritfs/codec/xrit"
	"github.com/hritfs/hritfs/index/internal/record"
	"github.com/hritfs/hritfs/index/internal/sample"
)

func TestSameFileIsStoredOnce(t *testing.T) {
	s := open(t, fastDir(t), Options{})
	for _, f := range []xrit.File{sample.Segment(0, "IR105", 1, 5000), sample.File("note", 10), {Data: []byte("no headers")}} {
		first := put(t, s, f)
		s = reopen(t, s, Options{})
		generation := s.Generation()
		f.Counter++
		if again := put(t, s, f); again.Outcome != Duplicate || again.Entry.Path != first.Entry.Path || s.Generation() != generation {
			t.Errorf("%s again: %+v", first.Entry.Path, again)
		}
	}
	if n := len(all(t, s)); n != 3 {
		t.Errorf("%d files are listed, want 3", n)
	}
}

func TestSecondReceptionFillsHoles(t *testing.T) {
	s, whole := open(t, fastDir(t), Options{}), sample.Segment(0, "IR105", 1, 30000)
	first, both := sample.Without(whole, 1700, 9000), sample.Without(whole, 8000, 2700)
	var entries []Entry
	for i, step := range []struct {
		f        xrit.File
		outcome  Outcome
		revision int
	}{
		{first, Stored, 0},
		{sample.Without(whole, 1600, 10000), Duplicate, 0},
		{sample.Without(whole, 8000, 9000), Merged, 1},
		{whole, Merged, 2},
		{first, Duplicate, 2},
	} {
		got := put(t, s, step.f)
		if got.Outcome != step.outcome || got.Entry.Revision != step.revision {
			t.Fatalf("reception %d: %+v", i, got)
		}
		entries = append(entries, got.Entry)
	}
	s = reopen(t, s, Options{})
	for i, want := range []xrit.File{first, first, both, whole, whole} {
		checkFile(t, s, entries[i], want)
	}
	holdings{entries[0].Path: whole}.check(t, s)
}

func TestPutLeavesTheCallersBytesAlone(t *testing.T) {
	s, whole := open(t, fastDir(t), Options{}), sample.Segment(0, "IR105", 1, 3000)
	size := int64(len(whole.Data))
	f := xrit.File{Data: bytes.Clone(whole.Data), Missing: span.Set{{Offset: size - 10, Length: 99}, {Offset: 2000, Length: 5}}}
	e := put(t, s, f).Entry
	if !bytes.Equal(f.Data, whole.Data) || f.Missing[0].Length != 99 {
		t.Error("Put changed its argument")
	}
	clear(f.Data)
	clear(f.Missing)
	checkFile(t, s, e, sample.Without(sample.Without(whole, 2000, 5), size-10, 10))
}

func TestExtremeFilesAreKept(t *testing.T) {
	s, h := open(t, fastDir(t), Options{}), holdings{}
	long := sample.Headers("long headers")
	for i := range 15 {
		long.Other = append(long.Other, xrit.Record{Type: 200, Body: sample.Noise(string(rune(i)), 65000)})
	}
	riddled := sample.Segment(0, "IR105", 1, 40000)
	for i := range int64(record.MaxHoles) {
		riddled.Missing = append(riddled.Missing, span.Range{Offset: 3000 + 2*i, Length: 1})
	}
	riddled.Missing.Clear(riddled.Data)
	h.put(t, s, xrit.File{Counter: 65535, Data: []byte{0}}, sample.Encode(long, nil), riddled, sample.Without(sample.File("headless", 90), 0, 60))
	if !testing.Short() { // two of the largest do not fit one value log
		h.put(t, s, sample.Segment(0, "VI006", 1, xrit.MaxFileSize-2000), sample.Segment(0, "VI006", 2, xrit.MaxFileSize-2000))
	}
	for _, size := range []int{0, xrit.MaxFileSize + 1} {
		if _, err := s.Put(xrit.File{Data: make([]byte, size)}); err == nil {
			t.Errorf("a file of %d bytes was taken", size)
		}
	}
	h.check(t, reopen(t, s, Options{}))
}

func TestListingIsSortedAndOnlyOfFolders(t *testing.T) {
	s := open(t, fastDir(t), Options{})
	if l, err := s.List("."); err != nil || len(l.Dirs)+len(l.Files) > 0 {
		t.Errorf("an empty store lists %v, %v", l, err)
	}
	generation := s.Generation()
	for _, channel := range []string{"WV069", "IR105", "IR1"} {
		put(t, s, sample.Segment(1, channel, 1, 10))
	}
	want := []Dir{{"IR1", sample.Time(1)}, {"IR105", sample.Time(1)}, {"WV069", sample.Time(1)}}
	if l, err := s.List("20240101/FD/001"); err != nil || !slices.Equal(l.Dirs, want) || s.Generation() == generation {
		t.Errorf("the observation lists %v, %v", l, err)
	}
	for _, dir := range []string{"", "2024", "20240101/", "20240101/FD/001/IR1/segment_01.hrit", "20240101\x00F", string(make([]byte, 70000))} {
		if _, err := s.List(dir); !errors.Is(err, fs.ErrNotExist) {
			t.Errorf("listing %.50q gives %v", dir, err)
		}
	}
}

func TestLatestIsTheNewestFinishedImage(t *testing.T) {
	s := open(t, fastDir(t), Options{})
	step := func(f xrit.File, latest string, finished ...string) {
		t.Helper()
		if got := put(t, s, f).Finished; !slices.Equal(got, finished) {
			t.Fatalf("finished %v, want %v", got, finished)
		}
		if got, err := s.Latest(); err != nil || got["IR105"] != latest {
			t.Fatalf("the latest are %v (%v), want %q", got, err, latest)
		}
	}
	const first, second, third = "20240101/FD/001/IR105", "20240101/FD/002/IR105", "20240101/FD/003/IR105"
	for n := sample.Segments; n > 1; n-- { // the last segment alone finishes nothing
		step(sample.Segment(1, "IR105", n, 10), "")
	}
	step(sample.Segment(1, "IR105", 1, 10), first, first)
	step(sample.Segment(2, "IR105", 1, 10), first)
	step(sample.Segment(3, "IR105", 1, 10), second, second) // a later image begins
	step(sample.Segment(2, "IR105", 10, 10), second)        // and a straggler does not finish it twice
	step(sample.Segment(3, "IR105", 10, 10), third, third)
	step(sample.Segment(0, "IR105", 1, 10), third)
	step(sample.Segment(0, "IR105", 10, 10), third, "20240101/FD/000/IR105")
	step(sample.File("IMG_FD_001_IR105_29990101_000000_01.hrit", 10), third)
	step(sample.File("IMG_FD_001_IR105_29990101_000000_10.hrit", 10), third, "29990101/FD/001/IR105")
	step(sample.File("IMG_FD_001_IR105_20240101_001006_01.lrit", 10), third)
	step(sample.File("IMG_FD_001_IR105_20240101_001006_10.lrit", 10), third, first+"-LRIT")
	want := map[string]string{"IR105": third, "IR105-LRIT": first + "-LRIT"}
	if got, err := reopen(t, s, Options{}).Latest(); err != nil || !maps.Equal(got, want) {
		t.Errorf("the latest are %v (%v), want %v", got, err, want)
	}
}
