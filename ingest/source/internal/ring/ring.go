// Package ring is a bounded buffer between a radio, which cannot wait, and a
// receiver, which may fall behind.
package ring

import (
	"io"
	"sync"
)

// Config describes a [Ring].
type Config struct {
	Size int // bytes; at least two units are kept
	Unit int // bytes in a sample or frame
	// Phase is how much of a unit came before the first byte written.
	Phase int
	// Wait makes a write wait for room, so that nothing is dropped.
	Wait bool
	// Dropped is told of bytes that are dropped, and whether they begin an overrun.
	Dropped func(bytes int, begins bool)
}

// A Ring passes bytes from one goroutine to another. Unless it is set to wait,
// what does not fit is dropped in whole units, until the ring is half empty again.
// One long gap costs a receiver far less than many short ones.
type Ring struct {
	unit    int
	wait    bool
	dropped func(int, bool)

	mu       sync.Mutex
	changed  sync.Cond
	buffer   []byte
	start, n int   // of the bytes held
	phase    int   // of the next byte written
	dropping bool  // the unit being written
	err      error // for the reader, once it has had what is held
}

// New returns an empty Ring.
func New(c Config) *Ring {
	r := &Ring{unit: c.Unit, wait: c.Wait, dropped: c.Dropped, buffer: make([]byte, max(c.Size, 2*c.Unit)), phase: c.Phase}
	r.changed.L = &r.mu
	return r
}

// Write takes data of any length. It fails only after [Ring.End] or [Ring.Abort].
func (r *Ring) Write(data []byte) (int, error) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.err != nil {
		return 0, io.ErrClosedPipe
	}
	for rest := data; len(rest) > 0; {
		n, begins := min(len(rest), r.unit-r.phase), false
		if r.phase == 0 { // only here can keeping turn to dropping, or back
			for r.wait && len(r.buffer)-r.n < r.unit {
				r.changed.Broadcast()
				if r.changed.Wait(); r.err != nil {
					return len(data) - len(rest), io.ErrClosedPipe
				}
			}
			units := (len(r.buffer) - r.n) / r.unit
			was := r.dropping
			r.dropping = units == 0 || was && r.n > len(r.buffer)/2
			if n, begins = len(rest), r.dropping && !was; !r.dropping {
				n = min(n, units*r.unit)
			}
		}
		if r.dropping {
			r.dropped(n, begins)
		} else {
			copied := copy(r.buffer[(r.start+r.n)%len(r.buffer):], rest[:n])
			copy(r.buffer, rest[copied:n])
			r.n += n
		}
		r.phase, rest = (r.phase+n)%r.unit, rest[n:]
	}
	r.changed.Signal()
	return len(data), nil
}

// Read waits for bytes, or for the end.
func (r *Ring) Read(dst []byte) (int, error) {
	r.mu.Lock()
	defer r.mu.Unlock()
	for r.n == 0 && r.err == nil && len(dst) > 0 {
		r.changed.Wait()
	}
	if r.n == 0 {
		return 0, r.err
	}
	dst = dst[:min(len(dst), r.n)]
	copied := copy(dst, r.buffer[r.start:])
	copy(dst[copied:], r.buffer)
	if r.n -= len(dst); r.n == 0 {
		r.start = 0 // a reader that keeps up then touches only the first pages
	} else {
		r.start = (r.start + len(dst)) % len(r.buffer)
	}
	r.changed.Signal()
	return len(dst), nil
}

// Fullness returns the share of the ring that is in use.
func (r *Ring) Fullness() float64 {
	r.mu.Lock()
	defer r.mu.Unlock()
	return float64(r.n) / float64(len(r.buffer))
}

// End makes the reader get [io.EOF] after what is held.
func (r *Ring) End() {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.err == nil {
		r.err = io.EOF
	}
	r.changed.Broadcast()
}

// Abort makes the reader get err at once.
func (r *Ring) Abort(err error) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.err, r.n = err, 0
	r.changed.Broadcast()
}
