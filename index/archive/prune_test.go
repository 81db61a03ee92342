package archive

import (
	"errors"
	"io/fs"
	"net/http"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/hritfs/hritfs/index/internal/sample"
)

// keepFrom returns the age of a moment on the first sample day or after it.
func keepFrom(after time.Duration) time.Duration { return time.Since(sample.Start.Add(after)) }

func TestPruneDeletesOnlyDaysThatHaveEnded(t *testing.T) {
	s := newSite(t)
	kept := sample.Segment(144, "IR105", 1, 100)
	a := s.station("a").upload(segment(1), kept).archive
	s.station("b").upload(segment(2))
	s.Put("gk2a/hritfs-1/packs/20231231/a/orphan", []byte("left by a kill"))
	s.Put("other/hritfs-1/packs/20231231/a/pack", []byte("another archive's"))
	r := s.reader()
	open, before := s.entry(r, firstFile), s.keys("")

	planned, err := a.Prune(t.Context(), keepFrom(47*time.Hour), true)
	if err != nil || len(planned) != 2 || planned[1].Objects != 4 || !slices.Equal(s.keys(""), before) {
		t.Fatalf("a dry run gives %v, %v and leaves %v", planned, err, s.keys(""))
	}
	removed, err := a.Prune(t.Context(), keepFrom(47*time.Hour), false)
	if err != nil || !slices.Equal(removed, planned) || len(s.keys("")) != 3 || !s.logged("day=20240101") {
		t.Fatalf("a prune gives %v, %v and leaves %v", removed, err, s.keys(""))
	}
	if _, err := r.Read(open); !errors.Is(err, fs.ErrNotExist) {
		t.Errorf("a pruned file gives %v", err)
	}
	s.expectFiles(r, kept)
	if _, err := a.Prune(t.Context(), 0, false); err == nil {
		t.Error("no limit is taken to keep nothing")
	}
}

// before runs act once, as the first request that matches is about to be served.
func (s *site) before(method, keyPart string, act func()) {
	var done atomic.Bool
	s.SetFault(func(w http.ResponseWriter, r *http.Request, server http.Handler) {
		if r.Method == method && strings.Contains(r.URL.String(), keyPart) && !done.Swap(true) {
			act()
		}
		server.ServeHTTP(w, r)
	})
}

func TestPruneInTheMidstOfAnUploadLeavesNoFileThatCannotBeRead(t *testing.T) {
	s := newSite(t)
	st := s.station("a")
	for _, f := range imageFiles(0, "VI006") { // so that the next manifest repeats them
		st.upload(f)
	}
	s.before(http.MethodPut, "/manifests/", func() {
		if _, err := st.archive.Prune(t.Context(), time.Hour, false); err != nil {
			t.Error(err)
		}
	})
	st.upload(segment(2))
	s.expectFiles(s.reader(), segment(2))
	s.expectSound(1)
}

func TestUploadInTheMidstOfAPruneLeavesNoFileThatCannotBeRead(t *testing.T) {
	s := newSite(t)
	st := s.station("a").upload(segment(1))
	st.receive(segment(2))
	s.before(http.MethodGet, "packs%2F20240101", func() {
		if err := st.Flush(t.Context()); err != nil {
			t.Error(err)
		}
	})
	_, err := st.archive.Prune(t.Context(), time.Hour, false)
	if keys := s.keys(""); err != nil || len(keys) > 0 || st.backlog() > 0 {
		t.Fatal(keys, err)
	}
}

func TestVerifyBesideAPruneFindsNoFault(t *testing.T) {
	s := newSite(t)
	a := s.station("a").upload(segment(1)).archive
	s.before(http.MethodGet, "/packs/20240101/a/", func() {
		if _, err := a.Prune(t.Context(), time.Hour, false); err != nil {
			t.Error(err)
		}
	})
	s.expectSound(0)
}
