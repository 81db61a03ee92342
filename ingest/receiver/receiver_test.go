package receiver_test

import (
	"bytes"
	"context"
	"errors"
	"io"
	"math"
	"slices"
	"sync"
	"testing"
	"testing/iotest"
	"testing/synctest"

	"github.com/hritfs/hritfs/ingest/demod"
	"github.com/hritfs/hritfs/ingest/link"
	"github.com/hritfs/hritfs/ingest/receiver"
	"github.com/hritfs/hritfs/ingest/synth/modulate"
)

var (
	clean    = modulate.Config{Format: demod.CS8, Rate: 6e6, EsN0: 6, Offset: 3000, PPM: 10}
	baseband = receiver.Config{Format: demod.CS8, Rate: 6e6}
)

type input struct {
	receiver.Config
	stream []byte
}

// inputs returns n frames in each kind of input.
func inputs(tb testing.TB, n int) map[string]input {
	var cadus []byte
	for i := range n {
		cadus = link.AppendCADU(cadus, frame(i), false)
	}
	lrit := modulate.Config{Link: link.LRIT, Format: demod.CS16, Rate: 250e3, EsN0: 3, Offset: -20e3, SwapIQ: true}
	return map[string]input{
		"HRIT": {baseband, transmit(tb, clean, 0, n)},
		"LRIT": {receiver.Config{Format: demod.CS16, Rate: 250e3, Live: true}, transmit(tb, lrit, 0, n)},
		"soft": {receiver.Config{Input: receiver.Soft}, transmit(tb, modulate.Config{Soft: true, EsN0: 6}, 0, n)},
		"CADU": {receiver.Config{Input: receiver.CADU}, cadus},
	}
}

// ragged returns reads of awkward lengths, some of them empty.
type ragged struct {
	io.Reader
	n int
}

func (r *ragged) Read(p []byte) (int, error) {
	r.n++
	return r.Reader.Read(p[:min(len(p), []int{1, 4099, 0, 7, 70_001}[r.n%5])])
}

func TestEveryFrameFromFirstToLast(t *testing.T) {
	for name, in := range inputs(t, 20) {
		for _, reader := range []io.Reader{iotest.DataErrReader(bytes.NewReader(in.stream)), &ragged{Reader: bytes.NewReader(in.stream)}} {
			n, s := receive(t, in.Config, reader)
			if n != 20 || s.FramesGood != 20 || s.FramesFailed != 0 || !s.EverLocked || !s.EverCarrier || s.Seconds == 0 {
				t.Errorf("%s: %d frames, %+v", name, n, s)
			}
		}
	}
}

func TestEmptyInputIsNoError(t *testing.T) {
	for name, in := range inputs(t, 0) {
		if n, s := receive(t, in.Config, bytes.NewReader(nil)); n != 0 || s.EverLocked || s.Seconds != 0 {
			t.Errorf("%s: %d frames, %+v", name, n, s)
		}
	}
}

func TestDroppedSamplesCostOnlyTheFramesTheyTouch(t *testing.T) {
	for _, rate := range []float64{3.2e6, 6e6} {
		c := clean
		c.Rate, c.EsN0 = rate, 3.5
		stream := transmit(t, c, 0, 40)
		for i := 4; i > 0; i-- { // in the middle of frames 8, 16, 24 and 32
			at := int((8*float64(i)+0.5)/40*float64(len(stream))) &^ 1
			stream = slices.Delete(stream, at, at+[]int{2, 94, 376, 1234}[i-1])
		}
		if n, _ := receive(t, receiver.Config{Format: c.Format, Rate: rate}, bytes.NewReader(stream)); n < 35 {
			t.Errorf("%g S/s: %d of 40 frames", rate, n)
		}
	}
}

func TestLocksAgainAfterAFade(t *testing.T) {
	silent, retuned := clean, clean
	silent.EsN0 = -60
	retuned.Offset, retuned.PPM, retuned.SwapIQ, retuned.Level = -70e3, -50, true, 0.1
	for _, gap := range []int{1, 5, 70} {
		for _, after := range []modulate.Config{clean, retuned} {
			stream := slices.Concat(transmit(t, clean, 0, 10), transmit(t, silent, 0, gap), transmit(t, after, 10, 14))
			want := 24
			if gap < 5 {
				want -= 4 // it takes three frames to give up the old signal
			}
			if n, s := receive(t, baseband, bytes.NewReader(stream)); n < want || !s.Carrier {
				t.Errorf("after %d frames of noise: %d frames, %+v", gap, n, s)
			}
		}
	}
}

func TestStatsAndScopeDescribeTheSignal(t *testing.T) {
	r := newReceiver(t, baseband)
	var watching sync.WaitGroup
	err := r.Run(t.Context(), bytes.NewReader(transmit(t, clean, 0, 30)), func([]byte) error {
		watching.Go(func() { r.Stats(); r.Scope() })
		return nil
	})
	watching.Wait()
	s, scope := r.Stats(), r.Scope()
	near := func(got, want, within float64) bool { return math.Abs(got-want) <= within }
	if err != nil || s.Link != link.HRIT || !s.Locked || !near(s.EsN0, 6, 0.2) || !near(s.CarrierOffset, 3000, 20) ||
		!near(s.ClockPPM, 10, 1) || !near(s.Level, -10.5, 0.2) || !near(s.ViterbiBER, 0.023, 0.006) || !near(s.Seconds, 0.082, 0.001) {
		t.Errorf("%v, %+v", err, s)
	}
	var along float64
	for _, y := range scope.Symbols {
		along += math.Abs(float64(real(y))) / float64(len(scope.Symbols))
	}
	if n := len(scope.Spectrum); scope.Rate != 6e6 || n == 0 || scope.Spectrum[n/2+9] < scope.Spectrum[9]+4 || !near(along, math.Sqrt2/2, 0.04) {
		t.Errorf("%d bins, %d symbols of mean part %.2f", n, len(scope.Symbols), along)
	}
}

