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
	symbols := newRelay()
	running.Go(func() { r.demodulate(chunks, symbols) })
	running.Go(func() {
		r.frame(symbols, p)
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

// A relay carries soft symbols from the front to the framer, and the buffers back.
type relay struct {
	free, full chan []int8
}

func newRelay() relay {
	r := relay{make(chan []int8, chunkCount), make(chan []int8, chunkCount)}
	for range chunkCount {
		r.free <- nil
	}
	return r
}

// demodulate makes soft symbols of the whole stream. It is the longest job that
// cannot be shared among cores, so its goroutine does nothing else.
func (r *Receiver) demodulate(chunks *chunks, symbols relay) {
	defer close(symbols.full)
	for data, ok := chunks.next(); ok; data, ok = chunks.next() {
		symbols.full <- r.front.append(<-symbols.free, data)
	}
	symbols.full <- r.front.flush(<-symbols.free)
}

// frame cuts the whole stream into blocks for the decoders.
func (r *Receiver) frame(symbols relay, p pool) {
	framer := link.NewFramer(r.config.Link)
	for soft := range symbols.full {
		framer.Write(soft)
		symbols.free <- soft[:0]
		p.submit(framer, r.monitor.link())
		r.monitor.update(func(s *Stats) {
			s.Locked = s.Carrier && framer.Locked()
			s.EverLocked, s.Slips = s.EverLocked || framer.Locked(), framer.Slips()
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
