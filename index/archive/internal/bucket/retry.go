package bucket

import (
	"context"
	"fmt"
	"io"
	"math/rand/v2"
	"net/http"
	"strconv"
	"sync/atomic"
	"time"
)

// maxAttempts is how many attempts in a row may fail without progress.
const maxAttempts = 12

// retry calls attempt until it succeeds, fails for good, or has gone for the
// bucket's patience without calling advanced. An attempt in which no byte moves
// for the time silence is cut off. The pauses grow exponentially, with jitter,
// as S3 asks of a client that it throttles.
func (b *Bucket) retry(ctx context.Context, action string, silence time.Duration, attempt func(ctx context.Context, advanced func()) error) error {
	since, failures := time.Now(), 0
	for {
		w := &watch{silence: silence}
		watched, cancel := context.WithCancel(context.WithValue(ctx, watchKey{}, w))
		w.timer = time.AfterFunc(silence, cancel)
		err := attempt(watched, func() { since, failures = time.Now(), 0 })
		if w.timer.Stop(); err != nil && watched.Err() != nil {
			err = fmt.Errorf("no answer for %s", silence)
		}
		if cancel(); err == nil {
			return nil
		}
		pause := min(b.patience/200<<failures, b.patience/8)
		pause = max(pause/2+rand.N(pause/2+1), time.Duration(w.retryAfter.Load()))
		if failures++; ctx.Err() == nil && (!temporary(err) || failures == maxAttempts || time.Since(since)+pause > b.patience) {
			return b.explain(action, err, w.serverTime.Load())
		}
		select {
		case <-ctx.Done():
			return ctx.Err()
		case <-time.After(pause):
		}
	}
}

// watch is what the transport sees of one attempt, and minio-go does not tell.
type watch struct {
	silence    time.Duration
	timer      *time.Timer
	retryAfter atomic.Int64
	serverTime atomic.Pointer[time.Time]
}

type watchKey struct{}

type watchedTransport struct{ next http.RoundTripper }

// maxAnswer bounds a page of a listing, or any other answer in XML.
const maxAnswer = 8 << 20

func (t watchedTransport) RoundTrip(request *http.Request) (*http.Response, error) {
	w, ok := request.Context().Value(watchKey{}).(*watch)
	if !ok {
		return t.next.RoundTrip(request)
	}
	if request.Body != nil {
		request = request.Clone(request.Context())
		request.Body = watchedBody{request.Body, w}
	}
	response, err := t.next.RoundTrip(request)
	if err != nil {
		return nil, err
	}
	if seconds, err := strconv.ParseUint(response.Header.Get("Retry-After"), 10, 16); err == nil {
		w.retryAfter.Store(int64(seconds) * int64(time.Second))
	}
	if date, err := http.ParseTime(response.Header.Get("Date")); err == nil {
		w.serverTime.Store(&date)
	}
	if response.Body = (watchedBody{response.Body, w}); request.Header.Get("Range") == "" {
		response.Body = http.MaxBytesReader(nil, response.Body, maxAnswer)
	}
	return response, nil
}

type watchedBody struct {
	io.ReadCloser
	watch *watch
}

func (b watchedBody) Read(p []byte) (int, error) {
	n, err := b.ReadCloser.Read(p)
	if n > 0 {
		b.watch.timer.Reset(b.watch.silence)
	}
	return n, err
}
