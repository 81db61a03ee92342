package receiver_test

import (
	"bytes"
	"encoding/binary"
	"io"
	"math/rand/v2"
	"testing"

	"github.com/hritfs/hritfs/ingest/link"
	"github.com/hritfs/hritfs/ingest/receiver"
	"github.com/hritfs/hritfs/ingest/synth/modulate"
)

// frame returns the VCDU with a serial number, which stands in its counter.
func frame(serial int) []byte {
	vcdu := make([]byte, link.VCDUSize)
	_, _ = rand.NewChaCha8([32]byte{byte(serial), byte(serial >> 8)}).Read(vcdu)
	copy(vcdu, []byte{0x70, 0xc0, 0, byte(serial >> 8), byte(serial), 0})
	return vcdu
}

// transmit returns the signal of n frames, numbered from first.
func transmit(tb testing.TB, c modulate.Config, first, n int) []byte {
	tb.Helper()
	var out bytes.Buffer
	w, err := modulate.NewWriter(&out, c)
	if err != nil {
		tb.Fatal(err)
	}
	for i := range n {
		if err := w.WriteFrame(frame(first + i)); err != nil {
			tb.Fatal(err)
		}
	}
	if err := w.Flush(); err != nil {
		tb.Fatal(err)
	}
	return out.Bytes()
}

func newReceiver(tb testing.TB, c receiver.Config) *receiver.Receiver {
	tb.Helper()
	r, err := receiver.New(c)
	if err != nil {
		tb.Fatal(err)
	}
	return r
}

// receive returns how many frames come out. Each must be one that was sent, and
// later than the one before.
func receive(tb testing.TB, c receiver.Config, in io.Reader) (int, receiver.Stats) {
	tb.Helper()
	r := newReceiver(tb, c)
	count, last := 0, -1
	err := r.Run(tb.Context(), in, func(vcdu []byte) error {
		serial := int(binary.BigEndian.Uint16(vcdu[3:]))
		if !bytes.Equal(vcdu, frame(serial)) || serial <= last {
			tb.Errorf("frame %d, after %d, is wrong or out of order", serial, last)
		}
		count, last = count+1, serial
		return nil
	})
	if err != nil {
		tb.Fatal(err)
	}
	return count, r.Stats()
}
