// Package web serves a tree over HTTP, read-only:
//
//	/                            the page
//	/files/PATH                  the tree, with ranges and ETags, and as WebDAV
//	/pictures/PATH.jpg, .png     a view, scaled and compressed
//	/tiles/PATH/{z}/{x}/{y}.png  web-mercator tiles of a GeoTIFF view
//	/point.csv                   the values at one place
//	/events                      server-sent events
//
// The routes under /api and /page are the page's own, and change with it.
//
// A request costs a bounded amount of time and memory, and whatever decodes or
// draws waits for one of a few turns. docs/web.md lists the limits.
package web

import (
	"cmp"
	"context"
	"errors"
	"log/slog"
	"net"
	"net/http"
	"runtime"
	"strings"
	"sync"
	"time"

	"github.com/klauspost/compress/gzhttp"
	"golang.org/x/net/netutil"
	"golang.org/x/sync/semaphore"

	"github.com/hritfs/hritfs/fs"
	"github.com/hritfs/hritfs/fs/internal/cache"
)

// Options configure a [Server]. The zero value serves this computer alone.
type Options struct {
	Access
	// Status, if set, returns the JSON of a status event, in the form of status.json.
	Status func() []byte
	// Station, if set, answers /metrics, /healthz, and the page's /api/station/.
	Station http.Handler
	// Behind, if set, reports whether a receiver is falling behind its radio.
	// Pictures, tiles, downloads and WebDAV wait meanwhile.
	Behind func() bool
	// Version enters every ETag, since another release may draw other pixels.
	Version string
	Logger  *slog.Logger
}

// Server is an [http.Handler] for one tree.
type Server struct {
	tree   *fs.FS
	opt    Options
	routes *http.ServeMux
	// rendering is for what decodes or draws, listing for what reads only headers,
	// and sampling for a point's series.
	rendering, listing, sampling *gate
	sending, watching            *semaphore.Weighted
	encoded                      *cache.Cache
	lastStatus                   struct {
		sync.Mutex
		line  []byte
		taken time.Time
	}
}

// New returns the server of a tree.
func New(tree *fs.FS, opt Options) *Server {
	opt.Logger = cmp.Or(opt.Logger, slog.New(slog.DiscardHandler))
	if opt.Status == nil {
		opt.Status = func() []byte { return []byte(`{"store":{"files":0},"sources":[]}`) }
	}
	s := &Server{
		tree: tree, opt: opt, routes: http.NewServeMux(),
		rendering: newGate(max(runtime.GOMAXPROCS(0)/2, 2), opt.Behind),
		listing:   newGate(maxListings, nil), sampling: newGate(maxSeries, opt.Behind),
		sending: semaphore.NewWeighted(sendingBudget), watching: semaphore.NewWeighted(maxWatchers),
		encoded: cache.New(encodedBudget),
	}
	compressed := gzhttp.GzipHandler
	for pattern, h := range map[string]http.Handler{
		"GET /{$}":                       compressed(s.brief(s.page)),
		"GET /page/{name}":               compressed(s.brief(s.page)),
		"GET /files":                     s.handle(s.file),
		"GET /files/{path...}":           s.handle(s.file),
		"PROPFIND /files":                s.brief(s.givingWay(s.propfind)),
		"PROPFIND /files/{path...}":      s.brief(s.givingWay(s.propfind)),
		"GET /pictures/{path...}":        s.brief(s.givingWay(s.picture)),
		"GET /tiles/{path...}":           s.brief(s.givingWay(s.tile)),
		"GET /point.csv":                 s.brief(s.point),
		"GET /events":                    s.handle(s.events),
		"GET /api/timeline":              compressed(s.brief(s.timeline)),
		"GET /api/observation/{path...}": compressed(s.brief(s.observation)),
		"GET /api/messages":              compressed(s.brief(s.messages)),
		"GET /api/coast/{detail}":        compressed(s.brief(s.coast)),
	} {
		s.routes.Handle(pattern, h)
	}
	if opt.Station != nil {
		s.routes.Handle("GET /metrics", opt.Station)
		s.routes.Handle("GET /healthz", opt.Station)
		s.routes.Handle("GET /api/station/", compressed(opt.Station))
	}
	return s
}

const allowedMethods = "OPTIONS, GET, HEAD, PROPFIND"

// ServeHTTP implements [http.Handler].
func (s *Server) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	h := w.Header()
	h.Set("X-Content-Type-Options", "nosniff")
	h.Set("Content-Security-Policy", "default-src 'none'; img-src 'self'; style-src 'self'; sandbox allow-same-origin allow-downloads")
	h.Set("Cache-Control", "no-store")
	if !s.opt.admit(w, r) {
		return
	}
	switch prefix := s.opt.prefix(); {
	case r.Method == http.MethodOptions:
		h.Set("Allow", allowedMethods)
		h.Set("DAV", "1") // a server with no locks is mounted read-only
	case r.Method != http.MethodGet && r.Method != http.MethodHead && r.Method != "PROPFIND":
		h.Set("Allow", allowedMethods)
		http.Error(w, "nothing here can be written", http.StatusMethodNotAllowed)
	case prefix != "" && r.URL.Path == prefix:
		addSlash(w, r)
	case strings.HasPrefix(r.URL.Path, prefix+"/"):
		http.StripPrefix(prefix, s.routes).ServeHTTP(w, r)
	default: // the proxy has taken the prefix off
		s.routes.ServeHTTP(w, r)
	}
}

// Serve answers a listener until ctx ends, and closes it. It fails at once if
// [Access.Check] does.
func (s *Server) Serve(ctx context.Context, listener net.Listener) error {
	if err := s.opt.Check(listener.Addr()); err != nil {
		return errors.Join(err, listener.Close())
	}
	server := &http.Server{
		Handler: s, BaseContext: func(net.Listener) context.Context { return ctx },
		ReadTimeout: readLimit, WriteTimeout: workLimit + writeLimit, IdleTimeout: idleLimit, MaxHeaderBytes: maxRequestSize,
		ErrorLog: slog.NewLogLogger(s.opt.Logger.Handler(), slog.LevelWarn),
	}
	failed := make(chan error, 1)
	go func() { failed <- server.Serve(netutil.LimitListener(listener, maxConnections)) }()
	select {
	case err := <-failed:
		return errors.Join(err, server.Close())
	case <-ctx.Done():
	}
	// The requests have been cancelled, so only a client that does not read is left after this.
	grace, cancel := context.WithTimeout(context.WithoutCancel(ctx), time.Second)
	defer cancel()
	_, _ = server.Shutdown(grace), server.Close()
	return nil
}
