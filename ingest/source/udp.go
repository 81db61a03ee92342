package source

import (
	"context"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"net/url"
	"syscall"

	"github.com/hritfs/hritfs/ingest/link"
	"github.com/hritfs/hritfs/ingest/source/internal/modem"
)

// checkModem refuses what udp:// cannot do.
func checkModem(u *url.URL, opt Options) error {
	if host, err := netip.ParseAddr(u.Hostname()); err == nil && host.IsMulticast() {
		return errors.New("multicast is not received: have the modem send to this computer's own address")
	}
	if f, given := parseForm(opt.Format); given && f.kind != VCDU && f.kind != CADU {
		return fmt.Errorf("it takes frames, not %s: give this source ?format=vcdu or cadu, or no format", opt.Format)
	}
	return nil
}

// connectModem listens until a modem's frames come, so that it misses none.
func connectModem(ctx context.Context, s *Source) (*connection, error) {
	socket, err := s.live.listen(ctx)
	if err != nil {
		return nil, err
	}
	context.AfterFunc(ctx, func() { _ = socket.Close() })
	s.log.Info("listening", "source", s.spec, "address", socket.LocalAddr().String())
	warned := false
	frames := &modem.Listener{Conn: socket, From: s.opt.from, Silence: s.live.timing.dial, Ignored: func(sender netip.Addr) {
		if !warned {
			warned = true
			s.log.Warn("datagrams that are not the modem's frames are ignored", "source", s.spec, "first", sender.String())
		}
	}}
	for {
		size, err := frames.Await()
		if err == nil {
			frames.Silence = s.live.timing.frames
			kind := map[int]Kind{link.VCDUSize: VCDU, link.CADUSize: CADU}[size]
			return &connection{Stream: Stream{Reader: frames, Kind: kind}, release: func() { _ = socket.Close() }}, nil
		}
		if !errors.Is(err, modem.ErrSilent) {
			return nil, err
		}
		if local := socket.LocalAddr().(*net.UDPAddr); local.IP.IsLoopback() {
			err = fmt.Errorf("%w; only this computer can send to %s, so for a modem on the network give udp://0.0.0.0:%d", err, local, local.Port)
		}
		s.logFault(s.noteFault(ctx, err))
	}
}

func (f *feed) listen(ctx context.Context) (*net.UDPConn, error) {
	conn, err := new(net.ListenConfig).ListenPacket(ctx, "udp", f.address)
	switch {
	case errors.Is(err, syscall.EADDRNOTAVAIL):
		return nil, fmt.Errorf("%s is not an address of this computer: give the one to listen on, or 0.0.0.0, and the modem's after ?from=", f.address)
	case errors.Is(err, syscall.EADDRINUSE):
		return nil, fmt.Errorf("another program listens on %s: stop it, or choose another port", f.address)
	case err != nil:
		return nil, fmt.Errorf("cannot listen on %s: %w", f.address, errors.Unwrap(err))
	}
	socket := conn.(*net.UDPConn)
	_ = socket.SetReadBuffer(minBuffer) // or as much as the system allows
	return socket, nil
}
