// Package source opens what hritfs receives from: recordings, folders of them,
// standard input, radios, servers, modems and other programs.
//
// [Parse] checks what the user typed and opens nothing. [Source.Streams] then
// yields one [Stream] for each file or connection, with its wrappers taken off
// and a description of what is left.
//
// Four things describe a recording. In falling order of trust they are the
// user's [Options], its content, its header and its name. A live source is read
// by a goroutine of its own into a bounded buffer, so a slow consumer loses
// whole samples or frames, which are counted, and never stalls the radio.
package source

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"iter"
	"log/slog"
	"strings"
	"sync"

	"github.com/hritfs/hritfs/ingest/demod"
	"github.com/hritfs/hritfs/ingest/link"
)

// Kind is the layer of the broadcast that a stream holds.
type Kind int

// The kinds, from the antenna up.
const (
	Baseband Kind = iota // complex samples
	Soft                 // one signed byte per coded bit
	CADU                 // frames with their marker and parity
	VCDU                 // bare frames
	XRIT                 // files, one after another
)

// A Stream is the content of one file or connection. A recording that is cut
// short and a connection that is lost both end with [io.EOF].
type Stream struct {
	io.Reader
	Name string
	Kind Kind
	Link link.Params // zero: tell by the signal
	Live bool

	// Copy is set if the stream is one xRIT file with holes that are known.
	Copy *Copy

	// Of baseband only.
	Format      demod.Format
	Rate        float64 // samples per second
	RateAssumed bool    // nothing gave the rate, so it is the link's default
	Offset      float64 // of the carrier above the centre of the band, in Hz
}

// Stats says how reading is going.
type Stats struct {
	// Done of Total bytes have been read, before decompression. Total is 0 if
	// it is not known.
	Done, Total int64

	// Of a live source only.
	Reconnects   int64  // connections made after the first
	Overruns     int64  // times that the consumer fell so far behind that input was dropped
	DroppedBytes int64  // in those overruns
	LastError    string // why the latest connection failed or ended
}

// A UsageError is a mistake in a source's spelling or options.
type UsageError struct{ message string }

func (e *UsageError) Error() string { return e.message }

func usagef(format string, args ...any) error { return &UsageError{fmt.Sprintf(format, args...)} }

// A Source is somewhere to receive from.
type Source struct {
	spec string // less a command's arguments
	opt  Options
	log  *slog.Logger
	live *feed // nil for recordings

	mu    sync.Mutex
	stats Stats
}

// Parse returns the source that spec names: a file, a folder, "-" for standard
// input, the URL of a radio, a server or a modem, whose query overrides opt, or
// "exec:" and a command.
//
// A mistake in spec or opt is a [*UsageError]. Any other error is a file or a
// program that is not there.
func Parse(spec string, opt Options) (*Source, error) {
	if err := opt.check(); err != nil {
		return nil, err
	}
	s := &Source{spec: spec, opt: opt, log: cmp.Or(opt.Logger, slog.New(slog.DiscardHandler))}
	var err error
	switch {
	case spec == "":
		err = usagef("a source is empty: give a file, a folder, - or a URL")
	case spec == "-":
	case strings.HasPrefix(strings.ToLower(spec), "exec:"):
		err = s.parseCommand(spec[len("exec:"):])
	case isURL(spec):
		err = s.parseURL()
	default:
		err = checkPath(spec)
	}
	if err != nil {
		return nil, err
	}
	return s, nil
}

// String returns the source's name, for messages. It holds no secret: a command
// is named without its arguments, and a URL with a password is refused.
func (s *Source) String() string {
	if s.spec == "-" {
		return "standard input"
	}
	return s.spec
}

// Live reports whether the source is a radio or a server, which has no end.
func (s *Source) Live() bool { return s.live != nil }

// Behind reports whether a live source's buffer is over an eighth full, so that
// other work should give way to its consumer. It is safe to call at any time.
func (s *Source) Behind() bool {
	if s.live == nil {
		return false
	}
	buffer := s.live.buffer.Load()
	return buffer != nil && buffer.Fullness() > 0.125
}

// Stats returns the counts so far. It is safe to call at any time.
func (s *Source) Stats() Stats {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.stats
}

func (s *Source) update(change func(*Stats)) {
	s.mu.Lock()
	defer s.mu.Unlock()
	change(&s.stats)
}

// Streams yields a Stream for each file or connection. It is valid until the
// loop's body returns, and its reads fail at once when ctx ends.
//
// A folder is walked in name order. A file that cannot be used yields an error,
// and the walk goes on. A live source yields no errors: it logs them, keeps the
// last in [Stats], and connects again until ctx ends.
func (s *Source) Streams(ctx context.Context) iter.Seq2[*Stream, error] {
	return func(yield func(*Stream, error) bool) {
		if s.live != nil {
			s.supervise(ctx, yield)
			return
		}
		w := &walk{Source: s, yield: yield}
		w.run(ctx)
	}
}
