package source

import (
	"bytes"
	"context"
	"errors"
	"io"
	"net"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/hritfs/hritfs/ingest/demod"
	"github.com/hritfs/hritfs/ingest/link"
	"github.com/hritfs/hritfs/ingest/source/internal/radio"
	"github.com/hritfs/hritfs/ingest/synth/modulate"
)

const rtlHello = "RTL0\x00\x00\x00\x05\x00\x00\x00\x1d"

// serve listens on loopback, and gives each connection to the next handler. The
// last one serves all that come after.
func serve(t *testing.T, handlers ...func(*net.TCPConn)) (address string) {
	t.Helper()
	listener, err := net.ListenTCP("tcp", &net.TCPAddr{IP: net.IPv4(127, 0, 0, 1)})
	must(t, err)
	var wg sync.WaitGroup
	wg.Go(func() {
		for i := 0; ; i++ {
			conn, err := listener.AcceptTCP()
			if err != nil {
				return
			}
			wg.Go(func() {
				handlers[min(i, len(handlers)-1)](conn)
				_, _ = io.Copy(io.Discard, conn) // until the client hangs up
				_ = conn.Close()
			})
		}
	})
	t.Cleanup(func() { _ = listener.Close(); wg.Wait() })
	return listener.Addr().String()
}

// sends writes in pieces that split headers and samples, and then stalls.
func sends(data ...[]byte) func(*net.TCPConn) {
	return func(conn *net.TCPConn) {
		for piece := range slices.Chunk(slices.Concat(data...), 1001) {
			_, _ = conn.Write(piece) // the client checks what arrives
		}
	}
}

func sendsAndHangsUp(data ...[]byte) func(*net.TCPConn) {
	return func(conn *net.TCPConn) { sends(data...)(conn); _ = conn.CloseWrite() }
}

// impatient returns a live source that connects again at once.
func impatient(t *testing.T, spec string) *Source {
	t.Helper()
	s := parse(t, spec, Options{})
	s.live.timing.firstWait, s.live.timing.longestWait = time.Millisecond, time.Millisecond
	return s
}

// connections reads the first n to their ends.
func connections(t *testing.T, s *Source, n int) (results []result) {
	t.Helper()
	for stream, err := range s.Streams(t.Context()) {
		must(t, err)
		r := result{Stream: *stream}
		r.data, r.err = io.ReadAll(stream)
		if results = append(results, r); len(results) == n {
			break
		}
	}
	return results
}

// firstFault returns why the first connection cannot be made.
func firstFault(t *testing.T, spec string) error {
	t.Helper()
	s := parse(t, spec, Options{})
	err := s.session(t.Context(), func(*Stream) { t.Errorf("%s connected", spec) })
	if err != nil && s.Stats().LastError != err.Error() {
		t.Errorf("LastError is %q, not %q", s.Stats().LastError, err)
	}
	return err
}

func TestReconnectsAfterHangUpsAndRefusals(t *testing.T) {
	data := noise(50_001)
	good := sendsAndHangsUp([]byte(rtlHello), data)
	s := impatient(t, "rtltcp://"+serve(t, good, sendsAndHangsUp(), sends(noise(99)), good))
	for _, r := range connections(t, s, 2) {
		r.check(t, Stream{Format: demod.CU8, Rate: 3.2e6, Link: link.HRIT, Live: true}, data)
	}
	if got, want := s.Stats(), (Stats{Done: 2 * 50_001, Reconnects: 1, LastError: "the server hung up"}); got != want {
		t.Errorf("got %+v, want %+v", got, want)
	}
}

func TestSilentPeerIsGivenUp(t *testing.T) {
	s := impatient(t, "rtltcp://"+serve(t, sends([]byte(rtlHello))))
	s.live.timing.samples = 20 * time.Millisecond
	if connections(t, s, 2); !strings.Contains(s.Stats().LastError, "sent nothing") {
		t.Errorf("got %+v", s.Stats())
	}
}

