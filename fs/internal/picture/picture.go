// Package picture renders the views of an image's segments.
//
// Making a view takes only headers. Reading one maps bytes to rows and rows to
// segments, which are decoded then. The layers, from the bottom:
//
//   - a plane is one decoded segment, at full size or halved some times;
//   - a mosaic places an image's segments, and gives rows of counts at any size;
//   - a cursor is one open view: it holds what its reader is using, and reads ahead;
//   - the views turn rows of counts into PNG and GeoTIFF.
//
// Whatever is costly lives in the one cache, and no byte depends on what is there.
package picture

import (
	"io"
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
	// Headers has a Structure.
	Headers *xrit.Headers
	// Head is the start of the clear data field, up to its first hole.
	Head []byte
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

// View is a file that is rendered as it is read.
type View struct {
	Name string
	Size int64
	Open func() Reader
	// Compress writes the same picture as an ordinary compressed file.
	Compress func(w io.WriterAt) error
}

// Reader is an open view. ReadAt is safe for concurrent use.
type Reader interface {
	io.ReaderAt
	io.Closer
}

// maxDecoding bounds the pixels being decoded at once, and with them the
// decoders' scratch memory: two visible segments.
const maxDecoding = 25 << 20

// Renderer makes views that share one cache.
type Renderer struct {
	cache *cache.Cache
	log   *slog.Logger

	cores    int64
	turns    *semaphore.Weighted
	decoding atomic.Int64 // decodes that are running or waiting for a turn
	decodes  atomic.Uint64

	mu     sync.Mutex
	closed bool
	ahead  sync.WaitGroup
}

// NewRenderer returns a renderer that keeps its work in c.
func NewRenderer(c *cache.Cache, log *slog.Logger) *Renderer {
	return &Renderer{cache: c, log: log, cores: int64(runtime.GOMAXPROCS(0)), turns: semaphore.NewWeighted(maxDecoding)}
}

// Decodes returns the number of segments decoded so far.
func (r *Renderer) Decodes() uint64 { return r.decodes.Load() }

// Close waits for reading ahead to end.
func (r *Renderer) Close() {
	r.mu.Lock()
	r.closed = true
	r.mu.Unlock()
	r.ahead.Wait()
}

// inBackground runs work unless the renderer is closed.
func (r *Renderer) inBackground(work func()) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if !r.closed {
		r.ahead.Go(work)
	}
}
