package ingest

import (
	"cmp"
	"context"
	"slices"
	"sync"
	"time"

	"github.com/hritfs/hritfs/ingest/link"
	"github.com/hritfs/hritfs/ingest/packet"
	"github.com/hritfs/hritfs/ingest/source"
)

// ticksToLose is how long a live source may be without frames before the log
// says so. A signal at the edge then costs two lines in several seconds at most.
const ticksToLose = 5

var inputNames = map[source.Kind]string{
	source.Baseband: "baseband", source.Soft: "soft", source.CADU: "cadu", source.VCDU: "vcdu", source.XRIT: "xrit",
}

// Status returns the state of reception. It is safe to call at any time.
func (p *Pipeline) Status() Status {
	src := p.src.Stats()
	queued, behind := p.queue.load()
	p.mu.Lock()
	defer p.mu.Unlock()
	s, m := p.status, &p.meter
	s.KeyNumbers = slices.Clone(s.KeyNumbers)
	s.QueuedBytes, s.StoreBehind = queued, behind && s.Live
	s.Progress = Progress{src.Done, src.Total}
	s.Connection = Connection{
		Connected:  m.reading,
		Stalled:    s.Live && m.reading && !m.flowing() && time.Since(m.opened) >= staleAfter && !behind,
		Reconnects: src.Reconnects, Overruns: src.Overruns, DroppedBytes: src.DroppedBytes, LastError: src.LastError,
	}
	s.EverLocked, s.LikelyInput = !m.lastFrame.IsZero(), m.likelyInput
	s.Locked = m.reading && time.Since(m.lastFrame) < staleAfter && !m.lastFrame.Before(m.opened)
	if m.receiver != nil {
		all := m.total()
		s.Frames.Failed, s.Frames.Rescued = all.failed, all.rescued
		s.Signal = m.signal(s.Running && m.reading && !m.flowing() && !behind || s.Live && s.Running && !m.reading, !s.Running)
	}
	s.addCounts(p.assembler.Stats(), m.junk)
	if name, done, size := p.assembler.Progress(); size > 0 && s.Running {
		s.Receiving = &Receiving{name, size, min(1, float64(done)/float64(size))}
	}
	return s
}

func (s *Status) addCounts(a packet.Stats, junk int64) {
	s.Frames.Good, s.Frames.Fill, s.Frames.OtherSpacecraft = a.Data+a.Fill+a.Repeated, a.Fill, a.Foreign
	s.Frames.Garbage = a.Garbage + junk/link.VCDUSize
	s.Packets = PacketCounts{a.Packets, a.CRCFailed, a.Incomplete, a.Unplaced}
	s.Files.Headless = a.Headless
	if s.Files.Skipped += a.Refused; a.Refused > 0 {
		s.LastSkip = cmp.Or(s.LastSkip, "a file was refused: "+a.Refusal)
	}
	if a.Foreign > 0 && !a.Ours {
		s.OtherSpacecraft = &a.Spacecraft
	}
}

func (p *Pipeline) beginStream(stream *source.Stream) {
	p.assemble((*packet.Assembler).Break)
	p.update(func(s *Status) {
		s.Stream, s.Input = stream.Name, inputNames[stream.Kind]
		p.meter.reading, p.meter.opened = true, time.Now()
		p.meter.inquiry, p.meter.likelyInput = newInquiry(stream), ""
	})
}

func (p *Pipeline) endStream() {
	p.update(func(*Status) { p.meter.reading, p.meter.inquiry = false, nil })
}

// finish returns the final status.
func (p *Pipeline) finish() Status {
	p.update(func(s *Status) { s.Running = false })
	return p.Status()
}

// watch does what is due by the clock, until stop is called.
func (p *Pipeline) watch(ctx context.Context) (stop func()) {
	done := make(chan struct{})
	var wg sync.WaitGroup
	wg.Go(func() {
		ticker := time.NewTicker(packet.TickInterval)
		defer ticker.Stop()
		for w := (watcher{p: p}); ; w.tick(ctx) {
			select {
			case <-done:
				return
			case <-ticker.C:
			}
		}
	})
	return func() {
		close(done)
		wg.Wait()
	}
}

// A watcher is the state that one tick leaves for the next.
type watcher struct {
	p          *Pipeline
	unlocked   int // ticks without frames
	dataFrames int64
}

func (w *watcher) tick(ctx context.Context) {
	p := w.p
	p.inquire(ctx, false)
	s := p.Status()
	dataFrames := s.Frames.Good - s.Frames.Fill
	p.update(func(now *Status) {
		p.meter.before, p.meter.now = p.meter.now, p.meter.total()
		if dataFrames != w.dataFrames {
			now.FillSeconds = 0
		} else if s.Live && s.Locked {
			now.FillSeconds += packet.TickInterval.Seconds()
		}
	})
	w.dataFrames = dataFrames

	// A pipe, which has no length, may have a radio at its other end.
	if _, behind := p.queue.load(); !behind && (s.Live || s.Progress.Total == 0) {
		p.assemble((*packet.Assembler).Tick)
	}
	if s.Live && s.Input != inputNames[source.XRIT] {
		w.logChange(s)
	}
}

// logChange logs once when frames stop, and once when they come again.
func (w *watcher) logChange(s Status) {
	switch {
	case s.Locked && w.unlocked >= ticksToLose:
		w.p.log.Info("receiving frames", "after", time.Duration(w.unlocked)*packet.TickInterval)
		w.unlocked = 0
	case s.Locked:
		w.unlocked = 0
	default:
		if w.unlocked++; w.unlocked == ticksToLose {
			message := "reception lost"
			if !s.EverLocked {
				message = "no reception yet"
			}
			w.p.log.Warn(message, "cause", s.Diagnosis())
		}
	}
}