func TestStopsAtOnce(t *testing.T) {
	for name, handler := range map[string]func(*net.TCPConn){"greeting": sends(), "reading": sends([]byte(rtlHello)), "waiting": sendsAndHangsUp()} {
		ctx, cancel := context.WithCancel(t.Context())
		s := parse(t, "rtltcp://"+serve(t, func(conn *net.TCPConn) {
			if handler(conn); name != "reading" {
				time.AfterFunc(5*time.Millisecond, cancel)
			}
		}), Options{})
		s.live.timing = timing{dial: time.Hour, samples: time.Hour, firstWait: time.Hour}
		for stream, err := range s.Streams(ctx) {
			must(t, err)
			go cancel()
			if _, err := stream.Read(make([]byte, 1)); !errors.Is(err, context.Canceled) {
				t.Errorf("%s: the read gave %v", name, err)
			}
		}
		if cancel(); name != "waiting" && s.Stats().LastError != "" {
			t.Errorf("%s: stopping counts as the fault %q", name, s.Stats().LastError)
		}
	}
}

func TestServers(t *testing.T) {
	frames, samples := vcdus(30), signal(t, 16, modulate.Config{Format: demod.CS16})
	published := []byte(radio.NanomsgPublisher)
	for frame := range slices.Chunk(frames, link.VCDUSize) {
		published = append(append(published, 0, 0, 0, 0, 0, 0, 3, 0x7c), frame...)
	}
	spy := slices.Concat(
		littleEndian(2<<24, 0, 0, 0, 48, 1, 0, 6e6, 0, 8, 0, 21, 24e6, 1800e6, 12, 0, 0),
		littleEndian(2<<24, 1, 0, 0, 36, 1, 0, 0, 0, 0, 0, 0, 0, 0),
		littleEndian(2<<24, 101, 1, 0, 400), samples[:400], littleEndian(2<<24, 101, 1, 1, 4000), samples[400:4400])
	for _, tc := range []struct {
		url        string
		sent, data []byte
		want       Stream
	}{
		{"goesrecv://@", published, frames, Stream{Kind: VCDU}},
		{"spyserver://@?offset=1k", spy, samples[:4400], Stream{Format: demod.CS16, Rate: 6e6, Link: link.HRIT, Offset: 1e3}},
		{"tcp://@", frames[100:], frames[100:], Stream{Kind: VCDU}},
		{"tcp://@", samples, samples, Stream{Format: demod.CS16, Rate: 6e6}},
		{"tcp://@?format=cu8&rate=1M&link=lrit", frames, frames, Stream{Format: demod.CU8, Rate: 1e6, Link: link.LRIT}},
	} {
		t.Run(tc.url, func(t *testing.T) {
			tc.want.Live = true
			s := impatient(t, strings.Replace(tc.url, "@", serve(t, sendsAndHangsUp(tc.sent)), 1))
			connections(t, s, 1)[0].check(t, tc.want, tc.data)
		})
	}
}

func TestWrongServerIsNamed(t *testing.T) {
	rtl, publisher := serve(t, sends([]byte(rtlHello), noise(99))), serve(t, sends([]byte(radio.NanomsgPublisher)))
	wantError(t, firstFault(t, "tcp://"+rtl), "rtltcp://")
	wantError(t, firstFault(t, "tcp://"+publisher), "goesrecv://")
	wantError(t, firstFault(t, "goesrecv://"+rtl), "not a nanomsg publisher")
	wantError(t, firstFault(t, "spyserver://"+rtl), "check the port")
	wantError(t, firstFault(t, "tcp://"+serve(t, sendsAndHangsUp())), "hung up")
}

func TestSlowConsumerLosesWholeFrames(t *testing.T) {
	frames := vcdus(2 * minBuffer / link.VCDUSize)[100:]
	s := impatient(t, "tcp://"+serve(t, sendsAndHangsUp(frames)))
	for stream, err := range s.Streams(t.Context()) {
		must(t, err)
		for s.Stats().LastError == "" { // until all has been sent
			time.Sleep(time.Millisecond)
		}
		behind := s.Behind()
		got, err := io.ReadAll(stream)
		if must(t, err); !behind || s.Behind() {
			t.Errorf("behind is %t with a full buffer, and %t with an empty one", behind, s.Behind())
		}
		stats := s.Stats()
		if stats.Overruns != 1 || stats.DroppedBytes%link.VCDUSize != 0 || int(stats.DroppedBytes)+len(got) != len(frames) || !bytes.HasPrefix(frames, got) {
			t.Errorf("got %d of %d bytes, with %+v", len(got), len(frames), stats)
		}
		break
	}
}
