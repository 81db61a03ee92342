package archive

import (
	"errors"
	"fmt"
	"io/fs"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/hritfs/hritfs/index"
	"github.com/hritfs/hritfs/index/archive/internal/inventory"
	"github.com/hritfs/hritfs/index/archive/internal/manifest"
	"github.com/hritfs/hritfs/index/internal/record"
	"github.com/hritfs/hritfs/index/internal/sample"
	"github.com/hritfs/hritfs/internal/s3test"
)

func (s *site) expectCorrupt(err error, cause string) {
	s.Helper()
	if !errors.Is(err, index.ErrCorrupt) || errors.Is(err, fs.ErrNotExist) || !strings.Contains(err.Error(), cause) {
		s.Fatalf("got %v, want damage that names %q", err, cause)
	}
}

func (s *site) expectFaults(n int, naming string) {
	s.Helper()
	v, err := s.open(Options{}).Verify(s.Context(), nil)
	if err != nil || len(v.Faults) != n || !strings.Contains(v.Faults[0].Path+v.Faults[0].Cause, naming) {
		s.Fatalf("verifying gives %+v, %v; want %d faults that name %s", v, err, n, naming)
	}
}

func TestDamagedPackIsAnErrorUnlessAnotherStationHasTheFile(t *testing.T) {
	for name, spoil := range map[string]func(*site, string){
		"flipped":   (*site).flip,
		"deleted":   func(s *site, key string) { s.Delete(key) },
		"cut short": func(s *site, key string) { s.Put(key, s.Get(key)[:100]) },
	} {
		t.Run(name, func(t *testing.T) {
			s := newSite(t)
			a := s.station("a").upload(segment(1))
			pack := s.keys("/packs/")[0]
			spoil(s, pack)
			s.expectFaults(1, pack)
			r := s.reader()
			_, err := r.Read(s.entry(r, firstFile))
			s.expectCorrupt(err, strings.TrimPrefix(pack, "gk2a/"))

			s.station("b").upload(sample.Without(segment(1), 4000, 10))
			r.refresh()
			_, err = r.Read(s.entry(r, firstFile))
			s.expectCorrupt(err, "no sound copy")
			s.station("c").upload(sample.Without(segment(1), 5000, 10))
			r.refresh()
			if s.expectFiles(r, segment(1)); !s.logged("passed over") {
				t.Error("the damage is not logged")
			}

			s.Delete(pack)
			s.check(a.Push(t.Context(), nil))
			s.expectSound(3)
		})
	}
}

func TestObjectThatTheServerCannotReadCostsOnlyItself(t *testing.T) {
	for _, c := range []struct {
		folder, cause string
		fault         s3test.Fault
	}{
		{"/packs/", "cold storage", s3test.Refuse(403, "InvalidObjectState", "")},
		{"/packs/", "cannot read it", s3test.Refuse(500, "InternalError", "")},
		{"/manifests/", "cannot read it", s3test.Refuse(500, "InternalError", "")},
	} {
		t.Run(c.folder+c.cause, func(t *testing.T) {
			s := newSite(t)
			s.station("a").upload(segment(1))
			s.station("b").upload(segment(1))
			s.SetFault(func(w http.ResponseWriter, r *http.Request, server http.Handler) {
				if strings.Contains(r.URL.Path, c.folder+"20240101/a/") {
					w.Header().Set("Retry-After", "600") // which spares the test the pauses
					c.fault(w, r, server)
				} else {
					server.ServeHTTP(w, r)
				}
			})
			if s.expectFiles(s.reader(), segment(1)); !s.logged(c.cause) {
				t.Errorf("the log has %q", s.log.String())
			}
			s.expectFaults(1, c.cause)
		})
	}
}

func TestServerThatFailsEveryRequestIsNotTakenForDamage(t *testing.T) {
	s := newSite(t)
	s.station("a").upload(segment(1))
	r := s.reader()
	e := s.entry(r, firstFile)
	s.SetFault(func(w http.ResponseWriter, r *http.Request, server http.Handler) {
		w.Header().Set("Retry-After", "600")
		s3test.Refuse(500, "InternalError", "")(w, r, server)
	})
	if _, err := r.Read(e); errors.Is(err, index.ErrCorrupt) || r.Problem() == nil {
		t.Fatal(err)
	}
}

func TestDifferentFileDoesNotStandInForADamagedOne(t *testing.T) {
	s := newSite(t)
	s.station("a").upload(segment(1))
	s.flip(s.keys("/packs/")[0])
	s.station("b").upload(sample.Without(altered(segment(1), 9000), 4000, 10))
	s.station("c").upload(sample.Without(altered(segment(1), 9000), 5000, 10))
	r := s.reader()
	_, err := r.Read(s.entry(r, firstFile))
	s.expectCorrupt(err, "no sound copy")
}

