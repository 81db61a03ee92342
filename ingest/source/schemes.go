package source

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"io"
	"math"
	"net"
	"net/url"
	"time"

	"github.com/hritfs/hritfs/ingest/internal/peek"
	"github.com/hritfs/hritfs/ingest/source/internal/band"
	"github.com/hritfs/hritfs/ingest/source/internal/radio"
	"github.com/hritfs/hritfs/ingest/source/internal/watchdog"
)

// A scheme is one kind of live source.
type scheme struct {
	// connect returns a connection that lasts until ctx ends.
	connect    func(ctx context.Context, s *Source) (*connection, error)
	options    []string                      // that its query takes
	validate   func(*radio.Tuning) error     // nil if it cannot be tuned
	program    *radio.Program                // nil for a server
	check      func(*url.URL, Options) error // nil if there is no more to check
	host, port string                        // by default
}

var schemes = map[string]scheme{
	"airspy": programScheme(radio.AirspyProgram),
	"hackrf": programScheme(radio.HackRFProgram),
	"rtlsdr": programScheme(radio.RTLSDRProgram),
	"rtltcp": {
		connect: connectRadio(radio.RTLTCP), validate: radio.RTLSDR.Validate, port: "1234",
		options: []string{"link", "rate", "frequency", "offset", "gain", "ppm", "bias-tee"},
	},
	"spyserver": {
		connect: connectRadio(radio.SpyServer), validate: validateSpyServer, port: "5555",
		options: []string{"link", "rate", "frequency", "offset", "gain", "ppm"},
	},
	"goesrecv": {connect: connectPublisher, port: "5004"},
	"tcp":      {connect: connectBare, options: streamOptions},
	"udp":      {connect: connectModem, check: checkModem, host: "127.0.0.1", port: "5002", options: []string{"format", "from"}},
	"exec":     {connect: connectCommand},
}

// streamOptions describe a stream that is not tuned, as they would a recording.
var streamOptions = []string{"format", "link", "rate", "frequency", "offset"}

func programScheme(p *radio.Program) scheme {
	return scheme{
		connect: connectProgram, validate: p.Validate, program: p,
		options: []string{"link", "rate", "frequency", "offset", "gain", "ppm", "bias-tee", "device"},
	}
}

// validateSpyServer checks what it can before the server has described its radio.
func validateSpyServer(t *radio.Tuning) error {
	if t.Rate == 0 {
		return nil
	}
	return t.Check()
}

// tuning returns what the options ask of a radio.
func (o Options) tuning() radio.Tuning {
	l := cmp.Or(o.link(), band.Meant(o.Frequency))
	t := radio.Tuning{
		Place: band.Place{Link: l, Offset: o.Offset}, Frequency: cmp.Or(o.Frequency, l.Frequency-o.Offset),
		Rate: o.Rate, Gain: o.Gain, PPM: o.PPM, BiasTee: o.BiasTee, Device: o.Device,
	}
	// A frequency far from the link's is that of a downconverter's output.
	if offset := l.Frequency - t.Frequency; o.Offset == 0 && math.Abs(offset) <= l.MaxRate/2 {
		t.Offset = offset
	}
	return t
}

func (f *feed) dial(ctx context.Context, silence time.Duration) (*watchdog.Stream, error) {
	dialer := net.Dialer{Timeout: f.timing.dial} // with keep-alives, as by default
	conn, err := dialer.DialContext(ctx, "tcp", f.address)
	if err != nil {
		return nil, err
	}
	context.AfterFunc(ctx, func() { _ = conn.Close() })
	return &watchdog.Stream{Conn: conn, Silence: silence}, nil
}

func (f *feed) baseband(samples radio.Samples) *connection {
	return &connection{Stream: Stream{
		Reader: samples.Reader, Kind: Baseband, Format: samples.Format, Rate: samples.Rate, Link: f.tuning.Link, Offset: f.tuning.Offset,
	}}
}

func connectRadio(tune func(io.ReadWriter, radio.Tuning) (radio.Samples, error)) func(context.Context, *Source) (*connection, error) {
	return func(ctx context.Context, s *Source) (*connection, error) {
		server, err := s.live.dial(ctx, s.live.timing.samples)
		if err != nil {
			return nil, err
		}
		samples, err := tune(server, s.live.tuning)
		if err != nil {
			return nil, err
		}
		return s.live.baseband(samples), nil
	}
}

func connectPublisher(ctx context.Context, s *Source) (*connection, error) {
	server, err := s.live.dial(ctx, s.live.timing.samples)
	if err != nil {
		return nil, err
	}
	frames, err := radio.Subscribe(server)
	if err != nil {
		return nil, err
	}
	server.Silence = s.live.timing.frames
	return &connection{Stream: Stream{Reader: frames, Kind: VCDU}}, nil
}

func connectBare(ctx context.Context, s *Source) (*connection, error) {
	server, err := s.live.dial(ctx, s.live.timing.frames)
	if err != nil {
		return nil, err
	}
	stream := peek.NewReader(server)
	switch hello := stream.Peek(len(radio.NanomsgPublisher)); {
	case len(hello) == 0:
		return nil, cmp.Or(stream.Err(), io.EOF)
	case string(hello) == radio.NanomsgPublisher:
		return nil, errors.New("the server is a nanomsg publisher: use goesrecv:// for it")
	case bytes.HasPrefix(hello, []byte("RTL0")):
		return nil, errors.New("the server is rtl_tcp: use rtltcp:// for it")
	}
	c, err := s.describeLive(ctx, stream)
	if err == nil && c.continuous() {
		server.Silence = s.live.timing.samples
	}
	return c, err
}

// describeLive describes what a server or a program sends as it would a recording.
func (s *Source) describeLive(ctx context.Context, stream *peek.Reader) (*connection, error) {
	described, start, err := s.describe(ctx, input{name: s.spec}, stream)
	if err != nil {
		return nil, err
	}
	described.Reader = stream
	return &connection{Stream: *described, head: stream.Take(stream.Buffered()), start: start}, nil
}

func connectProgram(ctx context.Context, s *Source) (*connection, error) {
	ctx, stop := context.WithCancel(ctx)
	samples, wait, err := s.live.program.Start(ctx, s.live.tuning, s.live.timing.program)
	if err != nil {
		stop()
		return nil, err
	}
	c := s.live.baseband(samples)
	c.release = func() { stop(); wait() }
	// A program that finds no radio has made no connection, though
	// hackrf_transfer then prints 2 kB of usage where the samples would go.
	c.head = make([]byte, 8<<10)
	if _, err := io.ReadFull(samples, c.head); err != nil {
		c.release()
		return nil, err
	}
	return c, nil
}
