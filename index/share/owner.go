package share

import (
	"context"
	"fmt"
	"io/fs"
	"net"
	"net/rpc"
	"os"
	"path/filepath"
	"sync"
	"time"

	"github.com/hritfs/hritfs/index"
)

const method = "Store.Do"

// owner has the store open, and serves it on the socket.
type owner struct {
	store    *index.Store
	opt      Options
	socket   string
	hangUp   context.CancelFunc
	mu       sync.Mutex
	closed   bool
	requests sync.WaitGroup
}

func own(store *index.Store, dir string, opt Options) *owner {
	ctx, hangUp := context.WithCancel(context.Background())
	o := &owner{store: store, opt: opt, socket: filepath.Join(dir, socketName), hangUp: hangUp}
	listener, err := listen(dir)
	if err == nil {
		go o.serve(ctx, listener)
	} else if opt.Status != nil { // a short command on a read-only disk need not complain
		opt.Logger.Warn("other commands cannot reach the store while this one runs", "error", err)
	}
	return o
}

func (o *owner) serve(ctx context.Context, listener net.Listener) {
	context.AfterFunc(ctx, func() { _ = listener.Close() })
	server := rpc.NewServer()
	_ = server.RegisterName("Store", service{o}) // its one method has the right form
	for ctx.Err() == nil {
		conn, err := listener.Accept()
		if err != nil {
			time.Sleep(100 * time.Millisecond) // closed, or out of descriptors
			continue
		}
		go func() {
			defer context.AfterFunc(ctx, func() { _ = conn.Close() })()
			server.ServeConn(conn)
		}()
	}
}

type service struct{ owner *owner }

func (s service) Do(request Request, reply *Reply) error {
	result, err := s.owner.execute(request)
	*reply = result
	reply.Failure = failureOf(err)
	return nil
}

func (o *owner) execute(q Request) (r Reply, err error) {
	o.mu.Lock()
	if o.closed {
		o.mu.Unlock()
		return r, fs.ErrClosed
	}
	o.requests.Add(1)
	o.mu.Unlock()
	defer o.requests.Done()

	if q.Protocol != protocol {
		q.Op = 0
	}
	switch q.Op {
	case opList:
		r.Listing, err = o.store.List(q.Name)
	case opHead:
		r.Bytes, err = o.store.Head(q.Entry)
	case opRead:
		r.File, err = o.store.Read(q.Entry)
	case opLatest:
		r.Latest, err = o.store.Latest()
	case opGeneration:
		r.Generation = o.store.Generation()
	case opPut:
		r.Result, err = o.put(q)
	case opUsage:
		r.Usage, err = o.store.Usage()
	case opPrune:
		r.Removed, err = o.store.Prune(q.Limits, q.DryRun)
	case opPartitions:
		r.Names = o.store.Partitions()
	case opVerifyPartition:
		r.Verdict, err = o.store.VerifyPartition(q.Name)
	case opVerifyCatalogue:
		r.Verdict, err = o.store.VerifyCatalogue()
	case opStatus:
		if o.opt.Status != nil {
			r.Bytes = o.opt.Status()
		}
	default:
		err = fmt.Errorf("another release of hritfs (process %d) holds the store; restart it", os.Getpid())
	}
	return r, err
}

func (o *owner) put(q Request) (index.Result, error) {
	result, err := o.store.Put(q.File)
	if err != nil {
		return result, err
	}
	if q.Limits != o.opt.Limits {
		o.store.Enforce(q.Limits, result.Entry.Partition)
	}
	if o.opt.OnResult != nil {
		o.opt.OnResult(result)
	}
	return result, nil
}

func (o *owner) close() error {
	_ = os.Remove(o.socket) // there may be none; it goes while the store is still ours
	o.mu.Lock()
	o.closed = true
	o.mu.Unlock()
	o.requests.Wait()
	defer o.hangUp()
	return o.store.Close()
}
