package s3test

import (
	"fmt"
	"io"
	"maps"
	"math/rand/v2"
	"net/http"
	"net/http/httptest"
	"sync"
)

// Refuse answers every request with one of S3's errors.
func Refuse(status int, code, message string) Fault {
	return func(w http.ResponseWriter, r *http.Request, _ http.Handler) {
		_, _ = io.Copy(io.Discard, r.Body) // else the client may see only a closed connection
		w.WriteHeader(status)
		fmt.Fprintf(w, "<Error><Code>%s</Code><Message>%s</Message></Error>", code, message)
	}
}

// Cut lets the server act, and drops the connection halfway through its answer.
func Cut(w http.ResponseWriter, r *http.Request, server http.Handler) {
	answer := httptest.NewRecorder()
	server.ServeHTTP(answer, r)
	if body := answer.Body.Bytes(); len(body) > 0 {
		maps.Copy(w.Header(), answer.Header())
		w.WriteHeader(answer.Code)
		_, _ = w.Write(body[:len(body)/2]) // the client may have left
		_ = http.NewResponseController(w).Flush()
	}
	panic(http.ErrAbortHandler)
}

// Unreliable spoils a share of the requests: it throttles them, cuts them, or cuts their answers.
func Unreliable(seed uint64, share float64) Fault {
	var mu sync.Mutex
	random := rand.New(rand.NewPCG(seed, 0))
	return func(w http.ResponseWriter, r *http.Request, server http.Handler) {
		mu.Lock()
		luck := random.Float64() / share
		mu.Unlock()
		switch {
		case luck < 1.0/3:
			Refuse(http.StatusServiceUnavailable, "SlowDown", "Please reduce your request rate.")(w, r, server)
		case luck < 2.0/3:
			r.Body = io.NopCloser(io.LimitReader(r.Body, r.ContentLength/2))
			server.ServeHTTP(httptest.NewRecorder(), r)
			panic(http.ErrAbortHandler)
		case luck < 1:
			Cut(w, r, server)
		default:
			server.ServeHTTP(w, r)
		}
	}
}
