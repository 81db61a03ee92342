package source

import (
	"bytes"
	"context"
	"io"
	"log/slog"
	"net"
	"slices"
	"strings"
	"testing"
	"time"
)

// listening returns a udp:// source on a free port of loopback, which calls
// ready with its address.
func listening(t *testing.T, query string, ready func(address string)) *Source {
	t.Helper()
	s := parse(t, "udp://"+query, Options{Logger: slog.New(slog.NewTextHandler(io.Discard, &slog.HandlerOptions{
		ReplaceAttr: func(_ []string, a slog.Attr) slog.Attr {
			if a.Key == "address" {
				ready(a.Value.String())
			}
			return a
		},
	}))})
	s.live.address = "127.0.0.1:0"
	return s
}

func sendDatagrams(t *testing.T, address string, data []byte, size int) {
	t.Helper()
	conn, err := net.Dial("udp", address)
	must(t, err)
	for datagram := range slices.Chunk(data, size) {
		_, err := conn.Write(datagram)
		must(t, err)
	}
	must(t, conn.Close())
}

func TestModemIsHeardOnLoopbackUnlessAsked(t *testing.T) {
	for spec, want := range map[string]string{
		"udp:": "127.0.0.1:5002", "udp://": "127.0.0.1:5002", "udp://:7": "127.0.0.1:7", "udp://0.0.0.0": "0.0.0.0:5002", "udp://[::]:7": "[::]:7",
	} {
		if got := parse(t, spec, Options{}).live.address; got != want {
			t.Errorf("%s listens on %s, want %s", spec, got, want)
		}
	}
}

func TestModemGivesFrames(t *testing.T) {
	for kind, frames := range map[Kind][]byte{VCDU: vcdus(20), CADU: cadus(20, true)} {
		s := listening(t, "?from=127.0.0.1", func(address string) {
			sendDatagrams(t, address, noise(999), 500)
			sendDatagrams(t, address, frames, 1472)
		})
		for stream, err := range s.Streams(t.Context()) {
			must(t, err)
			got := make([]byte, len(frames)-1024) // the last VCDU waits for the next
			if _, err := io.ReadFull(stream, got); err != nil || stream.Kind != kind || !stream.Live || !bytes.HasPrefix(frames, got) {
				t.Errorf("got %+v and %v", stream, err)
			}
			break
		}
	}
}

func TestOnlyTheNamedModemIsHeard(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	s := listening(t, "?from=127.0.0.2", func(address string) { sendDatagrams(t, address, vcdus(9), 892) })
	s.live.timing.dial = 50 * time.Millisecond
	go func() {
		for ctx.Err() == nil && !strings.Contains(s.Stats().LastError, "give udp://0.0.0.0:") {
			time.Sleep(time.Millisecond)
		}
		cancel()
	}()
	for _, err := range s.Streams(ctx) {
		must(t, err)
		t.Fatal("a stranger's frames were taken")
	}
}

func TestPortInUseIsNamed(t *testing.T) {
	other, err := net.ListenPacket("udp", "127.0.0.1:0")
	must(t, err)
	defer func() { _ = other.Close() }()
	wantError(t, firstFault(t, "udp://"+other.LocalAddr().String()), "another program listens")
}
