package share

import (
	"context"
	"fmt"
	"io"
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
	store  *index.Store
	opt    Options
	socket string
	hangUp context.CancelFunc
	// sockets ends once hangUp has closed the listener and every connection.
	sockets sync.WaitGroup
	// leave asks the handle to close the owner, for another that wants the store or for none.
	leave func(wanted bool)

	mu       sync.Mutex
	closed   bool
	wanted   bool // a process of higher rank has asked for the store
	busy     int  // requests in progress
	idle     *time.Timer
	requests sync.WaitGroup
}

// idleTime is how long a short command keeps a store that nobody is using.
const idleTime = 500 * time.Millisecond

func own(store *index.Store, dir string, opt Options, leave func(o *owner, wanted bool)) *owner {
	ctx, hangUp := context.WithCancel(context.Background())
	o := &owner{store: store, opt: opt, socket: filepath.Join(dir, socketName), hangUp: hangUp}
	o.leave = func(wanted bool) { leave(o, wanted) }
	if opt.rank() == 0 && opt.Existing {
		o.idle = time.AfterFunc(idleTime, func() { o.leave(false) })
	}
	listener, err := listen(dir)
	if err == nil {
		o.sockets.Go(func() { o.serve(ctx, listener) })
	} else if opt.Status != nil { // a short command on a read-only disk need not complain
		opt.Logger.Warn("other commands cannot reach the store while this one runs", "error", err)
	}
	return o
}

func (o *owner) serve(ctx context.Context, listener net.Listener) {
	o.closeAfter(ctx, listener)
	server := rpc.NewServer()
	_ = server.RegisterName("Store", service{o}) // its one method has the right form
	for ctx.Err() == nil {
		conn, err := listener.Accept()
		if err != nil {
			select { // closed, or out of descriptors
			case <-ctx.Done():
			case <-time.After(100 * time.Millisecond):
			}
			continue
		}
		connected, disconnect := context.WithCancel(ctx)
		o.closeAfter(connected, conn)
		go func() {
			defer disconnect()
			server.ServeConn(conn)
		}()
	}
}

func (o *owner) closeAfter(ctx context.Context, socket io.Closer) {
	o.sockets.Go(func() {
		<-ctx.Done()
		_ = socket.Close() // the guest may have left first
	})
}

type service struct{ owner *owner }

func (s service) Do(request Request, reply *Reply) error {
	result, err := s.owner.execute(request)
	*reply = result
	reply.Failure = failureOf(err)
	return nil
}

// begin reports whether a request may go ahead. If so, end must follow it.
func (o *owner) begin() bool {
	o.mu.Lock()
	defer o.mu.Unlock()
	if o.closed {
		return false
	}
	if o.busy++; o.idle != nil {
		o.idle.Stop()
	}
	o.requests.Add(1)
	return true
}

func (o *owner) end() {
	o.mu.Lock()
	defer o.mu.Unlock()
	defer o.requests.Done()
	switch o.busy--; {
	case o.busy > 0 || o.closed:
	case o.wanted:
		o.closed = true
		go o.leave(true)
	case o.idle != nil:
		o.idle.Reset(idleTime)
	}
}

func (o *owner) execute(q Request) (r Reply, err error) {
	if q.Protocol != protocol {
		q.Op = 0
	}
	if q.Op == opStatus { // it may make requests of its own, so closing must not wait for it
		if o.opt.Status != nil {
			r.Bytes = o.opt.Status()
		}
		return r, nil
	}
	if !o.begin() {
		return r, fs.ErrClosed
	}
	defer o.end()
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
	case opHello:
		r.Yielding, err = o.greet(q)
	case opFindFile:
		r.Entry, err = o.store.FindFile(q.Name)
	case opChanges:
		r.Changes, err = o.store.Changes(q.Since)
	case opObservations:
		r.Observations, err = o.store.Observations(q.From, q.To)
	case opParcels:
		r.Parcels, err = o.store.Parcels()
	case opEntries:
		r.Entries, err = o.store.Entries(q.Name)
	case opMarkSent:
		err = o.store.MarkSent(q.Parcel)
	default:
		err = fmt.Errorf("%s (process %d) holds the store; restart it", anotherRelease, os.Getpid())
	}
	return r, err
}

// greet takes a guest's outbox, and reports whether the guest is to have the store.
func (o *owner) greet(q Request) (yielding bool, err error) {
	if q.Name != "" {
		err = o.store.SetOutbox(q.Name)
	}
	o.mu.Lock()
	defer o.mu.Unlock()
	yielding = q.Rank > o.opt.rank()
	o.wanted = o.wanted || yielding
	return yielding, err
}

func (o *owner) put(q Request) (index.Result, error) {
	result, err := o.store.PutWithin(q.Limits, q.File)
	if err == nil && o.opt.OnResult != nil {
		o.opt.OnResult(result)
	}
	return result, err
}

func (o *owner) close() error {
	_ = os.Remove(o.socket) // there may be none; it goes while the store is still ours
	o.mu.Lock()
	o.closed = true
	o.mu.Unlock()
	o.requests.Wait()
	err := o.store.Close()
	o.hangUp()
	o.sockets.Wait() // the process may stop next, and a guest would wait on an open one
	return err
}
