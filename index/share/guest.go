package share

import (
	"context"
	"fmt"
	"io/fs"
	"net"
	"net/rpc"
	"sync/atomic"
	"time"

	"github.com/hritfs/hritfs/index"
)

// tick is how often a guest that waits for an answer asks for a sign of life.
const tick = 250 * time.Millisecond

// maxSilence is how long an owner may go without giving one.
var maxSilence = 10 * time.Second

// guest is a connection to the owner.
type guest struct {
	client  *rpc.Client
	process int32
	// silent says that the guest hung up because no answer came.
	silent atomic.Bool
}

func newGuest(conn net.Conn) *guest { return &guest{client: rpc.NewClient(conn), process: peer(conn)} }

// call sends a request. If the owner gives no sign of life for the length of
// silence, or no answer by the request's deadline, it hangs up.
func (g *guest) call(ctx context.Context, q Request, silence time.Duration) (reply Reply, _ error) {
	q.Protocol = protocol
	var err error
	done := make(chan struct{})
	go func() { // even sending blocks if the owner is stopped
		defer close(done)
		err = g.client.Call(method, q, &reply)
	}()
	limit := q.Op.deadline()
	if q.Op == opGeneration { // it waits for nothing, which makes it the sign of life
		limit = silence
	}
	// Ticks are counted, since time on the clock also passes while this process is stopped.
	for waited := time.Duration(0); waited < limit && ctx.Err() == nil; waited += tick {
		select {
		case <-done:
			return reply, err
		case <-time.After(tick):
		}
		if q.Op != opGeneration {
			_, _ = g.call(ctx, Request{Op: opGeneration}, silence) // if it fails, so does this one
		}
	}
	g.silent.Store(ctx.Err() == nil)
	g.hangUp()
	<-done
	return Reply{}, fs.ErrClosed
}

func (g *guest) hangUp() { _ = g.client.Close() } // the owner may have left first

func (g *guest) errSilent() error {
	return fmt.Errorf("%w (process %d), which does not answer; if it is stopped, resume it with fg or kill -CONT, or else end it", index.ErrBusy, g.process)
}
