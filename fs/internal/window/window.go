// Package window gives the counts of an image in any window, at any resolution,
// exact or mended. Every view draws on it, and none knows a codec.
//
// [Source.Join] makes an [Image] from headers alone. [Image.Rows] then decodes
// the segments under a [Request], and [Image.Counts] and [Image.Values] collect
// its rows. Below that:
//
//   - a part is a segment with what its headers say about its pixels;
//   - a plane is a decoded part, or some of one, with its narrow gaps filled;
//   - a band is a part's share of the image at a smaller size.
//
// Whatever is costly lives in the one cache, and no pixel depends on what is
// there. A fault in a segment's data costs only its pixels. A fault of the
// store is an error, and is never kept.
package window

import (
	"context"
	"log/slog"
	"runtime"
	"sync"
	"sync/atomic"
	"time"

	"golang.org/x/sync/semaphore"

	"github.com/hritfs/hritfs/codec/span"
	"github.com/hritfs/hritfs/codec/xrit"
	"github.com/hritfs/hritfs/fs/internal/cache"
)

// Segment is one readable image file.
type Segment struct {
	// ID identifies the content.
	ID [32]byte
	// Path is for logs.
	Path string
	// Number is the one in the file's name.
	Number int
	// Headers may lack any record, but [Source.Alone] needs a Structure.
	Headers *xrit.Headers
	// Length is that of the data field.
	Length int64
	// Head is the start of the clear data field, up to its first hole.
	Head []byte
	// Damaged says that the file has holes.
	Damaged bool
	// Load returns the clear data field and its holes.
	Load func() (field []byte, missing span.Set, err error)
}

// Channel is the readable segments of one image, in any order.
type Channel struct {
	// Name is the folder's: VI006, IR105-LRIT.
	Name     string
	Time     time.Time
	Segments []Segment
}

// LeastCache is the smallest budget with which a reader of the visible channel
// decodes each segment once: two segments, and what is made from them.
const LeastCache = 64 << 20

const (
	// maxDecoding bounds the pixels being decoded at once, and with them the
	// decoders' scratch memory: two visible segments.
	maxDecoding = 25 << 20
	// scratchBytes is about what a decode takes for each pixel, at the worst.
	scratchBytes = 8
	// maxWarnings bounds the distinct warnings that are logged.
	maxWarnings = 64
)

// Source makes images that share one cache.
type Source struct {
	cache *cache.Cache
	log   *slog.Logger

	cores    int64
	room     int64 // the pixels that turns lets be decoded at once
	turns    *semaphore.Weighted
	decoding atomic.Int64 // decodes that are running or waiting for a turn
	decodes  atomic.Uint64

	background context.Context
	stop       context.CancelFunc
	ahead      sync.WaitGroup

	mu     sync.Mutex
	warned map[string]bool
}

// NewSource returns a source that keeps its work in c. Decodes in progress take
// no more than c's budget again, unless one alone does.
func NewSource(c *cache.Cache, log *slog.Logger) *Source {
	s := &Source{cache: c, log: log, cores: int64(runtime.GOMAXPROCS(0)), warned: map[string]bool{}}
	s.room = min(c.Budget()/scratchBytes+1, maxDecoding)
	s.turns = semaphore.NewWeighted(s.room)
	s.background, s.stop = context.WithCancel(context.Background())
	return s
}

// Decodes returns the number of segments decoded so far, wholly or in part.
func (s *Source) Decodes() uint64 { return s.decodes.Load() }

// Close ends reading ahead.
func (s *Source) Close() {
	s.mu.Lock()
	s.stop()
	s.mu.Unlock()
	s.ahead.Wait()
}

// inBackground runs work unless the source is closed.
func (s *Source) inBackground(work func(context.Context)) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.background.Err() == nil {
		s.ahead.Go(func() { work(s.background) })
	}
}

// takeTurn waits until so many pixels may be decoded. No more decodes run than
// there are cores, which leaves reception its share.
func (s *Source) takeTurn(ctx context.Context, pixels int) (done func(), err error) {
	weight := min(max(int64(pixels), s.room/s.cores), s.room)
	s.decoding.Add(1)
	if err := s.turns.Acquire(ctx, weight); err != nil {
		s.decoding.Add(-1)
		return nil, err
	}
	return func() {
		s.turns.Release(weight)
		s.decoding.Add(-1)
	}, nil
}

// warnOnce logs a habit of the encoder, which would otherwise recur with every segment.
func (s *Source) warnOnce(habit string, p *part) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if !s.warned[habit] && len(s.warned) < maxWarnings {
		s.warned[habit] = true
		s.log.Warn("an image's coding is unusual", "cause", habit, "first", p.Path)
	}
}

// Cache returns the cache, which the views of the image share.
func (m *Image) Cache() *cache.Cache { return m.source.cache }
