// Package share lets several processes use one store.
//
// The first to come opens the store and owns it. It listens on a Unix socket in
// the store's folder, open to its user alone, and the others send their
// requests there. When the owner leaves, one of them takes its place, so no
// command fails because another one ended.
//
// A station must not depend on a command that its user may stop at any moment.
// So an owner gives the store up to a process of higher rank, and a short command
// also when it is idle. A request to an owner that has stopped fails in ten seconds.
// One that an owner of an earlier release does not know gives [errors.ErrUnsupported].
package share

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"log/slog"
	"sync"
	"time"

	"github.com/hritfs/hritfs/index"
)

const (
	// patience is how long to wait for an owner that is starting or stopping.
	patience = 20 * time.Second
	// handover is how long each side of one waits for the other.
	handover = 2 * time.Second
)

// Options configure a [Handle]. With Existing and neither Status nor Resident, it
// is a short command's.
type Options struct {
	index.Options
	// Status, if set, answers [Handle.Status] for others while this process is
	// the owner. It also makes the handle take the store from an owner that has
	// none, and from any other as soon as that leaves.
	Status func() []byte
	// Resident says that the process runs until it is stopped, as a mount does. It
	// takes the store from any owner that does not.
	Resident bool
	// OnResult, if set, is called after each Put through this handle and, while
	// it is the owner, after each from another process. It must not block.
	OnResult func(index.Result)
}

func (o Options) rank() (rank int) {
	if o.Resident {
		rank = 2
	}
	if o.Status != nil {
		rank++
	}
	return rank
}

// Handle is a store that may be another process's. It is safe for concurrent use.
type Handle struct {
	dir  string
	opt  Options
	open context.Context // it ends when the handle is closed
	stop context.CancelFunc

	mu sync.Mutex
	// At most one of these is set.
	owner *owner
	guest *guest
	// yielded is when the handle last gave the store to another.
	yielded time.Time
	// silent is the last guest, if its owner did not answer, and gaveUp is when.
	silent *guest
	gaveUp time.Time
}

var (
	_ index.Finder = (*Handle)(nil)
	_ index.Outbox = (*Handle)(nil)
	_ index.Writer = (*Handle)(nil)
)

// Open opens the store in dir, or connects to the process that has it open.
func Open(dir string, opt Options) (*Handle, error) {
	opt.Logger = cmp.Or(opt.Logger, slog.New(slog.DiscardHandler))
	h := &Handle{dir: dir, opt: opt}
	h.open, h.stop = context.WithCancel(context.Background())
	if _, _, err := h.link(nil); err != nil {
		h.stop()
		return nil, err
	}
	if opt.rank() > 0 {
		go h.awaitOwnership()
	}
	return h, nil
}

func (h *Handle) awaitOwnership() {
	for h.open.Err() == nil {
		if time.Sleep(tick); !h.Owner() {
			h.Generation()
		}
	}
}

// Owner reports whether this process has the store open.
func (h *Handle) Owner() bool {
	h.mu.Lock()
	defer h.mu.Unlock()
	return h.owner != nil
}

// link returns the owner or a guest; a new one if the present guest is the broken one.
func (h *Handle) link(broken *guest) (*owner, *guest, error) {
	h.mu.Lock()
	defer h.mu.Unlock()
	if h.guest != nil && h.guest == broken {
		h.dropGuest()
	}
	var err error
	if h.owner == nil && h.guest == nil {
		err = h.connect()
	}
	return h.owner, h.guest, err
}

func (h *Handle) dropGuest() {
	if h.guest.hangUp(); h.guest.silent.Load() {
		h.silent, h.gaveUp = h.guest, time.Now()
	}
	h.guest = nil
}

