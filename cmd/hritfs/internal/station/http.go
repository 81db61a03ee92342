package station

import (
	"encoding/json"
	"fmt"
	"net"
	"net/http"
	"strconv"
	"strings"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promhttp"
)

// ListenAddress completes PORT or :PORT with the loopback address.
func ListenAddress(address string) (string, error) {
	if !strings.Contains(address, ":") {
		address = ":" + address
	}
	host, port, err := net.SplitHostPort(address)
	if _, portErr := strconv.ParseUint(port, 10, 16); err != nil || portErr != nil {
		return "", fmt.Errorf("%q is no address; want PORT for this computer alone, or HOST:PORT", address)
	}
	if host == "" {
		host = "127.0.0.1"
	}
	return net.JoinHostPort(host, port), nil
}

// NewServer returns a server of /metrics and /healthz.
func NewServer(report func() Report) *http.Server {
	return &http.Server{Handler: healthRoutes(report), ReadTimeout: 10 * time.Second, WriteTimeout: 30 * time.Second, IdleTimeout: 2 * time.Minute}
}

// NewHandler returns /metrics and /healthz, and what the web page asks of the station.
func NewHandler(look func() Snapshot, history *History) http.Handler {
	mux := healthRoutes(func() Report { return look().Report })
	mux.Handle("GET /api/station/scope", jsonRoute(func() *Scope { return look().Scope }))
	mux.Handle("GET /api/station/history", jsonRoute(history.Sources))
	return mux
}

func jsonRoute[T any](value func() T) http.HandlerFunc {
	return func(w http.ResponseWriter, _ *http.Request) {
		w.Header().Set("Content-Type", "application/json")
		_ = json.NewEncoder(w).Encode(value()) // the client has left
	}
}

func healthRoutes(report func() Report) *http.ServeMux {
	registry := prometheus.NewRegistry()
	registry.MustRegister(collector{report}, collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))
	mux := http.NewServeMux()
	mux.Handle("GET /metrics", promhttp.HandlerFor(registry, promhttp.HandlerOpts{MaxRequestsInFlight: 4}))
	mux.HandleFunc("GET /healthz", func(w http.ResponseWriter, _ *http.Request) {
		if r := report(); !r.Healthy {
			http.Error(w, r.Problem, http.StatusServiceUnavailable)
			return
		}
		fmt.Fprintln(w, "ok")
	})
	return mux
}
