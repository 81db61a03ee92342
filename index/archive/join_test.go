package archive

import (
	"bytes"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/hritfs/hritfs/codec/xrit"
	"github.com/hritfs/hritfs/index"
	"github.com/hritfs/hritfs/index/internal/sample"
)

// variety has a file of each kind that the store places in its own way.
func variety() []xrit.File {
	encrypted := sample.Headers(sample.Name(sample.Start, "IR105", 2))
	encrypted.KeyNumber = new(uint32(7))
	return append(imageFiles(0, "IR105"),
		altered(segment(1), 9000),
		sample.Encode(encrypted, sample.Noise("encrypted", segmentSize)),
		sample.File(strings.Replace(sample.Name(sample.Start.Add(time.Hour), "IR105", 1), "_006_", "_000_", 1), 100),
		sample.File(strings.Replace(sample.Name(sample.Start, "IR105", 1), ".hrit", ".lrit", 1), 100),
		sample.Without(sample.Segment(144, "VI006", 3, segmentSize), 5000, 100),
		sample.File("ADD_ANT_001_20240101_000500_00.hrit", 100),
		sample.File("../odd\xff name.json", 100),
		sample.File("../odd\xff name.json", 101),
		sample.File("", 100),
	)
}

func TestOneStationsArchiveIsItsStore(t *testing.T) {
	s := newSite(t)
	st, r := s.station("a").upload(variety()...), s.reader()
	want, got := s.walk(st.store, "."), s.walk(r, ".")
	if len(got) != len(want) {
		t.Fatalf("the archive has %d files and the store %d", len(got), len(want))
	}
	for i, e := range want {
		file, err := st.store.Read(e)
		s.check(err)
		if e.Partition, e.Stations = "", []string{"a"}; !reflect.DeepEqual(got[i], e) {
			t.Errorf("the archive has\n%+v, the store\n%+v", got[i], e)
		}
		s.expectFile(r, got[i], file)
	}
	s.expectSameGuides(r, st.store)
	s.expectSameGuides(s.readerOf(st.archive, st.store), st.store)
}

func (s *site) expectSameGuides(r, store index.Finder) {
	s.Helper()
	for _, span := range [][2]time.Time{{}, {sample.Start, sample.Start.Add(time.Hour)}, {sample.Start.Add(1), {}}} {
		got, err := r.Observations(span[0], span[1])
		s.check(err)
		if want, _ := store.Observations(span[0], span[1]); !slices.Equal(got, want) {
			s.Errorf("the observations of %v are %v, want %v", span, got, want)
		}
	}
	got, err := r.Latest()
	s.check(err)
	if want, _ := store.Latest(); !reflect.DeepEqual(got, want) {
		s.Errorf("the latest are %v, want %v", got, want)
	}
}

// The model is one store that received everything.
func TestStationsFillEachOthersHolesInAnyOrder(t *testing.T) {
	s := newSite(t)
	random, model := rand.New(rand.NewPCG(1, 2)), s.station("model")
	var stations []*station
	for _, name := range []string{"a", "b", "c", "local"} {
		st := s.station(name)
		for _, f := range slices.Concat(imageFiles(0, "IR105"), imageFiles(0, "VI006"), imageFiles(1, "IR105")) {
			if f = lossy(random, lossy(random, f)); random.IntN(8) > 0 {
				st.receive(f)
				model.receive(f)
			}
		}
		stations = append(stations, st)
	}
	var want []xrit.File
	for _, e := range s.walk(model.store, ".") {
		f, err := model.store.Read(e)
		s.check(err)
		want = append(want, f)
	}
	var first []index.Entry
	for _, order := range [][]int{{0, 1, 2}, {0, 2, 1}, {1, 0, 2}, {1, 2, 0}, {2, 0, 1}, {2, 1, 0}} {
		for _, key := range s.keys("") {
			s.Delete(key)
		}
		r := s.readerOf(stations[3].archive, stations[3].store)
		var earlier []index.Entry
		var files []xrit.File
		for _, i := range order {
			earlier, files = s.walk(r, "."), nil
			for _, e := range earlier {
				f, err := r.Read(e)
				s.check(err)
				files = append(files, f)
			}
			s.check(stations[i].Push(t.Context(), nil))
			r.refresh()
		}
		s.expectFiles(r, want...)
		for i, e := range earlier { // an entry keeps its revision
			s.expectFile(r, e, files[i])
		}
		if entries := s.walk(r, "."); first == nil {
			first = entries
			s.expectSameGuides(r, model.store)
		} else if !reflect.DeepEqual(entries, first) {
			t.Fatalf("the order %v gives other entries", order)
		}
	}
}

func TestEntryNamesItsStations(t *testing.T) {
	s := newSite(t)
	s.station("b").upload(sample.Without(segment(1), 4000, 100))
	s.station("a").upload(sample.Without(segment(1), 8000, 100), segment(2))
	here := s.station("here", segment(2))
	entries := s.walk(s.readerOf(here.archive, here.store), ".")
	if got := entries[0]; !slices.Equal(got.Stations, []string{"a", "b"}) || got.Revision != 1 || got.Partition != "" {
		t.Errorf("a joined file is %+v", got)
	}
	if got := entries[1]; !slices.Equal(got.Stations, []string{"a", "here"}) || got.Revision != 0 || got.Partition == "" {
		t.Errorf("a local file is %+v", got)
	}
}