// connect makes the handle the owner or a guest. Once an owner has been silent,
// it waits only a moment for that one, so that callers do not queue up behind it.
func (h *Handle) connect() error {
	const pause = 10 * time.Millisecond
	for waited := time.Duration(0); h.open.Err() == nil; waited += pause {
		if time.Since(h.yielded) > handover {
			store, err := index.Open(h.dir, h.opt.Options)
			if err == nil {
				h.owner, h.silent = own(store, h.dir, h.opt, h.leave), nil
			}
			if !errors.Is(err, index.ErrBusy) {
				return err
			}
		}
		if h.silent != nil && time.Since(h.gaveUp) < 4*tick {
			return h.silent.errSilent()
		}
		conn, err := dial(h.dir)
		switch {
		case err == nil:
			if joined, err := h.join(newGuest(conn), waited < handover); joined || err != nil {
				return err
			}
		case errors.Is(err, fs.ErrPermission):
			return fmt.Errorf("%w, which another user runs; run this command as that user", index.ErrBusy)
		case h.silent != nil && waited > tick:
			h.gaveUp = time.Now()
		}
		if waited > patience {
			return fmt.Errorf("%w, which does not answer (%w); wait for it if it is a repair, or else stop it", index.ErrBusy, cmp.Or(err, fs.ErrClosed))
		}
		time.Sleep(pause)
	}
	return fs.ErrClosed
}

// join greets the owner, and reports whether the handle is now its guest. It is
// not if the owner is leaving, or is about to and the handle can wait for that.
func (h *Handle) join(g *guest, canWait bool) (joined bool, _ error) {
	silence := maxSilence
	if h.silent != nil {
		silence = tick
	}
	h.guest = g
	reply, err := g.call(h.open, Request{Op: opHello, Rank: h.opt.rank(), Name: h.opt.Outbox}, silence)
	refusal := reply.Failure.err()
	if err != nil || errors.Is(refusal, fs.ErrClosed) || reply.Yielding && canWait {
		h.dropGuest()
		return false, nil
	}
	if h.silent = nil; refusal != nil && h.opt.Outbox != "" { // with no outbox, an earlier release will do
		h.dropGuest()
		return false, refusal
	}
	return true, nil
}

// leave closes an owner that has asked for it. The next request finds the store again.
func (h *Handle) leave(o *owner, wanted bool) {
	h.mu.Lock()
	defer h.mu.Unlock()
	if h.owner != o {
		return
	}
	if h.release(); wanted {
		h.yielded = time.Now()
	}
}

func (h *Handle) release() {
	if err := h.owner.close(); err != nil {
		h.opt.Logger.Warn("cannot close the store", "error", err)
	}
	h.owner = nil
}

// Suspend lets go of the store while it calls pause, as a process should that is
// about to stop. Requests wait meanwhile.
func (h *Handle) Suspend(pause func()) {
	h.mu.Lock()
	defer h.mu.Unlock()
	if h.owner != nil {
		h.release()
	}
	pause()
}

// do carries out a request. Each kind of request is safe to repeat.
func (h *Handle) do(request Request) (Reply, error) {
	request.Protocol = protocol
	var broken *guest
	for attempt := 1; ; attempt++ {
		o, g, err := h.link(broken)
		if err != nil {
			return Reply{}, err
		}
		var reply Reply
		if o != nil {
			if reply, err = o.execute(request); !errors.Is(err, fs.ErrClosed) {
				return reply, err
			}
			h.leave(o, true) // if it has not left yet, it is about to give the store away
		} else if reply, err = g.call(h.open, request, maxSilence); err == nil {
			if err = reply.Failure.err(); !errors.Is(err, fs.ErrClosed) {
				h.report(request, reply, err)
				return reply, err
			}
		}
		if broken = g; attempt == 100 {
			return Reply{}, fmt.Errorf("the process that holds the store keeps failing: %w", err)
		}
	}
}

func (h *Handle) report(request Request, reply Reply, err error) {
	if err == nil && request.Op == opPut && h.opt.OnResult != nil {
		h.opt.OnResult(reply.Result)
	}
}

// Close lets go of the store, once the requests to this process are answered.
func (h *Handle) Close() error {
	h.stop()
	h.mu.Lock()
	o := h.owner
	if h.owner = nil; h.guest != nil {
		h.dropGuest()
	}
	h.mu.Unlock()
	if o == nil {
		return nil
	}
	return o.close()
}
