package receiver

import (
	"context"
	"runtime"
	"sync"

	"github.com/hritfs/hritfs/ingest/link"
)

const (
	batchSize   = 16 // frames at most
	maxDecoders = 8
)

// A batch is a run of frames that one decoder takes at a time.
type batch struct {
	blocks  [batchSize]link.Block
	frames  [batchSize]link.Frame
	n       int
	link    link.Params
	decoded chan struct{} // gets one value when frames are ready
}

// A pool carries batches from the framer, through the decoders, to the consumer.
// Each batch goes into both work and ordered, so the consumer sees them in order
// whichever decoder finishes first.
type pool struct {
	free, work, ordered chan *batch
}

func newPool(size int) pool {
	p := pool{make(chan *batch, size), make(chan *batch, size), make(chan *batch, size)}
	for range size {
		p.free <- &batch{decoded: make(chan struct{}, 1)}
	}
	return p
}

// runSymbols emits the frames of samples or soft symbols, and returns emit's error.
func (r *Receiver) runSymbols(ctx context.Context, cancel func(), chunks *chunks, emit func(vcdu []byte) error) error {
	decoders := min(runtime.GOMAXPROCS(0), maxDecoders)
	p := newPool(2*decoders + 4)
	budget := newBudget(ctx, r.config.Live, decoders)

	var running sync.WaitGroup
	defer running.Wait()
	running.Go(func() {
		r.frame(chunks, p)
		close(p.work)
		close(p.ordered)
	})
	for range decoders {
		running.Go(func() {
			d := decoder{Decoder: link.NewDecoder(), budget: budget}
			for b := range p.work {
				for i := range b.n {
					d.decode(&b.blocks[i], &b.frames[i], b.link)
				}
				b.decoded <- struct{}{}
			}
		})
	}

	defer func() { // also if emit panics
		cancel()
		for b := range p.ordered {
			<-b.decoded
			p.free <- b
		}
	}()
	for b := range p.ordered {
		<-b.decoded
		err := r.deliver(b.frames[:b.n], emit)
		p.free <- b
		if err != nil {
			return err
		}
	}
	return nil
}

// frame cuts the whole stream into blocks for the decoders.
func (r *Receiver) frame(chunks *chunks, p pool) {
	framer := link.NewFramer(r.config.Link)
	var soft []int8
	for more := true; more; {
		var data []byte
		if data, more = chunks.next(); more {
			soft = r.front.append(soft[:0], data)
		} else {
			soft = r.front.flush(soft[:0])
		}
		framer.Write(soft)
		p.submit(framer, r.monitor.link())
		r.monitor.update(func(s *Stats) {
			s.Locked = s.Carrier && framer.Locked()
			s.EverLocked = s.EverLocked || s.Locked
		})
	}
	framer.Flush()
	p.submit(framer, r.monitor.link())
}

// submit passes on all the blocks that the framer has ready.
func (p pool) submit(framer *link.Framer, l link.Params) {
	for full := true; full; {
		b := <-p.free
		b.n, b.link = 0, l
		for b.n < batchSize && framer.Next(&b.blocks[b.n]) {
			b.n++
		}
		if b.n == 0 {
			p.free <- b
			return
		}
		full = b.n == batchSize
		p.work <- b
		p.ordered <- b
	}
}
