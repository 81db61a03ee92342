package web

import (
	"encoding/json"
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/hritfs/hritfs/fs"
)

func answer[T any](f fixture, target string) (value T) {
	f.t.Helper()
	check(f.t, json.Unmarshal([]byte(f.text(target)), &value))
	return value
}

func TestAPointIsWhatTheCommandPrints(t *testing.T) {
	f := newFixture(t, Options{})
	f.put(disk(t, observedAt.Add(10*time.Minute))...)
	q, err := fs.ParseQuery("126.98", "37.57", nil, "2024-01-01T03:05", "")
	check(t, err)
	var want strings.Builder
	check(t, f.tree.WriteSamples(t.Context(), &want, q))
	if got := f.text("/point.csv?lon=126.98&lat=37.57N&channel=VI006,IR105&from=2024-01-01T12:05+09:00&to="); got != want.String() || strings.Count(got, "\n") != 2 {
		t.Errorf("got %s, want %s", got, &want)
	}
}

func TestTheTimelineIsTheDayUpToTheNewestObservation(t *testing.T) {
	f := newFixture(t, Options{})
	f.put(disk(t, observedAt.Add(20*time.Hour))...)
	f.put(disk(t, observedAt.Add(25*time.Hour))[0])
	for query, want := range map[string]string{"": "20240101/FD/138 20240102/FD/024 ", "?day=20240101": "20240101/FD/018 20240101/FD/138 "} {
		got, paths := answer[timeline](f, "/api/timeline"+query), ""
		for _, o := range got.Observations {
			paths += o.Path + " "
		}
		if paths != want || got.Finished != "20240101/FD/138" || len(got.Days) != 2 {
			t.Errorf("%q gives %+v", query, got)
		}
	}
}

func TestThePageFindsItsPicturesWhateverIsListed(t *testing.T) {
	f := newFixture(t, Options{})
	f.put(textFile(t, "ADD_ANT_001_20240101_030006_00.hrit", "text"))
	f.tree = f.tree.WithViews(fs.KindXRIT)
	var names []string
	for _, p := range answer[observation](f, "/api/observation/20240101/FD/018").Pictures {
		if names = append(names, p.Region+"/"+p.Name); p.Region == "" && (p.Height != side || p.Grid.Column != side/2+0.5) {
			t.Errorf("%s has %d rows on %+v", p.Name, p.Height, p.Grid)
		}
	}
	if got := fmt.Sprint(names); got != "[/IR105 korea/IR105 /colour korea/colour /enhanced]" {
		t.Errorf("the pictures are %s", got)
	}
	if got := answer[messages](f, "/api/messages").Messages; len(got) != 1 || f.text("/files/"+got[0].Path) != "text" {
		t.Errorf("the messages are %+v", got)
	}
	if listing := f.text("/files/latest/IR105/"); strings.Contains(listing, ".png") {
		t.Errorf("the listing is %s", listing)
	}
}
