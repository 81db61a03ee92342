package web

import (
	"context"
	"errors"
	"net/http"
	"net/url"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"
)

func TestAbsurdRequestsAreRefusedBeforeAnyWork(t *testing.T) {
	f := newFixture(t, Options{})
	for day := range maxStoredDays {
		f.put(textFile(t, observedAt.AddDate(0, 0, day+1).Format("ADD_ANT_001_20060102_150405_00.hrit"), "text"))
	}
	const picture, tiles, point = "/pictures/latest/IR105/full.jpg?", "/tiles/latest/IR105/full.tif/", "/point.csv?lon=127&lat=37"
	for _, target := range []string{
		picture + "width=100000", picture + "width=0", picture + "width=-5", picture + "width=1e3", picture + "width=",
		picture + "area=0,0,9999,1", picture + "area=0,0,0,0", picture + "area=390,0,20,20", picture + "area=1,2,3",
		tiles + "15/0/0.png", tiles + "99999999999999999999/0/0.png", tiles + "2/4/0.png", tiles + "2/-1/0.png", "/tiles/latest/IR105/full.png/0/0/0.png",
		point, point + "&from=1900-01-01&to=2024-01-01", point + "&to=2024-03-01", point + "&from=soon", "/point.csv?lon=37&lat=127", "/point.csv",
		"/api/timeline?day=yesterday",
	} {
		f.want(http.StatusBadRequest, "GET "+target)
	}
	f.want(http.StatusBadRequest, "GET /files/latest/IR105/full.tif", "Range: bytes=0-0"+strings.Repeat(",9-9", maxRanges))
	f.want(http.StatusForbidden, "PROPFIND /files/", "Depth: infinity")
	f.want(http.StatusForbidden, "PROPFIND /files/")
	if n := f.tree.Decodes(); n > 0 {
		t.Errorf("%d segments were decoded", n)
	}
	f.text(point + "&to=2024-01-31")
}

func TestAGateBoundsBothWorkAndWaiting(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		g, finish := newGate(2, nil), make(chan struct{})
		ctx, leave := context.WithCancel(t.Context())
		var started atomic.Int64
		var all sync.WaitGroup
		for range 2 + maxWaiting {
			all.Go(func() { _ = g.do(ctx, func() error { started.Add(1); <-finish; return nil }) })
			synctest.Wait()
		}
		if err := g.do(ctx, nil); !errors.Is(err, errBusy) {
			t.Errorf("one too many got %v", err)
		}
		leave()
		synctest.Wait()
		close(finish)
		if all.Wait(); started.Load() != 2 {
			t.Errorf("%d did their work", started.Load())
		}
	})
}

func TestNothingIsRenderedWhileTheReceiverIsBehind(t *testing.T) {
	var leave context.CancelFunc
	f := newFixture(t, Options{Behind: func() bool { leave(); return true }})
	for _, target := range []string{"/files/latest/IR105/full.tif", "/pictures/latest/IR105/full.jpg", "/tiles/latest/IR105/full.tif/0/0/0.png", "/point.csv?lon=127&lat=37"} {
		var ctx context.Context
		ctx, leave = context.WithCancel(t.Context())
		if w := f.askWithin(ctx, "GET "+target); w.Code != http.StatusServiceUnavailable || f.tree.Decodes() > 0 {
			t.Errorf("%s gives %d after %d decodes", target, w.Code, f.tree.Decodes())
		}
		leave()
	}
}

func TestEvenAFinishedPictureWaitsForTheReceiver(t *testing.T) {
	f := newFixture(t, Options{})
	for _, request := range []string{"GET /pictures/latest/IR105/full.jpg", "GET /tiles/latest/IR105/full.tif/0/0/0.png", "PROPFIND /files/latest"} {
		f.opt.Behind = nil
		f.ask(request, "Depth: 1")
		ctx, leave := context.WithCancel(t.Context())
		f.opt.Behind = func() bool { leave(); return true }
		if w := f.askWithin(ctx, request, "Depth: 1"); !strings.Contains(w.Body.String(), errBehind.Error()) {
			t.Errorf("%s gives %d", request, w.Code)
		}
		f.text("/api/timeline")
		leave()
	}
}

func TestAClientThatLeavesEndsItsWork(t *testing.T) {
	// Each leaves just as its turn has come.
	var leave context.CancelFunc
	f := newFixture(t, Options{})
	f.rendering.shut = func() bool { leave(); return false }
	f.sampling.shut = f.rendering.shut
	for _, target := range []string{"/files/latest/IR105/full.png", "/pictures/latest/IR105/full.jpg", "/pictures/latest/IR105/full.png", "/tiles/latest/IR105/full.tif/0/0/0.png", "/point.csv?lon=127&lat=37"} {
		var ctx context.Context
		ctx, leave = context.WithCancel(t.Context())
		if f.askWithin(ctx, "GET "+target); f.tree.Decodes() > 0 {
			t.Fatalf("%s went on to decode", target)
		}
		leave()
	}
}

func TestARequestHasATimeLimit(t *testing.T) {
	s := New(nil, Options{})
	synctest.Test(t, func(t *testing.T) {
		s.routes.Handle("/stuck", s.brief(func(_ http.ResponseWriter, r *http.Request) error { <-r.Context().Done(); return r.Context().Err() }))
		start := time.Now()
		if (fixture{Server: s, t: t}).want(http.StatusServiceUnavailable, "GET /stuck"); time.Since(start) != workLimit {
			t.Errorf("it took %v", time.Since(start))
		}
	})
}

func TestAnswersThatWaitForTheirClientsAreBounded(t *testing.T) {
	f := newFixture(t, Options{})
	check(t, f.sending.Acquire(t.Context(), sendingBudget))
	check(t, f.watching.Acquire(t.Context(), maxWatchers))
	f.want(http.StatusServiceUnavailable, "GET /api/coast/fine")
	f.want(http.StatusServiceUnavailable, "HEAD /events")
	f.text("/")
}

func TestVisitorsShareARendering(t *testing.T) {
	renderings := 0
	f := newFixture(t, Options{})
	f.rendering.shut = func() bool { renderings++; return false }
	for range 3 {
		f.text("/pictures/latest/composite/colour.jpg")
	}
	if renderings != 1 {
		t.Errorf("it was rendered %d times", renderings)
	}
}

func FuzzRequest(f *testing.F) {
	for _, target := range append(everyRoute, "/pictures/latest/IR105/counts.tif.png?width=7&area=1,2,3,4", "/point.csv?lon=127&lat=37&from=2024-01-01T12:00+09:00") {
		f.Add(target, "bytes=0-9,20-")
	}
	server := newFixture(f, Options{})
	f.Fuzz(func(t *testing.T, target, ranges string) {
		u, err := url.ParseRequestURI(target)
		if err != nil || strings.Contains(target, " ") || strings.Contains(u.Path, "events") {
			return
		}
		for _, method := range []string{"GET ", "PROPFIND "} {
			if w := server.ask(method+target, "Range: "+ranges, "Depth: 1"); w.Code >= 500 {
				t.Errorf("%s gives %d: %s", method, w.Code, w.Body)
			}
		}
	})
}
