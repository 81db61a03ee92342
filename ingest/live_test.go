package ingest

import (
	"bytes"
	"context"
	"io"
	"log/slog"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/hritfs/hritfs/index"
	"github.com/hritfs/hritfs/ingest/demod"
	"github.com/hritfs/hritfs/ingest/source"
	"github.com/hritfs/hritfs/ingest/synth"
	"github.com/hritfs/hritfs/ingest/synth/modulate"
)

// A liveStation is a running Pipeline with a live source, on synctest's clock.
type liveStation struct {
	*Pipeline
	t      *testing.T
	ctx    context.Context
	source *fakeSource
	store  *fakeStore
	radio  *io.PipeWriter
	logged bytes.Buffer // to be read after stop
	stop   func()
}

func startLive(t *testing.T, store *fakeStore) *liveStation {
	ctx, cancel := context.WithCancel(t.Context())
	s := &liveStation{t: t, ctx: ctx, store: store, source: &fakeSource{live: true, streams: make(chan *source.Stream)}}
	s.Pipeline = newPipeline(s.source, Options{Logger: slog.New(slog.NewTextHandler(&s.logged, nil))})
	done := make(chan error)
	go func() { done <- s.Run(ctx, store) }()
	s.stop = func() {
		if cancel(); <-done != nil {
			t.Error("cancelling is an error")
		}
	}
	return s
}

func (s *liveStation) connect(kind source.Kind) {
	r, w := io.Pipe()
	context.AfterFunc(s.ctx, func() { w.CloseWithError(context.Canceled) })
	s.radio = w
	s.source.streams <- &source.Stream{Reader: r, Kind: kind, Format: demod.CS8, Rate: 6e6, Live: true}
}

func (s *liveStation) send(data []byte) {
	if _, err := s.radio.Write(data); err != nil {
		s.t.Error(err)
	}
	synctest.Wait()
}

func pause(seconds int) {
	time.Sleep(time.Duration(seconds)*time.Second + time.Millisecond)
	synctest.Wait()
}

func TestCancelStoresTheFileInProgress(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		s := startLive(t, &fakeStore{})
		s.connect(source.VCDU)
		s.send(vcdus(t, one)[:20*frame])
		if r := s.Status().Receiving; r == nil || !strings.HasSuffix(r.Name, "_01.hrit") || r.Done < 0.8 || r.Done > 0.82 {
			t.Errorf("receiving %+v", r)
		}
		s.stop()
		s.store.expect(t, [][]byte{one}, int64(len(one)-17648))
	})
}

func TestStallStoresTheFileAndLosesNothing(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		s, frames := startLive(t, &fakeStore{}), vcdus(t, one)
		s.connect(source.VCDU)
		s.send(frames[:20*frame])
		pause(100)
		s.store.expect(t, [][]byte{one}, int64(len(one)-17648))
		wantText(t, s.Status().Diagnosis(), "sends nothing")
		s.send(frames[20*frame:])
		pause(6)
		s.store.expect(t, [][]byte{one, one}, int64(len(one)-17648), 0)
		s.stop()
	})
}

func TestLossAndReturnAreLoggedOnceEach(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		s := startLive(t, &fakeStore{})
		s.connect(source.VCDU)
		s.send(vcdus(t, one))
		_ = s.radio.Close()
		pause(60)
		wantText(t, s.Status().Diagnosis(), "not connected")
		s.connect(source.VCDU)
		for range 10 {
			s.send(vcdus(t, two))
			pause(1)
		}
		s.stop()
		lines := strings.Split(strings.TrimSpace(s.logged.String()), "\n")
		if len(lines) != 2 || !strings.Contains(lines[0], "reception lost") || !strings.Contains(lines[1], "receiving frames") {
			t.Errorf("the log is\n%s", &s.logged)
		}
	})
}

func TestLockAndLevelsDoNotOutlastAStall(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		s := startLive(t, &fakeStore{})
		s.connect(source.Baseband)
		s.send(transmit(t, synth.Config{Format: "cs8", Lead: 60, Signal: modulate.Config{EsN0: 8}}))
		_, shown := s.Scope()
		if got := s.Status(); !got.Locked || got.Signal.EsN0 < 7 || !shown {
			t.Errorf("with a signal: locked %v, scope %v, %+v", got.Locked, shown, got.Signal)
		}
		pause(3)
		_, shown = s.Scope()
		if got := s.Status(); got.Locked || got.Signal.Carrier || got.Signal.EsN0 != 0 || !got.Connection.Stalled || shown {
			t.Errorf("after a stall: %+v, scope %v, %+v", got, shown, got.Signal)
		}
		s.stop()
	})
}

func TestErrorRatesAreRecent(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		s, clean := startLive(t, &fakeStore{}), transmit(t, synth.Config{Format: "cadu", Lead: 10})
		spoilt := bytes.Clone(clean)
		spoilt[2000]++
		copy(spoilt[5*1024+4:], noise(1, 1000))
		s.connect(source.CADU)
		s.send(spoilt)
		if sig := s.Status().Signal; sig.FrameErrorRate < 0.09 || sig.RSErrorRate == 0 {
			t.Errorf("with errors: %+v", sig)
		}
		for range 3 {
			pause(1)
			s.send(clean)
		}
		if got := s.Status(); got.Signal.FrameErrorRate != 0 || got.Signal.RSErrorRate != 0 || got.Frames.Failed != 1 {
			t.Errorf("three seconds later: %+v, %+v", got.Frames, got.Signal)
		}
		s.stop()
	})
}

func TestFullDiskDropsFilesUntilThereIsRoom(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		s := startLive(t, &fakeStore{err: index.ErrFull})
		s.connect(source.VCDU)
		s.send(vcdus(t, one, two))
		wantText(t, s.Status().Diagnosis(), "the disk is full")
		s.store.fail(nil)
		s.send(vcdus(t, three))
		if got := s.Status(); got.Files.Dropped != 2 || got.DiskFull || got.Diagnosis() != "" {
			t.Errorf("%+v", got)
		}
		s.stop()
		s.store.expect(t, [][]byte{three})
		if n := strings.Count(s.logged.String(), "dropping files"); n != 1 {
			t.Errorf("the full disk was logged %d times", n)
		}
	})
}

func TestSlowStoreHoldsBackReceptionOnlyAtTheLimit(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		s := startLive(t, &fakeStore{gate: make(chan struct{})})
		s.queue.limit = 70000
		s.connect(source.VCDU)
		s.send(vcdus(t, one, two, three))
		if got := s.Status(); got.StoreBehind || got.Frames.Good != 69 {
			t.Errorf("within the limit: %+v", got)
		}
		s.send(vcdus(t, one, two))
		pause(60)
		if got := s.Status(); !got.StoreBehind || got.QueuedBytes > 70000 {
			t.Errorf("past the limit: %+v", got)
		}
		close(s.store.gate)
		s.stop()
		s.store.expect(t, [][]byte{one, two, three, one, two})
	})
}
