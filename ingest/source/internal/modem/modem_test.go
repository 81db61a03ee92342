package modem

import (
	"bytes"
	"errors"
	"math/rand/v2"
	"net/netip"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/hritfs/hritfs/ingest/internal/ccsds"
	"github.com/hritfs/hritfs/ingest/link"
)

// No socket is opened: these only label datagrams.
var (
	modem     = netip.MustParseAddrPort("127.0.0.1:1")
	otherPort = netip.MustParseAddrPort("127.0.0.1:2")
	stranger  = netip.MustParseAddrPort("127.0.0.2:1")
)

func noise(seed byte, n int) []byte {
	data := make([]byte, n)
	_, _ = rand.NewChaCha8([32]byte{seed}).Read(data) // it cannot fail
	return data
}

func vcdus(seed byte, n int) (frames [][]byte) {
	for i, zone := range cut(noise(seed, n*ccsds.ZoneSize), ccsds.ZoneSize) {
		frames = append(frames, append(ccsds.FrameHeader{Master: ccsds.GK2A, Count: uint32(i), Pointer: ccsds.NoHeader}.Append(nil), zone...))
	}
	return frames
}

func cut(data []byte, size int) [][]byte { return slices.Collect(slices.Chunk(data, size)) }

func join(parts [][]byte) []byte { return bytes.Join(parts, nil) }

func newListener() *Listener { return &Listener{Ignored: func(netip.Addr) {}} }

// receive returns what comes of one sender's datagrams.
func receive(datagrams [][]byte) (frames []byte, size int) {
	l := newListener()
	for _, d := range datagrams {
		l.take(modem, d, time.Time{})
	}
	return l.joiner.flush(l.frames), l.size
}

func TestDatagramsOfAnySizeGiveEveryFrame(t *testing.T) {
	frames := vcdus(1, 80)
	var cadus []byte
	for _, frame := range frames {
		cadus = link.AppendCADU(cadus, frame, false)
	}
	for _, size := range []int{50, 446, 891, 892, 893, 1024, 1472, 3 * 892, 8192, 65507} {
		for want, sent := range map[int][]byte{link.VCDUSize: join(frames), link.CADUSize: cadus} {
			if got, found := receive(cut(sent, size)); found != want || !bytes.Equal(got, sent) {
				t.Errorf("frames of %d in datagrams of %d: got %d of %d bytes, in frames of %d", want, size, len(got), len(sent), found)
			}
		}
	}
}

func TestAModemsOwnHeadersAreLeftOut(t *testing.T) {
	frames := vcdus(1, 9)
	for _, prefix := range []string{"\x1a\xcf\xfc\x1d", "twelve bytes"} {
		var datagrams [][]byte
		for _, frame := range frames {
			datagrams = append(datagrams, append([]byte(prefix), frame...))
		}
		if got, _ := receive(datagrams); !bytes.Equal(got, join(frames)) {
			t.Errorf("after %q: got %d bytes", prefix, len(got))
		}
	}
}

func TestLostDatagramsMakeNoWrongFrame(t *testing.T) {
	frames := vcdus(1, 400)
	for _, tc := range []struct{ size, start int }{{223, 0}, {446, 0}, {892, 0}, {892, 300}, {1000, 0}, {1472, 0}, {1784, 5}} {
		random := rand.New(rand.NewPCG(1, 2))
		sent := cut(join(frames)[tc.start:], tc.size)
		came := slices.DeleteFunc(slices.Clone(sent), func([]byte) bool { return random.IntN(10) == 0 })
		got, _ := receive(came)
		for _, frame := range cut(got, link.VCDUSize) {
			if h, _ := header(frame); int(h.Count) >= len(frames) || !bytes.Equal(frame, frames[h.Count]) {
				t.Fatalf("%+v: frame %d is wrong", tc, h.Count)
			}
		}
		if lost, most := len(frames)-len(got)/link.VCDUSize, 1+(len(sent)-len(came))*(tc.size/link.VCDUSize+2); lost > most {
			t.Errorf("%+v: %d frames were lost, over %d", tc, lost, most)
		}
	}
}

