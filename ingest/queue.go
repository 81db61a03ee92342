package ingest

import (
	"sync"

	"github.com/hritfs/hritfs/codec/xrit"
)

const (
	// liveQueue is a minute and a half of HRIT. A recording can wait, and needs
	// only enough to keep the store busy.
	liveQueue, recordingQueue = 32 << 20, 8 << 20
	// fileCost keeps a flood of tiny files within the limit too.
	fileCost = 1024
)

// A queue carries files to the store. A file counts against the limit until it
// is stored; one that is larger than the limit goes alone.
type queue struct {
	limit int64

	mu      sync.Mutex
	changed sync.Cond
	files   []xrit.File
	bytes   int64
	waiting int // callers of push
	closed  bool
}

func newQueue(live bool) *queue {
	q := &queue{limit: recordingQueue}
	if live {
		q.limit = liveQueue
	}
	q.changed.L = &q.mu
	return q
}

func cost(f xrit.File) int64 { return int64(len(f.Data)) + fileCost }

// push adds a file once there is room, or discards it if the queue is closed.
func (q *queue) push(f xrit.File) {
	q.mu.Lock()
	defer q.mu.Unlock()
	for q.bytes > 0 && q.bytes+cost(f) > q.limit && !q.closed {
		q.waiting++
		q.changed.Wait()
		q.waiting--
	}
	if !q.closed {
		q.files, q.bytes = append(q.files, f), q.bytes+cost(f)
		q.changed.Broadcast()
	}
}

// all yields each file, until the queue is closed and empty.
func (q *queue) all(yield func(xrit.File) bool) {
	q.mu.Lock()
	defer q.mu.Unlock()
	for more := true; more; {
		for len(q.files) == 0 && !q.closed {
			q.changed.Wait()
		}
		if len(q.files) == 0 {
			return
		}
		f := q.files[0]
		q.files[0], q.files = xrit.File{}, q.files[1:]
		q.mu.Unlock()
		more = yield(f)
		q.mu.Lock()
		q.bytes -= cost(f)
		q.changed.Broadcast()
	}
}

func (q *queue) close() {
	q.mu.Lock()
	defer q.mu.Unlock()
	q.closed = true
	q.changed.Broadcast()
}

// load returns the bytes queued, and whether a push is waiting for room.
func (q *queue) load() (bytes int64, full bool) {
	q.mu.Lock()
	defer q.mu.Unlock()
	return q.bytes, q.waiting > 0
}