func TestEsN0OfSoftSymbols(t *testing.T) {
	for _, l := range []link.Params{link.HRIT, link.LRIT} {
		stream := transmit(t, modulate.Config{Link: l, Soft: true, EsN0: 3}, 0, 30)
		if _, s := receive(t, receiver.Config{Input: receiver.Soft, Link: l}, bytes.NewReader(stream)); math.Abs(s.MeanEsN0-3) > 0.3 {
			t.Errorf("%s: 3 dB is shown as %.2f", l.Name, s.MeanEsN0)
		}
	}
}

func TestEsN0OfSoftSymbolsTooWeakToDecode(t *testing.T) {
	stream := transmit(t, modulate.Config{Soft: true, EsN0: -2}, 0, 40)
	if n, s := receive(t, receiver.Config{Input: receiver.Soft}, bytes.NewReader(stream)); n != 0 || math.Abs(s.MeanEsN0+2) > 0.8 {
		t.Errorf("%d frames, and -2 dB is shown as %.2f", n, s.MeanEsN0)
	}
}

func TestWrongRateAndWrongLinkAreToldFromNoise(t *testing.T) {
	silent := clean
	silent.EsN0 = -60
	for name, c := range map[string]input{
		"noise":      {baseband, transmit(t, silent, 0, 10)},
		"wrong rate": {receiver.Config{Format: demod.CS8, Rate: 10e6}, transmit(t, clean, 0, 10)},
		"wrong link": {receiver.Config{Format: demod.CS8, Rate: 6e6, Link: link.LRIT}, transmit(t, clean, 0, 10)},
	} {
		n, s := receive(t, c.Config, bytes.NewReader(c.stream))
		if n != 0 || s.EverCarrier || (s.Hump < 1.5) != (name == "noise") {
			t.Errorf("%s: %d frames, %+v", name, n, s)
		}
	}
}

func TestStalledReaderHoldsBackNeitherFramesNorCancel(t *testing.T) {
	for name, in := range inputs(t, 12) {
		synctest.Test(t, func(t *testing.T) {
			stalled, feed := io.Pipe()
			defer func() { _ = feed.Close() }()
			ctx, cancel := context.WithCancel(t.Context())
			r, done := newReceiver(t, in.Config), make(chan error)
			go func() {
				done <- r.Run(ctx, io.MultiReader(bytes.NewReader(in.stream), stalled), func([]byte) error { return nil })
			}()
			synctest.Wait()
			if n := r.Stats().FramesGood; n < 10 {
				t.Errorf("%s: %d of 12 frames before the stall ends", name, n)
			}
			cancel()
			if err := <-done; !errors.Is(err, context.Canceled) || r.Stats().FramesGood != 12 {
				t.Errorf("%s: %v after %d frames", name, err, r.Stats().FramesGood)
			}
		})
	}
}

func TestReadErrorComesAfterTheFramesBeforeIt(t *testing.T) {
	broken := errors.New("cable pulled")
	for name, in := range inputs(t, 6) {
		r := newReceiver(t, in.Config)
		err := r.Run(t.Context(), io.MultiReader(bytes.NewReader(in.stream), iotest.ErrReader(broken)), func([]byte) error { return nil })
		if !errors.Is(err, broken) || r.Stats().FramesGood != 6 {
			t.Errorf("%s: %v after %d frames", name, err, r.Stats().FramesGood)
		}
	}
}

// endless repeats a stream for ever.
type endless struct {
	stream, rest []byte
}

func (e *endless) Read(p []byte) (int, error) {
	if len(e.rest) == 0 {
		e.rest = e.stream
	}
	n := copy(p, e.rest)
	e.rest = e.rest[n:]
	return n, nil
}

func TestEmitErrorStopsAnEndlessStreamAndEveryGoroutine(t *testing.T) {
	for name, in := range inputs(t, 6) {
		synctest.Test(t, func(t *testing.T) { // fails if a goroutine is left
			r, calls := newReceiver(t, in.Config), 0
			err := r.Run(t.Context(), &endless{stream: in.stream}, func([]byte) error { calls++; return io.EOF })
			if !errors.Is(err, io.EOF) || calls != 1 {
				t.Errorf("%s: %v after %d calls", name, err, calls)
			}
			if r.Run(t.Context(), &endless{stream: in.stream}, nil) == nil {
				t.Errorf("%s: ran twice", name)
			}
		})
	}
}

func TestBadConfigIsRefused(t *testing.T) {
	for _, c := range []receiver.Config{{}, {Input: 7}, {Format: demod.CU8, Rate: 2.4e6, Link: link.HRIT}} {
		if _, err := receiver.New(c); err == nil {
			t.Errorf("took %+v", c)
		}
	}
}

func BenchmarkReceiver(b *testing.B) {
	c := clean
	c.EsN0 = 8
	stream := transmit(b, c, 0, 366) // a second
	b.ResetTimer()
	r := newReceiver(b, baseband)
	in := io.LimitReader(&endless{stream: stream}, int64(b.N)*int64(len(stream)))
	if err := r.Run(b.Context(), in, func([]byte) error { return nil }); err != nil {
		b.Fatal(err)
	}
}