func TestRecordIsHeldToTheHeadersThatItsManifestGives(t *testing.T) {
	s := newSite(t)
	st := s.station("a").upload(segment(1))
	sent := *st.known[0].Files()[0]
	sent.Pieces = [][]byte{record.Head(altered(segment(1), 100))}
	s.Delete(s.keys("/manifests/")[0])
	key, object, _, err := (&inventory.Station{Name: "a"}).Next(manifest.Key{Day: "20240101"}, []*manifest.File{&sent})
	s.check(err)
	s.Put("gk2a/"+key.String(), object)
	r := s.reader()
	_, err = r.Read(s.entry(r, firstFile))
	s.expectCorrupt(err, "other headers")
}

func TestDamagedManifestDoesNotPassForFilesNeverReceived(t *testing.T) {
	s := newSite(t)
	files := imageFiles(0, "IR105")
	a := s.station("a").upload(append(imageFiles(0, "VI006"), files[:5]...)...)
	sound := s.keys("/manifests/")[0]
	a.upload(files[5:]...).upload(sample.Segment(1, "IR105", 1, 100))
	for _, key := range s.keys("/manifests/") {
		if key != sound {
			s.flip(key)
		}
	}
	s.expectFaults(2, "/manifests/")
	r := s.reader()
	listing, err := r.List(firstImage)
	if s.expectCorrupt(err, "manifest"); len(listing.Files) != 5 || !s.logged("a manifest is damaged") {
		t.Fatalf("%d files are left, and the log has %q", len(listing.Files), s.log.String())
	}
	if listing, err = r.List("20240101/FD"); err != nil || len(listing.Dirs) != 2 {
		t.Fatalf("the observations are %v, %v", listing, err)
	}
	_, err = r.List("20240101/FD/001/IR105")
	s.expectCorrupt(err, "manifest")
	s.walk(r, "20240101/FD/000/VI006")

	s.station("b").upload(files[7])
	r.refresh()
	if got := s.walk(r, firstImage); len(got) != 6 {
		t.Fatalf("another station gives %d files", len(got))
	}
	a.known = nil // as in a new process
	s.check(a.Push(t.Context(), nil))
	r.refresh()
	if got := s.walk(r, firstImage); len(got) != sample.Segments {
		t.Fatalf("a push restores %d files", len(got))
	}
}

func TestDamagedManifestCostsOnlyItsNewFiles(t *testing.T) {
	s := newSite(t)
	st := s.station("a")
	for _, f := range append(imageFiles(0, "IR105"), sample.Segment(1, "IR105", 1, 100)) {
		st.upload(f)
	}
	s.flip(s.keys("/a/1.")[0])
	if got := s.walk(s.reader(), "."); len(got) != 11 {
		t.Fatalf("with a replaced manifest damaged there are %d files", len(got))
	}
	s.flip(s.keys("/a/11.")[0])
	if listing, _ := s.reader().List(firstImage); len(listing.Files) != 9 {
		t.Fatalf("with its replacement damaged too there are %d files", len(listing.Files))
	}
}

func TestFloodOfBadManifestsCostsLittleAndHidesNoOtherStation(t *testing.T) {
	s := newSite(t)
	s.station("a").upload(segment(1))
	for i := range 100 {
		s.Put(fmt.Sprintf("gk2a/hritfs-1/manifests/20240101/bad/9.%032x.FD.000.000006", i), []byte("junk"))
	}
	s.Requests()
	s.expectFiles(s.reader(), segment(1))
	if requests := len(s.Requests()); requests > 70 || strings.Count(s.log.String(), "\n") != 1 {
		t.Errorf("it takes %d requests, and logs %s", requests, s.log.String())
	}
	if bad := s.station("bad", segment(2)); bad.Flush(t.Context()) == nil || bad.backlog() != 1 {
		t.Error("a file that no reader would find passes for sent")
	}
}

func TestStrayObjectsArePassedOver(t *testing.T) {
	s := newSite(t)
	s.station("a").upload(segment(1))
	for _, key := range []string{"notes", "hritfs-old/a", "hritfs-1/manifests/99999999/a", "hritfs-1/manifests/20240101/a/notes"} {
		s.Put("gk2a/"+key, []byte("text"))
	}
	s.expectFiles(s.reader(), segment(1))
	s.expectSound(1)
}

func TestNewerFormatIsRefusedAndLeftAlone(t *testing.T) {
	s := newSite(t)
	s.Put("gk2a/hritfs-2/object", []byte("new"))
	st := s.station("a", segment(1))
	_, listErr := s.reader().List("20240101")
	_, pruneErr := st.archive.Prune(t.Context(), time.Hour, false)
	for _, err := range []error{listErr, pruneErr, st.Flush(t.Context())} {
		if err == nil || !strings.Contains(err.Error(), "format 2") || len(s.keys("")) != 1 {
			t.Error(err, s.keys(""))
		}
	}
}

