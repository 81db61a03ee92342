package web

import (
	"context"
	"errors"
	"net/http"
	"sync/atomic"
	"time"

	"golang.org/x/sync/semaphore"
)

const (
	// A request must arrive in readLimit and be worked out in workLimit. Each
	// piece of a file or of the events then has writeLimit.
	readLimit  = 10 * time.Second
	workLimit  = 2 * time.Minute
	writeLimit = time.Minute
	idleLimit  = 30 * time.Second

	maxRequestSize = 32 << 10
	maxConnections = 512
	maxWatchers    = 128
	maxListings    = 4
	maxSeries      = 2
	// maxWaiting is six requests, as a browser makes, from each of 64 visitors.
	maxWaiting = 384

	// encodedBudget keeps finished pictures and tiles, which visitors share.
	encodedBudget = 16 << 20
	// sendingBudget bounds the large answers that wait for their clients to read them.
	sendingBudget = 48 << 20
	// pieceSize is what one connection may hold outside that budget.
	pieceSize = 128 << 10
)

var (
	errBusy   = refusef(http.StatusServiceUnavailable, "the station has too many visitors; try again in a moment")
	errBehind = refusef(http.StatusServiceUnavailable, "the receiver is behind its radio, and pictures wait for it; hritfs status says why")
)

// A gate lets a few do their work at a time, in the order in which they came.
type gate struct {
	turns   *semaphore.Weighted
	waiting atomic.Int64
	// shut, if set, holds everyone back while it is true.
	shut func() bool
}

func newGate(turns int, shut func() bool) *gate {
	return &gate{turns: semaphore.NewWeighted(int64(turns)), shut: shut}
}

// do waits for a turn, unless too many do already.
func (g *gate) do(ctx context.Context, work func() error) error {
	if g.waiting.Add(1) > maxWaiting {
		g.waiting.Add(-1)
		return errBusy
	}
	err := g.turns.Acquire(ctx, 1)
	if g.waiting.Add(-1); err != nil {
		return err
	}
	defer g.turns.Release(1)
	if err := waitWhile(ctx, g.shut); err != nil {
		return err
	}
	return work()
}

// waitWhile takes nil for a receiver that is never behind.
func waitWhile(ctx context.Context, behind func() bool) error {
	for behind != nil && behind() {
		select {
		case <-ctx.Done():
			return errors.Join(errBehind, ctx.Err())
		case <-time.After(200 * time.Millisecond):
		}
	}
	return nil
}

// givingWay holds back all of a request while the receiver is behind. An answer
// from the cache costs little, but hundreds of them crowd the scheduler.
func (s *Server) givingWay(h handler) handler {
	return func(w http.ResponseWriter, r *http.Request) error {
		if err := waitWhile(r.Context(), s.opt.Behind); err != nil {
			return err
		}
		return h(w, r)
	}
}

// holding calls send, which keeps size bytes until its client has read them.
func (s *Server) holding(size int, send func() error) error {
	if size > pieceSize {
		weight := min(int64(size), sendingBudget)
		if !s.sending.TryAcquire(weight) {
			return errBusy
		}
		defer s.sending.Release(weight)
	}
	return send()
}

// allowWrite gives the next piece of a long answer its own time limit.
func allowWrite(w http.ResponseWriter) {
	_ = http.NewResponseController(w).SetWriteDeadline(time.Now().Add(writeLimit)) // not every writer has deadlines
}
