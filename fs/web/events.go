package web

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"net/http"
	"strings"
	"time"

	"github.com/hritfs/hritfs/internal/layout"
)

const eventInterval = time.Second

// events looks at the station each second, and sends what has changed.
func (s *Server) events(w http.ResponseWriter, r *http.Request) error {
	if !s.watching.TryAcquire(1) {
		return errBusy
	}
	defer s.watching.Release(1)
	w.Header().Set("Content-Type", "text/event-stream")
	w.Header().Set("X-Accel-Buffering", "no") // for nginx
	ctx, seen := r.Context(), watcher{server: s, pictures: map[string]string{}}
	for r.Method != http.MethodHead {
		news := seen.look(ctx)
		allowWrite(w)
		if _, err := w.Write(news); err != nil || http.NewResponseController(w).Flush() != nil {
			break
		}
		select {
		case <-ctx.Done():
			return nil
		case <-time.After(eventInterval):
		}
	}
	return nil
}

// watcher is what one client has been told.
type watcher struct {
	server     *Server
	generation uint64
	status     []byte
	// pictures has the target of each link in /latest.
	pictures map[string]string
}

type pictureEvent struct {
	Name string    `json:"name"`
	Path string    `json:"path"`
	Time time.Time `json:"time"`
}

// look returns at least a comment, which keeps a proxy from closing the stream.
func (w *watcher) look(ctx context.Context) []byte {
	news := bytes.NewBufferString(":\n")
	add := func(event string, data []byte) { fmt.Fprintf(news, "event: %s\ndata: %s\n\n", event, data) }
	if status := w.server.status(); !bytes.Equal(status, w.status) {
		w.status = status
		add("status", status)
	}
	generation, _ := w.server.tree.Await(ctx, 0) // with 0 it does not wait
	if generation == w.generation {
		return news.Bytes()
	}
	links, _ := children(w.server.tree.WithContext(ctx).WithViews(0), layout.Latest) // the status tells of a fault
	for _, link := range links {
		if target := strings.TrimPrefix(link.Target(), "../"); w.pictures[link.Name()] != target {
			w.pictures[link.Name()] = target
			data, _ := json.Marshal(pictureEvent{link.Name(), target, link.ModTime().UTC()})
			add("picture", data)
		}
	}
	w.generation = generation
	add("change", []byte("{}"))
	return news.Bytes()
}

// status returns one line of JSON. All clients share one that is fresh enough.
func (s *Server) status() []byte {
	last := &s.lastStatus
	last.Lock()
	defer last.Unlock()
	if time.Since(last.taken) > eventInterval/2 {
		var line bytes.Buffer
		if json.Compact(&line, s.opt.Status()) == nil {
			last.line, last.taken = line.Bytes(), time.Now()
		}
	}
	return last.line
}