func TestDifferentFilesOfOneNameAreAllKept(t *testing.T) {
	s := newSite(t)
	var others []xrit.File
	for _, f := range imageFiles(0, "IR105") {
		others = append(others, altered(f, 9000))
	}
	s.station("b").upload(others...)
	s.station("a").upload(imageFiles(0, "IR105")...)
	s.expectFiles(s.reader(), append(imageFiles(0, "IR105"), others...)...)

	here := s.station("z", others[0]) // whose paths come first
	r := s.readerOf(here.archive, here.store)
	if s.expectFile(r, s.entry(r, firstFile), others[0]); len(s.walk(r, ".")) != 2*sample.Segments {
		t.Error("a local file hides another")
	}
}

func TestDamagedFileWithOtherHeadersIsARival(t *testing.T) {
	s := newSite(t)
	other := sample.Without(altered(segment(1), len(segment(1).Data)-segmentSize), 9000, 10)
	s.station("a").upload(segment(1))
	s.station("b").upload(other)
	s.expectFiles(s.reader(), segment(1), other)
}

func TestReceptionsThatDisagreeAreListedApartOnceRead(t *testing.T) {
	s := newSite(t)
	a, b := sample.Without(segment(1), 4000, 10), sample.Without(altered(segment(1), 9000), 5000, 10)
	s.station("a").upload(a)
	s.station("b").upload(b)
	cached := Options{CacheDir: t.TempDir(), CacheSize: 1 << 20}
	r := s.readerOf(s.open(cached), nil)
	if _, err := r.Read(s.entry(r, firstFile)); err == nil || !strings.Contains(err.Error(), "not the same file") {
		t.Fatalf("joining them gives %v", err)
	}
	s.expectFiles(r, a, b)
	s.expectFiles(s.readerOf(s.open(cached), nil), a, b)
}

func TestStationsOfOneNameOverwriteNothing(t *testing.T) {
	s := newSite(t)
	one, two, files := s.station("same"), s.station("same"), imageFiles(0, "IR105")
	objects := map[string][]byte{}
	for i := 0; i < len(files); i += 2 {
		one.receive(files[i], sample.Without(files[i+1], 4000, 10))
		two.receive(sample.Without(files[i+1], 5000, 10))
		errs := make(chan error)
		go func() { errs <- one.Flush(t.Context()) }()
		two.upload()
		s.check(<-errs)
		for _, key := range s.keys("") {
			if old, ok := objects[key]; ok && !bytes.Equal(old, s.Get(key)) || !strings.Contains(key, "/same/") {
				t.Fatal(key, "was overwritten, or is not under the station's name")
			}
			objects[key] = s.Get(key)
		}
	}
	s.expectFiles(s.reader(), files...)
}

func TestDatesInTheFutureDoNotHideTheLatest(t *testing.T) {
	s := newSite(t)
	s.station("a").upload(append(imageFiles(0, "IR105"), sample.Segment(1, "IR105", 1, 100))...)
	wrong := s.station("wrong")
	for year := 2200; year < 2203; year++ {
		at := time.Date(year, 1, 1, 0, 0, 0, 0, time.UTC)
		wrong.upload(sample.File(sample.Name(at, "IR105", 9), 100), sample.File(sample.Name(at, "IR105", 10), 100))
	}
	if latest, err := s.reader().Latest(); err != nil || latest["IR105"] != firstImage {
		t.Fatal(latest, err)
	}
}

func TestReaderFollowsTheStoreAndTheBucket(t *testing.T) {
	s := newSite(t)
	s.timing.refresh = 50 * time.Millisecond
	here, there := s.station("here", segment(1)), s.station("there")
	r := s.readerOf(here.archive, here.store)
	s.expectFiles(r, segment(1))
	before := r.Generation()
	here.receive(segment(2), sample.Segment(0, "VI006", 1, 100))
	if changes, _ := r.Changes(before); !changes.All || len(s.walk(r, ".")) != 3 {
		t.Fatal("a new local file does not show at once")
	}
	there.upload(segment(3), sample.Segment(144, "IR105", 1, 100))
	s.await("the uploads", func() bool { return len(s.walk(r, ".")) == 5 })
}

func TestFileThatTheStorePrunesIsReadFromTheBucket(t *testing.T) {
	s := newSite(t)
	st := s.station("a", sample.Without(segment(1), 4000, 10))
	r := s.readerOf(st.archive, st.store)
	e := s.entry(r, firstFile)
	st.upload(segment(1))
	if removed, err := st.store.Prune(index.Limits{Keep: time.Hour}, false); err != nil || len(removed) != 1 {
		t.Fatal(removed, err)
	}
	file, err := r.Read(e)
	if want := sample.Without(segment(1), 4000, 10); err != nil || !bytes.Equal(file.Data, want.Data) {
		t.Fatal("the open file is lost:", err)
	}
	s.expectFiles(r, segment(1))
}
