// Package share lets several processes use one store.
//
// The first to come opens the store and owns it. It listens on a Unix socket in
// the store's folder, open to its user alone, and the others send their
// requests there. When the owner leaves, one of them takes its place, so no
// command fails because another one ended.
package share

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"log/slog"
	"net/rpc"
	"sync"
	"time"

	"github.com/hritfs/hritfs/index"
)

// patience is how long to wait for an owner that is starting or stopping.
const patience = 20 * time.Second

// Options configure a [Handle].
type Options struct {
	index.Options
	// Status, if set, answers [Handle.Status] for others while this process is
	// the owner. It also makes the handle take over as soon as an owner leaves.
	Status func() []byte
	// OnResult, if set, is called after each Put through this handle and, while
	// it is the owner, after each from another process. It must not block.
	OnResult func(index.Result)
}

// Handle is a store that may be another process's. It is safe for concurrent use.
type Handle struct {
	dir  string
	opt  Options
	stop context.CancelFunc

	mu     sync.Mutex
	link   *link
	closed bool
}

// link is either ownership or a connection to the owner.
type link struct {
	owner  *owner
	client *rpc.Client
}

var (
	_ index.Reader = (*Handle)(nil)
	_ index.Writer = (*Handle)(nil)
)

// Open opens the store in dir, or connects to the process that has it open.
func Open(dir string, opt Options) (*Handle, error) {
	opt.Logger = cmp.Or(opt.Logger, slog.New(slog.DiscardHandler))
	ctx, stop := context.WithCancel(context.Background())
	h := &Handle{dir: dir, opt: opt, stop: stop}
	l, err := h.connect(nil)
	if err != nil {
		stop()
		return nil, err
	}
	if l.owner == nil && opt.Status != nil {
		go h.awaitOwnership(ctx)
	}
	return h, nil
}

func (h *Handle) awaitOwnership(ctx context.Context) {
	for ctx.Err() == nil && !h.Owner() {
		time.Sleep(250 * time.Millisecond)
		h.Generation()
	}
}

// Owner reports whether this process has the store open.
func (h *Handle) Owner() bool {
	h.mu.Lock()
	defer h.mu.Unlock()
	return h.link != nil && h.link.owner != nil
}

// connect returns the current link, or a new one if the current one is broken.
func (h *Handle) connect(broken *link) (*link, error) {
	h.mu.Lock()
	defer h.mu.Unlock()
	if h.closed {
		return nil, fs.ErrClosed
	}
	if h.link != nil && h.link == broken {
		_, h.link = broken.client.Close(), nil // it has failed already
	}
	for deadline := time.Now().Add(patience); h.link == nil; {
		store, err := index.Open(h.dir, h.opt.Options)
		if err == nil {
			h.link = &link{owner: own(store, h.dir, h.opt)}
			break
		}
		if !errors.Is(err, index.ErrBusy) {
			return nil, err
		}
		conn, err := dial(h.dir)
		switch {
		case err == nil:
			h.link = &link{client: rpc.NewClient(conn)}
		case errors.Is(err, fs.ErrPermission):
			return nil, fmt.Errorf("%w, which another user runs; run this command as that user", index.ErrBusy)
		case time.Now().After(deadline):
			return nil, fmt.Errorf("%w, which does not answer (%w); wait for it if it is a repair, or else stop it", index.ErrBusy, err)
		default:
			time.Sleep(10 * time.Millisecond)
		}
	}
	return h.link, nil
}

// do carries out a request. Each kind of request is safe to repeat.
func (h *Handle) do(request Request) (Reply, error) {
	request.Protocol = protocol
	var broken *link
	for attempt := 1; ; attempt++ {
		l, err := h.connect(broken)
		if err != nil {
			return Reply{}, err
		}
		if l.owner != nil {
			return l.owner.execute(request)
		}
		var reply Reply
		if err = l.client.Call(method, request, &reply); err == nil {
			if err = reply.Failure.err(); !errors.Is(err, fs.ErrClosed) {
				h.report(request, reply, err)
				return reply, err
			}
		}
		if broken = l; attempt == 100 {
			return Reply{}, fmt.Errorf("the process that holds the store keeps failing: %w", err)
		}
	}
}

func (h *Handle) report(request Request, reply Reply, err error) {
	if err == nil && request.Op == opPut && h.opt.OnResult != nil {
		h.opt.OnResult(reply.Result)
	}
}

// Close lets go of the store, once the requests in progress are answered.
func (h *Handle) Close() error {
	h.stop()
	h.mu.Lock()
	l := h.link
	h.link, h.closed = nil, true
	h.mu.Unlock()
	switch {
	case l == nil:
		return nil
	case l.owner != nil:
		return l.owner.close()
	}
	_ = l.client.Close() // the owner may have left first
	return nil
}
