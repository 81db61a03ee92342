package web

import (
	"cmp"
	"context"
	"net/http"
	"path"
	"strings"
	"time"

	"github.com/hritfs/hritfs/fs"
	"github.com/hritfs/hritfs/internal/layout"
)

// timeline is what the page's slider spans.
type timeline struct {
	Days         []string `json:"days"`
	Observations []moment `json:"observations"`
	// Finished is the newest observation whose composites are ready, if any.
	Finished string `json:"finished,omitempty"`
}

type moment struct {
	Path string    `json:"path"`
	Time time.Time `json:"time"`
}

// timeline gives the observations of ?day=, or else of the 24 hours up to the newest.
func (s *Server) timeline(w http.ResponseWriter, r *http.Request) error {
	start, err := parseDay(r)
	if err != nil {
		return err
	}
	return sendJSON(s, w, r, func(tree *fs.FS) (timeline, error) { return newTimeline(r.Context(), tree, start) })
}

func newTimeline(ctx context.Context, tree *fs.FS, start time.Time) (timeline, error) {
	root, rootErr := children(tree, ".")
	t := timeline{Days: dayNames(root), Observations: []moment{}}
	links, _ := children(tree, layout.Latest) // they only narrow the search, and one damaged image must not hide the rest
	var from, to time.Time
	for _, link := range links {
		if link.Name() == layout.Composite {
			t.Finished = path.Dir(strings.TrimPrefix(link.Target(), "../"))
		}
		if earlier := link.ModTime().Add(-day - time.Hour); earlier.After(from) {
			from = earlier
		}
	}
	if !start.IsZero() {
		from, to = start, start.Add(day)
	}
	found, err := tree.Observations(ctx, from, to)
	for _, o := range found {
		if found[len(found)-1].Time.Sub(o.Time) < day {
			t.Observations = append(t.Observations, moment{o.Path, o.Time.UTC()})
		}
	}
	return t, cmp.Or(rootErr, err)
}

// parseDay returns the zero time if the request names no day.
func parseDay(r *http.Request) (start time.Time, err error) {
	if text := r.URL.Query().Get("day"); text != "" {
		if start, err = time.Parse(layout.DayFormat, text); err != nil {
			return start, refusef(http.StatusBadRequest, "day=%.20q: want a date such as 20240131", text)
		}
	}
	return start, nil
}

func dayNames(root []*fs.Node) []string {
	names := []string{}
	for _, n := range root {
		if layout.IsDay(n.Name()) {
			names = append(names, n.Name())
		}
	}
	return names
}