func TestLocalFilesServeWhileTheBucketFails(t *testing.T) {
	s := newSite(t)
	s.timing.refresh = 200 * time.Millisecond
	s.station("there").upload(sample.Segment(144, "IR105", 1, 100))
	here := s.station("here", segment(1))
	s.SetFault(s3test.Refuse(403, "AccessDenied", ""))
	r := s.readerOf(here.archive, here.store)
	if listing, err := r.List("."); err == nil || len(listing.Dirs) != 1 || r.Problem() == nil {
		t.Fatalf("the root has %v, %v", listing, err)
	}
	s.expectFile(r, s.walk(r, "20240101/FD/000")[0], segment(1))
	if _, err := r.List("20240102"); err == nil || errors.Is(err, fs.ErrNotExist) || errors.Is(err, index.ErrCorrupt) {
		t.Fatalf("a day that cannot be known gives %v", err)
	}
	s.SetFault(nil)
	s.await("the bucket", func() bool { return r.Problem() == nil })
	s.expectFiles(r, segment(1), sample.Segment(144, "IR105", 1, 100))
}

func TestFailingBucketIsWaitedForOnlyOnce(t *testing.T) {
	s := newSite(t)
	s.SetFault(s3test.Refuse(403, "AccessDenied", ""))
	r := s.reader()
	for _, dir := range []string{".", "20240101", "20240102"} {
		if _, err := r.List(dir); err == nil {
			t.Fatal(dir, "is listed")
		}
	}
	if requests := s.Requests(); len(requests) != 1 {
		t.Fatal(requests)
	}
}

func TestCacheServesAgainAndIsNotTrusted(t *testing.T) {
	s := newSite(t)
	s.station("a").upload(segment(1))
	cached := Options{CacheDir: t.TempDir(), CacheSize: 1 << 20}
	fetched := func() (n int) {
		s.Requests()
		s.expectFiles(s.readerOf(s.open(cached), nil), segment(1))
		for _, request := range s.Requests() {
			if request.Key != "" {
				n++
			}
		}
		return n
	}
	if cold, warm := fetched(), fetched(); cold != 2 || warm != 0 {
		t.Fatalf("%d objects are fetched, and then %d", cold, warm)
	}
	names, _ := filepath.Glob(filepath.Join(cached.CacheDir, "*"))
	for _, name := range names {
		data, err := os.ReadFile(name)
		s.check(err)
		data[len(data)/2] ^= 1
		s.check(os.WriteFile(name, data, 0o600))
	}
	if again, warm := fetched(), fetched(); again != 2 || warm != 0 {
		t.Fatalf("with a damaged cache %d objects are fetched, and then %d", again, warm)
	}
}

func TestReaderOfAnEmptyArchiveIsToldToCheckThePrefix(t *testing.T) {
	s := newSite(t)
	if s.expectFiles(s.reader()); !s.logged("check the prefix") {
		t.Error("nothing is logged")
	}
}

func TestWrongSettingsShowBeforeThereIsAFileToSend(t *testing.T) {
	s := newSite(t)
	s.SetFault(s3test.Refuse(404, "NoSuchBucket", ""))
	st := s.station("a")
	st.run()
	s.await("the problem", func() bool { return strings.Contains(st.Status().Problem, "no such bucket") })
}

func TestBacklogOutlivesAFullBucketAndIsSentByItself(t *testing.T) {
	s := newSite(t)
	st := s.station("a", segment(1), segment(2))
	s.SetFault(func(w http.ResponseWriter, r *http.Request, server http.Handler) {
		if r.Method == http.MethodPut && strings.Contains(r.URL.Path, "/manifests/") {
			s3test.Refuse(403, "QuotaExceeded", "")(w, r, server)
		} else {
			server.ServeHTTP(w, r)
		}
	})
	st.run()
	s.await("the problem", func() bool { return strings.Contains(st.Status().Problem, "bucket is full") })
	if removed, err := st.store.Prune(index.Limits{Keep: time.Hour}, false); len(removed) > 0 || st.backlog() != 2 {
		t.Fatalf("a prune took %v (%v), and left a backlog of %d", removed, err, st.backlog())
	}
	s.SetFault(nil)
	s.await("the backlog", func() bool { return st.backlog() == 0 && st.Status().Problem == "" })
	st.receive(segment(3))
	s.await("a late file", func() bool { return st.Status().Files == 3 })
	s.expectFiles(s.reader(), segment(1), segment(2), segment(3))
	if packs := s.keys("/packs/"); len(packs) != 2 {
		t.Errorf("the failed attempts left %d packs", len(packs))
	}
}
