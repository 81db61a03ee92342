package archive

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/hritfs/hritfs/index/archive/internal/inventory"
	"github.com/hritfs/hritfs/index/archive/internal/manifest"
	"github.com/hritfs/hritfs/index/internal/record"
	"github.com/hritfs/hritfs/index/internal/sample"
	"github.com/hritfs/hritfs/internal/layout"
)

// writeManifests writes those of a day on which a station sends its first files in so many uploads.
func (s *site) writeManifests(files, uploads int, write func(key string, object []byte)) {
	station, perObservation := &inventory.Station{Name: "a"}, len(sample.Channels)*sample.Segments
	for upload := range uploads {
		var batch []*manifest.File
		for i := upload * files / uploads; i < (upload+1)*files/uploads; i++ {
			at := sample.Time(i / perObservation)
			name := sample.Name(at, sample.Channels[i%len(sample.Channels)], 1+i%perObservation/len(sample.Channels))
			f := sample.File(name, record.HeadData)
			label := record.Label{Path: "any", Name: name, Size: int64(len(f.Data)), Time: at, Received: at, Sum: record.Sum(f)}
			batch = append(batch, &manifest.File{Label: label, Offset: int64(i), Length: 1, Pieces: record.CutHead(f.Data)})
		}
		claim := manifest.ClaimOf(batch[0].Label)
		key, object, after, err := station.Next(manifest.Key{Day: "20240101", Observation: claim.Base, Time: claim.Time}, batch)
		s.check(err)
		write("gk2a/"+key.String(), object)
		station = after
	}
}

// listDay reads every listing and head of a day, as ls -lR does.
func (s *site) listDay(r *Reader) int {
	_, err := r.List(".")
	s.check(err)
	entries := s.walk(r, "20240101")
	for _, e := range entries {
		_, err := r.Head(e)
		s.check(err)
	}
	return len(entries)
}

func TestDayIsListedInFewRequests(t *testing.T) {
	s := newSite(t)
	const requests = 2 + 1 + 10 // the format and the days, a page of keys, and the most manifests
	uploads := 1000
	if testing.Short() {
		uploads = 65
	}
	s.writeManifests(uploads, uploads, s.Put)
	s.station("a").upload(sample.Segment(144, "IR105", 1, 100))
	s.Requests()
	if files, made := s.listDay(s.reader()), s.Requests(); files != uploads || len(made) != requests {
		t.Fatalf("listed %d files in %d requests, want %d in %d", files, len(made), uploads, requests)
	}
}

func TestOnlyWhatIsAskedForIsFetched(t *testing.T) {
	s := newSite(t)
	s.station("a").upload(append(imageFiles(0, "IR105"), sample.Segment(144, "IR105", 1, 100))...)
	s.station("b").upload(imageFiles(0, "IR105")...)
	s.Requests()
	r := s.reader()
	if found, err := r.Observations(sample.Start, sample.Time(6)); err != nil || len(found) != 1 || len(s.Requests()) != 3 {
		t.Fatalf("one observation takes more than the format, the days and one day's keys: %v, %v", found, err)
	}
	e := s.entry(r, firstImage+"/segment_05.hrit")
	s.Requests()
	s.expectFile(r, e, segment(5))
	var from, to int64
	if made := s.Requests(); len(made) != 1 {
		t.Fatal(made)
	} else if _, err := fmt.Sscanf(made[0].Range, "bytes=%d-%d", &from, &to); err != nil || to-from > e.Size+500 {
		t.Fatal(made)
	}
}

func TestUploadListsItsDayOnceHoweverMuchWasSentBefore(t *testing.T) {
	s := newSite(t)
	st := s.station("a")
	for observation := range 5 {
		s.Requests()
		st.upload(sample.Segment(observation, "IR105", 1, 100))
	}
	if made := s.Requests(); len(made) != 4 { // the listing, the pack, the manifest and the check
		t.Fatal(made)
	}
}

func TestSlowAnswerOutlastsItsPeriodUnlessItIsDoubted(t *testing.T) {
	s := newSite(t)
	s.timing.refresh = time.Millisecond
	r, fetches := s.reader(), 0
	var answer expiring[int]
	ask := func() {
		time.Sleep(2 * s.timing.refresh)
		r.catchUp()
		_, err := answer.get(r, func(int) (int, error) { fetches++; time.Sleep(s.timing.refresh); return 0, nil })
		s.check(err)
	}
	if ask(); answer.holdsUntil.IsZero() {
		t.Fatal("a slow answer holds no longer than a quick one")
	}
	answer.holdsUntil = time.Now().Add(time.Hour)
	if ask(); fetches != 1 {
		t.Fatal("it is fetched again at once")
	}
	r.refresh()
	if ask(); fetches != 2 {
		t.Fatal("it is not fetched again when it is doubted")
	}
}

func TestLargeUploadIsCutIntoPacksAndNotSentTwice(t *testing.T) {
	s := newSite(t)
	st, received := s.station("a"), 0
	for number := 1; number <= 3; number++ {
		f := sample.Segment(0, "VI006", number, packSize*2/5)
		st.receive(f)
		received += len(f.Data)
	}
	st.upload()
	s.check(st.Push(t.Context(), nil))
	if _, size := s.Keys(""); len(s.keys("/packs/")) != 2 || size > int64(received)*101/100 || st.Status().Files != 3 {
		t.Fatalf("%d bytes make %d in %v", received, size, s.keys(""))
	}
	s.expectSound(3)
}

// BenchmarkYear lists a year of one station's manifests on versitygw. The last
// day is whole. The others have its objects under their own keys, which is all
// that these jobs see of them.
func BenchmarkYear(b *testing.B) {
	s := newSite(b)
	if !s.Real {
		b.Skip("needs the program versitygw")
	}
	const files, uploads = 7200, 3002
	var size int
	s.writeManifests(files, uploads, func(key string, object []byte) {
		first := filepath.Join(s.Dir, key)
		for day := range 365 {
			name := filepath.Join(s.Dir, strings.Replace(key, "20240101", sample.Start.AddDate(0, 0, -day).Format(layout.DayFormat), 1))
			if size == 0 {
				s.check(os.MkdirAll(filepath.Dir(name), 0o755))
			}
			if day == 0 {
				s.check(os.WriteFile(name, object, 0o644))
			} else {
				s.check(os.Link(first, name))
			}
		}
		size += len(object)
	})
	b.Logf("a day's manifests have %d bytes", size)
	for _, job := range []struct {
		name string
		do   func(*Reader) error
	}{
		{"days", func(r *Reader) error { _, err := r.List("."); return err }},
		{"one day", func(r *Reader) error { s.listDay(r); return nil }},
		{"one hour by time", func(r *Reader) error { _, err := r.Observations(sample.Start, sample.Start.Add(time.Hour)); return err }},
	} {
		b.Run(job.name, func(b *testing.B) {
			s.Requests()
			for b.Loop() {
				if err := job.do(s.reader()); err != nil {
					b.Fatal(err)
				}
			}
			b.ReportMetric(float64(len(s.Requests()))/float64(b.N), "requests/op")
		})
	}
}
