package web

import (
	"bytes"
	iofs "io/fs"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/hritfs/hritfs/fs"
)

func TestFilesAreTheTreesBytes(t *testing.T) {
	f := newFixture(t, Options{})
	for _, name := range []string{channelDir + "/segment_01.hrit", "latest/IR105/full.tif", "by-time/20240101T030006Z/IR105/full.json", "zarr/IR105/20240101.zarr/.zmetadata"} {
		want, err := iofs.ReadFile(f.tree, name)
		check(t, err)
		if f.text("/files/"+name) != string(want) {
			t.Errorf("%s differs", name)
		}
		if got := f.want(http.StatusPartialContent, "GET /files/"+name, "Range: bytes=100-299").Body.Bytes(); !bytes.Equal(got, want[100:300]) {
			t.Errorf("a range of %s differs", name)
		}
		f.want(http.StatusRequestedRangeNotSatisfiable, "GET /files/"+name, "Range: bytes=99999999-")
	}
	for _, name := range []string{"nothing", "latest/IR105/full.tif/below", "%2e%2e/%2e%2e/etc/passwd", "latest%2f..%2f..", "%00"} {
		f.want(http.StatusNotFound, "GET /files/"+name)
	}
}

func TestAnETagHoldsUntilItsContentChanges(t *testing.T) {
	f := newFixture(t, Options{})
	tags := map[string]string{}
	for _, target := range []string{"/files/latest/IR105/full.tif", "/pictures/latest/composite/colour.jpg", "/tiles/latest/IR105/full.tif/1/1/0.png"} {
		tags[target] = f.want(http.StatusOK, "GET "+target).Header().Get("ETag")
		f.want(http.StatusNotModified, "GET "+target, "If-None-Match: "+tags[target])
		fixture{Server: New(f.tree, Options{Version: "next"}), t: t}.want(http.StatusOK, "GET "+target, "If-None-Match: "+tags[target])
	}
	f.put(disk(t, observedAt.Add(10*time.Minute))...)
	for target, tag := range tags {
		if h := f.want(http.StatusOK, "GET "+target+"?v="+strings.Trim(tag, `"`), "If-None-Match: "+tag).Header(); h.Get("Cache-Control") != "no-cache" {
			t.Errorf("a newer %s may be kept under the old tag", target)
		}
		f.want(http.StatusOK, "GET "+target, "If-Range: "+tag, "Range: bytes=0-9")
	}
	if h := f.want(http.StatusOK, "GET /files/latest/IR105/full.json").Header(); h.Get("ETag") != "" || h.Get("Cache-Control") != "no-store" {
		t.Errorf("full.json may be cached: %v", h)
	}
}

func TestListingRendersNothing(t *testing.T) {
	f := newFixture(t, Options{})
	f.want(http.StatusOK, "HEAD /files/latest/IR105/full.png")
	f.text("/api/observation/20240101/FD/018")
	for _, listing := range []string{
		f.text("/files/latest/IR105/"), f.text("/files/latest/IR105/?json"),
		f.want(http.StatusMultiStatus, "PROPFIND /files/latest/IR105/", "Depth: 1").Body.String(),
	} {
		if !strings.Contains(listing, "segment_02.png") {
			t.Errorf("the listing is %s", listing)
		}
	}
	if n := f.tree.Decodes(); n > 0 {
		t.Errorf("%d segments were decoded", n)
	}
}

func TestTextFromTheAirIsNeverMarkup(t *testing.T) {
	const markup = "<html><script>alert(1)</script>"
	f := newFixture(t, Options{})
	f.put(textFile(t, "ADD_ANT_001_20240101_030006_00.hrit", markup))
	for _, name := range []string{"page.html", "drawing.svg", "picture.png", markup} {
		f.put(textFile(t, name, markup))
	}
	files := 0
	check(t, iofs.WalkDir(f.tree.WithViews(fs.KindXRIT|fs.KindData|fs.KindJSON), ".", func(name string, d iofs.DirEntry, err error) error {
		if d.IsDir() && strings.Contains(f.text(strings.TrimSuffix("/files/"+name+"/", "./")), "<script") {
			t.Errorf("the index of %s has a script", name)
		}
		if !d.Type().IsRegular() || !strings.Contains(name, "ADD") && !strings.Contains(name, "OTHER") {
			return err
		}
		h, want := f.want(http.StatusOK, "GET /files/"+name).Header(), "application/octet-stream"
		if strings.HasSuffix(name, ".json") {
			want = "application/json"
		} else if strings.HasSuffix(name, ".txt") {
			want = "text/plain; charset=utf-8"
		}
		if files++; h.Get("Content-Type") != want || h.Get("X-Content-Type-Options") != "nosniff" || !strings.Contains(h.Get("Content-Security-Policy"), "sandbox") {
			t.Errorf("%s is served with %v", name, h)
		}
		return err
	}))
	if files != 11 {
		t.Errorf("%d files were tried", files)
	}
}

// The tree's names are tame already. The index does not count on that.
func TestAFoldersIndexEscapesNames(t *testing.T) {
	var text strings.Builder
	check(t, folderPage.Execute(&text, folderIndex{"</title><script>", []entry{{Name: "<script>"}, {Name: "javascript:alert(1)"}}}))
	if strings.Contains(text.String(), "<script") || strings.Contains(text.String(), `"javascript:`) {
		t.Error(&text)
	}
}

func TestAFaultOfTheStoreIsAnErrorThatNoCacheKeeps(t *testing.T) {
	f := newFixture(t, Options{})
	f.store.unlistable.Store(true)
	f.want(http.StatusInternalServerError, "GET /files/"+channelDir+"/")
	f.want(http.StatusInternalServerError, "PROPFIND /files/"+channelDir+"/", "Depth: 1")
	f.store.unlistable.Store(false)

	targets := []string{"/files/" + channelDir + "/segment_01.hrit", "/pictures/latest/IR105/full.jpg", "/tiles/latest/IR105/full.tif/0/0/0.png", "/point.csv?lon=127&lat=37"}
	f.store.unreadable.Store(true)
	for _, target := range targets {
		w := f.want(http.StatusInternalServerError, "GET "+target)
		if !strings.Contains(w.Body.String(), errDisk.Error()) || w.Header().Get("ETag") != "" || w.Header().Get("Cache-Control") != "no-store" {
			t.Errorf("%s gives %v, %s", target, w.Header(), w.Body)
		}
	}
	f.store.unreadable.Store(false)
	for _, target := range targets {
		f.text(target)
	}
}
