package web

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	iofs "io/fs"
	"net/http"
	"net/url"
	"path"
	"strings"
	"time"

	"github.com/hritfs/hritfs/fs"
	"github.com/hritfs/hritfs/fs/internal/cache"
)

// A handler returns an error only if it has written nothing.
type handler func(http.ResponseWriter, *http.Request) error

// refusal is an error that is no fault of the store's.
type refusal struct {
	status int
	reason string
}

func (r refusal) Error() string { return r.reason }

func refusef(status int, format string, args ...any) error {
	return refusal{status, fmt.Sprintf(format, args...)}
}

func (s *Server) handle(h handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		err := h(w, r)
		if err == nil {
			return
		}
		answer := explain(err)
		if answer.status == http.StatusInternalServerError {
			s.opt.Logger.Error("cannot answer a visitor", "path", r.URL.Path, "error", err)
		}
		for _, name := range []string{"ETag", "Last-Modified", "Content-Range"} {
			w.Header().Del(name)
		}
		if w.Header().Set("Cache-Control", "no-store"); answer.status == http.StatusServiceUnavailable {
			w.Header().Set("Retry-After", "2")
		}
		http.Error(w, answer.reason, answer.status)
	})
}

// brief is handle with a limit on the whole request's time.
func (s *Server) brief(h handler) http.Handler {
	return s.handle(func(w http.ResponseWriter, r *http.Request) error {
		ctx, cancel := context.WithTimeout(r.Context(), workLimit)
		defer cancel()
		return h(w, r.WithContext(ctx))
	})
}

func explain(err error) refusal {
	if r, ok := errors.AsType[refusal](err); ok {
		return r
	}
	switch {
	case errors.Is(err, context.Canceled), errors.Is(err, context.DeadlineExceeded):
		return refusal{http.StatusServiceUnavailable, "that took too long; ask for less, or try again later"}
	case errors.Is(err, fs.ErrNoTile):
		return refusal{http.StatusBadRequest, err.Error()}
	case errors.Is(err, fs.ErrNoSamples):
		return refusal{http.StatusNotFound, err.Error()}
	case errors.Is(err, iofs.ErrNotExist), errors.Is(err, iofs.ErrInvalid):
		return refusal{http.StatusNotFound, "that is not in the tree; /files/ shows what is, and the JSON files why a view is missing"}
	}
	return refusal{http.StatusInternalServerError, err.Error()}
}

// treePath returns the path in the tree that follows a route's name.
func treePath(r *http.Request) string {
	if name := strings.TrimSuffix(r.PathValue("path"), "/"); name != "" {
		return name
	}
	return "."
}

// find follows links.
func (s *Server) find(ctx context.Context, name string) (*fs.Node, error) {
	var info iofs.FileInfo
	err := s.listing.do(ctx, func() (err error) {
		info, err = s.tree.WithContext(ctx).Stat(name)
		return err
	})
	n, _ := info.(*fs.Node)
	return n, err
}

// tag names one version of something in this release.
func (s *Server) tag(name string, version uint64) string {
	id := cache.ID("%q %q %d", s.opt.Version, name, version)
	return fmt.Sprintf("%x", id[:10])
}

func (s *Server) tagOf(n *fs.Node) string { return s.tag(n.Name(), n.Version()) }

// unchanged sets an answer's ETag. If the client has that one, it answers so.
// A client that names the tag in its query may keep the answer for good.
func unchanged(w http.ResponseWriter, r *http.Request, tag string) bool {
	etag := `"` + tag + `"`
	w.Header().Set("ETag", etag)
	if w.Header().Set("Cache-Control", "no-cache"); r.URL.Query().Get("v") == tag {
		w.Header().Set("Cache-Control", "max-age=31536000, immutable")
	}
	if !strings.Contains(r.Header.Get("If-None-Match"), etag) {
		return false
	}
	w.WriteHeader(http.StatusNotModified)
	return true
}

func (s *Server) send(w http.ResponseWriter, r *http.Request, contentType string, body []byte) error {
	return s.holding(len(body), func() error {
		w.Header().Set("Content-Type", contentType)
		http.ServeContent(w, r, "", time.Time{}, bytes.NewReader(body))
		return nil
	})
}

// sendRendered renders once for all who ask for the same thing.
func (s *Server) sendRendered(w http.ResponseWriter, r *http.Request, contentType, tag, variant string, render func() ([]byte, error)) error {
	if unchanged(w, r, tag) {
		return nil
	}
	key := cache.Key{ID: cache.ID("%s %s %s", tag, contentType, variant)}
	body, err := cache.Get(r.Context(), s.encoded, key, func() (body []byte, size int64, err error) {
		err = s.rendering.do(r.Context(), func() error {
			body, err = render()
			return err
		})
		return body, int64(cap(body)), err
	})
	if err != nil {
		return err
	}
	return s.send(w, r, contentType, body)
}

// sendJSON answers with what describe finds in the tree's headers, whatever kinds of file the tree lists.
func sendJSON[T any](s *Server, w http.ResponseWriter, r *http.Request, describe func(*fs.FS) (T, error)) error {
	var text []byte
	err := s.listing.do(r.Context(), func() error {
		value, err := describe(s.tree.WithContext(r.Context()).WithViews(0))
		if err == nil {
			text, err = json.Marshal(value)
		}
		return err
	})
	if err != nil {
		return err
	}
	return s.send(w, r, "application/json", text)
}

// addSlash redirects by a relative address, which holds under any proxy.
func addSlash(w http.ResponseWriter, r *http.Request) {
	target := url.URL{Path: "./" + path.Base(r.URL.Path) + "/", RawQuery: r.URL.RawQuery}
	w.Header().Set("Location", target.String())
	w.WriteHeader(http.StatusMovedPermanently)
}
