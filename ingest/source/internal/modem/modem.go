// Package modem takes frames from the UDP datagrams of a hardware modem.
//
// Anyone can send a datagram, and two senders' bytes must never mix. So a
// [Listener] follows the first sender whose datagrams hold frames, and turns to
// another only when that one has fallen silent.
package modem

import (
	"errors"
	"fmt"
	"net/netip"
	"os"
	"slices"
	"time"

	"github.com/hritfs/hritfs/ingest/link"
)

const (
	maxDatagram = 64 << 10
	// pause is how long a sender must be without frames for another to take over.
	pause = 2 * time.Second
	// What is kept of senders that are not followed.
	maxCandidates, maxBacklog = 16, 8 << 10
)

// ErrSilent reports that no frames came in time. The [Listener] can still be used.
var ErrSilent = errors.New("no frames have come")

// Conn is what a [Listener] needs of a UDP socket.
type Conn interface {
	ReadFromUDPAddrPort([]byte) (int, netip.AddrPort, error)
	SetReadDeadline(time.Time) error
}

// A Listener reads one modem's frames as a stream.
type Listener struct {
	Conn Conn
	// From, if it is valid, is the only computer to listen to.
	From netip.Addr
	// Silence is how long to wait for frames.
	Silence time.Duration
	// Ignored is told of the sender of each datagram that is ignored.
	Ignored func(netip.Addr)

	sender     netip.AddrPort
	heard      time.Time // its latest frame
	size       int       // of its frames
	joiner     joiner
	candidates map[netip.AddrPort][][]byte
	datagram   []byte
	frames     []byte // yet to be read
}

// Await waits for frames, and returns their size: that of a VCDU or of a CADU.
func (l *Listener) Await() (size int, err error) {
	if l.datagram == nil {
		l.datagram = make([]byte, maxDatagram)
	}
	var stranger netip.Addr
	for start := time.Now(); len(l.frames) == 0; {
		if time.Since(start) >= l.Silence {
			return 0, l.silent(stranger)
		}
		// This fails only on a closed socket, which the read then reports.
		_ = l.Conn.SetReadDeadline(time.Now().Add(min(pause, l.Silence)))
		n, from, err := l.Conn.ReadFromUDPAddrPort(l.datagram)
		switch from = netip.AddrPortFrom(from.Addr().Unmap().WithZone(""), from.Port()); {
		case errors.Is(err, os.ErrDeadlineExceeded):
			l.frames = l.joiner.flush(l.frames)
		case err != nil:
			return 0, err
		case n > 0:
			stranger = from.Addr()
			l.take(from, l.datagram[:n], time.Now())
		}
	}
	return l.size, nil
}

func (l *Listener) silent(stranger netip.Addr) error {
	switch {
	case !stranger.IsValid():
		return ErrSilent
	case l.From.IsValid() && stranger != l.From:
		return fmt.Errorf("%w from %s, but %s sends datagrams: correct from= if that is the modem", ErrSilent, l.From, stranger)
	}
	return fmt.Errorf("%w, but %s sends datagrams: it must have a lock, and send GK-2A's VCDUs or CADUs", ErrSilent, stranger)
}

// Read returns whole VCDUs. It returns CADUs as they were sent, since their
// markers and parity show what was lost.
func (l *Listener) Read(dst []byte) (int, error) {
	if _, err := l.Await(); err != nil {
		return 0, err
	}
	n := copy(dst, l.frames)
	l.frames = l.frames[:copy(l.frames, l.frames[n:])]
	return n, nil
}

func (l *Listener) take(from netip.AddrPort, datagram []byte, now time.Time) {
	switch {
	case l.From.IsValid() && from.Addr() != l.From:
		l.Ignored(from.Addr())
	case from == l.sender:
		l.add(datagram, now)
	case from.Addr() == l.sender.Addr() && wholeFrames(datagram) == l.size: // the modem, from a new port
		l.follow(from, l.size, [][]byte{datagram}, now)
	case l.sender.IsValid() && now.Sub(l.heard) < pause:
		l.Ignored(from.Addr())
	default:
		l.consider(from, datagram, now)
	}
}

// consider follows a sender once it is seen to send frames. A stream cannot
// change their size.
func (l *Listener) consider(from netip.AddrPort, datagram []byte, now time.Time) {
	if l.candidates == nil || len(l.candidates) >= maxCandidates && l.candidates[from] == nil {
		l.candidates = map[netip.AddrPort][][]byte{}
	}
	l.candidates[from] = append(l.candidates[from], slices.Clone(datagram))
	backlog := l.candidates[from]
	if size := frameSize(backlog); size != 0 && (l.size == 0 || size == l.size) {
		l.follow(from, size, backlog, now)
		return
	}
	held := 0
	for _, earlier := range backlog {
		held += max(len(earlier), 32) // which bounds their number too
	}
	if held > maxBacklog {
		delete(l.candidates, from)
		l.Ignored(from.Addr())
	}
}

func (l *Listener) follow(from netip.AddrPort, size int, backlog [][]byte, now time.Time) {
	l.sender, l.heard, l.size, l.joiner, l.candidates = from, now, size, joiner{}, nil
	for _, datagram := range backlog {
		l.add(datagram, now)
	}
}

func (l *Listener) add(datagram []byte, now time.Time) {
	before := len(l.frames)
	if l.size == link.CADUSize {
		l.frames = append(l.frames, datagram...)
	} else {
		l.frames = l.joiner.add(l.frames, datagram)
	}
	if len(l.frames) > before && (l.size == link.VCDUSize || markerIn(datagram) >= 0) {
		l.heard = now
	}
}
