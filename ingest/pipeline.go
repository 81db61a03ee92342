// Package ingest receives from a source into the store.
//
// A [Pipeline] takes each stream of its source in at the layer that it holds:
//
//	baseband, soft symbols, CADUs ─ receiver ──┐
//	VCDUs ──────────────────── packet.Aligner ─┴─ packet.Assembler ─┐
//	xRIT files ─────────────────────────────────────────────────────┴─ queue ─ store
//
// The queue is bounded in bytes and has a goroutine of its own, so reception
// goes on while the store syncs. [Pipeline.Status] says how it is going, and
// [Status.Diagnosis] what to do if it is not.
package ingest

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"slices"
	"sync"
	"time"

	"github.com/hritfs/hritfs/codec/xrit"
	"github.com/hritfs/hritfs/index"
	"github.com/hritfs/hritfs/ingest/internal/holes"
	"github.com/hritfs/hritfs/ingest/packet"
	"github.com/hritfs/hritfs/ingest/receiver"
	"github.com/hritfs/hritfs/ingest/source"
)

// Options adjust a [Pipeline].
type Options struct {
	// Channels, if not empty, lists the image channels to keep, in any letter
	// case. IR105 keeps that channel of both broadcasts, and IR105-LRIT only
	// LRIT's. Files that are not images are always kept.
	Channels []string
	// Patience, if not zero, is how long a recording waits for room on a full
	// disk before it fails. A pipe may be a radio's, and waits for ever.
	Patience time.Duration
	// Logger may be nil.
	Logger *slog.Logger
}

// A Pipeline receives from one source. Call either Run or Frames, once. Several
// Pipelines may feed one store.
type Pipeline struct {
	src      streamer
	channels []string
	patience time.Duration
	log      *slog.Logger
	queue    *queue
	holes    holes.Budget // of xRIT input; the assembler has its own

	inquiring sync.Mutex

	mu        sync.Mutex
	status    Status // the parts that Status does not work out afresh
	assembler *packet.Assembler
	ready     []xrit.File // from the assembler, to be queued once mu is free
	meter     meter
}

// New returns a Pipeline that reads src.
func New(src *source.Source, opt Options) *Pipeline { return newPipeline(src, opt) }

func newPipeline(src streamer, opt Options) *Pipeline {
	p := &Pipeline{
		src:      src,
		channels: slices.Clone(opt.Channels),
		patience: opt.Patience,
		log:      cmp.Or(opt.Logger, slog.New(slog.DiscardHandler)).With("source", src.String()),
		queue:    newQueue(src.Live()),
		status:   Status{Source: src.String(), Live: src.Live()},
	}
	p.assembler = packet.NewAssembler(func(f xrit.File) { p.ready = append(p.ready, f) }, p.log)
	return p
}

// Run receives files into store until the source ends or ctx does. Either way
// it then stores the files in progress, with their holes, and returns nil.
//
// It fails if a recording yields no file, or cannot be read or stored. In a
// folder, an input that fails is counted, logged and skipped. A live source
// outlasts a store that is full or failing: see [Status.Diagnosis]. Any other
// waits while it is full: see [Options].
func (p *Pipeline) Run(ctx context.Context, store index.Writer) error {
	reading, stop := context.WithCancel(ctx)
	defer stop()
	stored := make(chan error, 1)
	go func() { stored <- p.storeAll(ctx, store, stop) }()

	err := p.read(reading, nil)
	p.assemble((*packet.Assembler).Flush)
	p.queue.close()
	err = cmp.Or(<-stored, err)

	s := p.finish()
	if err == nil && ctx.Err() == nil && s.Files.Stored()+s.Files.Filtered == 0 {
		return fmt.Errorf("%s: no file was received: %s", s.Source, s.Diagnosis())
	}
	return err
}

// Frames passes each good frame to emit, fill included, until the source ends
// or ctx does. vcdu is valid during the call. It fails if emit does, or if a
// recording yields no frame.
func (p *Pipeline) Frames(ctx context.Context, emit func(vcdu []byte) error) error {
	p.queue.close() // files are assembled only for the counts
	err := p.read(ctx, emit)
	s := p.finish()
	if err == nil && ctx.Err() == nil && !s.EverLocked {
		return fmt.Errorf("%s: no frame was received: %s", s.Source, s.Diagnosis())
	}
	return err
}

// Scope returns the latest spectrum and symbols. It reports false if the source
// has no baseband to show, or has stalled.
func (p *Pipeline) Scope() (receiver.Scope, bool) {
	p.mu.Lock()
	rx, stale := p.meter.receiver, p.status.Live && !p.meter.flowing()
	p.mu.Unlock()
	if rx == nil || stale {
		return receiver.Scope{}, false
	}
	scope := rx.Scope()
	return scope, len(scope.Spectrum) > 0
}

// fatalError is an error that ends the reading of a folder or a live source too.
type fatalError struct{ error }

// read takes in every stream of the source. emit, if not nil, gets the frames.
func (p *Pipeline) read(ctx context.Context, emit func(vcdu []byte) error) error {
	p.update(func(s *Status) { s.Running = true })
	defer p.watch(ctx)()

	in := newIntake(p, emit)
	var failed error // of the latest stream; it is the source's if there is no other
	streams := 0
	for stream, err := range p.src.Streams(ctx) {
		if streams++; failed != nil {
			p.skip(failed)
		}
		if err == nil {
			err = in.read(ctx, stream)
		}
		if fatal, ok := errors.AsType[fatalError](err); ok {
			return fatal.error
		}
		if ctx.Err() != nil {
			return nil
		}
		if !p.src.Live() { // a live source reports its own faults, and tries again
			failed = err
		}
	}
	switch {
	case failed == nil:
	case streams > 1:
		p.skip(failed)
	case !errors.As(failed, new(emptyError)): // Run and Frames diagnose that
		return failed
	}
	return nil
}

// skip counts and logs input that is left out. It logs ever less of it.
func (p *Pipeline) skip(reason error) {
	var n int64
	p.update(func(s *Status) {
		s.Files.Skipped++
		s.LastSkip, n = reason.Error(), s.Files.Skipped
	})
	if n <= 100 || n&(n-1) == 0 {
		p.log.Warn("skipped", "reason", reason.Error())
	}
}

func (p *Pipeline) update(change func(*Status)) {
	p.mu.Lock()
	defer p.mu.Unlock()
	change(&p.status)
}

// assemble calls the assembler, and queues the files that come of it.
func (p *Pipeline) assemble(call func(*packet.Assembler)) {
	p.mu.Lock()
	call(p.assembler)
	ready := p.ready
	p.ready = nil
	p.mu.Unlock()
	for _, f := range ready {
		p.queue.push(f)
	}
}