func TestStrangersDoNotMixIn(t *testing.T) {
	frames, others := join(vcdus(1, 30)), vcdus(2, 99)
	l, ignored := newListener(), 0
	l.Ignored = func(netip.Addr) { ignored++ }
	var now time.Time
	for i, datagram := range cut(frames, 500) {
		l.take(otherPort, noise(3, 892), now)
		if l.take(modem, datagram, now); l.sender.IsValid() {
			l.take(stranger, others[i], now)
		}
		now = now.Add(pause / 10)
	}
	if got := l.joiner.flush(l.frames); !bytes.Equal(got, frames) || ignored == 0 {
		t.Errorf("got %d of %d bytes, and ignored %d datagrams", len(got), len(frames), ignored)
	}
}

func TestAnotherSenderTakesOver(t *testing.T) {
	frames, l := vcdus(1, 5), newListener()
	var start time.Time
	l.take(modem, frames[0], start)
	l.take(otherPort, frames[1], start)
	l.take(otherPort, noise(3, 892), start.Add(pause/2)) // which does not keep its place
	l.take(stranger, frames[2], start.Add(pause/2))
	l.take(stranger, frames[3], start.Add(pause))
	l.take(modem, link.AppendCADU(nil, frames[4], true), start.Add(9*pause))
	if want := slices.Concat(frames[0], frames[1], frames[3]); !bytes.Equal(l.frames, want) {
		t.Errorf("got %d bytes, which are not the %d wanted", len(l.frames), len(want))
	}
}

func TestLittleIsKeptOfSendersWithNoFrames(t *testing.T) {
	l, datagram := newListener(), noise(1, 1000)
	for i := range 10 * maxCandidates {
		l.take(netip.AddrPortFrom(stranger.Addr(), uint16(i)), datagram, time.Time{})
		if len(l.candidates) > maxCandidates {
			t.Fatalf("%d senders are kept", len(l.candidates))
		}
	}
	for range 3 * maxBacklog / len(datagram) {
		l.take(modem, datagram, time.Time{})
		if held := len(join(l.candidates[modem])); held > maxBacklog {
			t.Fatalf("%d bytes of one sender are kept", held)
		}
	}
}

// A flood is a Conn on which a stranger sends the same datagram for ever.
type flood []byte

func (flood) SetReadDeadline(time.Time) error { return nil }

func (f flood) ReadFromUDPAddrPort(dst []byte) (int, netip.AddrPort, error) {
	if f == nil {
		return 0, netip.AddrPort{}, os.ErrDeadlineExceeded
	}
	return copy(dst, f), stranger, nil
}

func TestSilenceIsExplained(t *testing.T) {
	for want, l := range map[string]*Listener{
		"no frames have come":   {Conn: flood(nil)},
		"VCDUs or CADUs":        {Conn: flood("hello")},
		"127.0.0.2 sends datag": {Conn: flood(vcdus(1, 1)[0]), From: modem.Addr()},
	} {
		l.Silence, l.Ignored = 20*time.Millisecond, func(netip.Addr) {}
		if _, err := l.Await(); !errors.Is(err, ErrSilent) || !strings.Contains(err.Error(), want) {
			t.Errorf("got the error %v, want %q", err, want)
		}
	}
}

func FuzzDatagrams(f *testing.F) {
	f.Add(join(vcdus(1, 6)), uint16(500), uint64(0))
	f.Add(join(vcdus(1, 6)), uint16(891), uint64(0x5a5a))
	f.Fuzz(func(t *testing.T, sent []byte, size uint16, senders uint64) {
		l := newListener()
		for i, datagram := range cut(sent, int(size)+1) {
			l.take([]netip.AddrPort{modem, stranger}[senders>>(i%64)&1], datagram, time.Unix(int64(i), 0))
		}
		if len(l.frames) > len(sent) || l.size == link.VCDUSize && len(l.frames)%l.size != 0 || len(l.joiner.rest) > 2*link.VCDUSize {
			t.Fatalf("got %d bytes in frames of %d, and %d are held", len(l.frames), l.size, len(l.joiner.rest))
		}
	})
}
