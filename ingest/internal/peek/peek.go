// Package peek lets a stream be looked at before it is read.
package peek

import (
	"errors"
	"io"
	"slices"
)

// A Reader is like a bufio.Reader whose buffer grows as far as it is asked to
// look, and is given up once it has been read.
type Reader struct {
	r      io.Reader
	buffer []byte
	err    error // that ended r
}

// NewReader returns a Reader of r.
func NewReader(r io.Reader) *Reader { return &Reader{r: r} }

// Peek returns the next n bytes, or fewer if the stream ends first. They stay
// valid, and must not be changed.
func (p *Reader) Peek(n int) []byte {
	const step = 32 << 10
	for len(p.buffer) < n && p.err == nil {
		if len(p.buffer) == cap(p.buffer) {
			p.buffer = slices.Grow(p.buffer, max(step, min(n-len(p.buffer), 3*len(p.buffer))))
		}
		var got int
		got, p.err = p.r.Read(p.buffer[len(p.buffer):cap(p.buffer)])
		p.buffer = p.buffer[:len(p.buffer)+got]
	}
	n = min(n, len(p.buffer))
	return p.buffer[:n:n]
}

// Buffered returns how many bytes Peek can return without waiting.
func (p *Reader) Buffered() int { return len(p.buffer) }

// Err returns the error, other than [io.EOF], that ended a Peek.
func (p *Reader) Err() error {
	if errors.Is(p.err, io.EOF) {
		return nil
	}
	return p.err
}

// Take consumes and returns what [Reader.Peek] would.
func (p *Reader) Take(n int) []byte {
	taken := p.Peek(n)
	if p.buffer = p.buffer[len(taken):]; len(p.buffer) == 0 {
		p.buffer = nil
	}
	return taken
}

// Read implements [io.Reader].
func (p *Reader) Read(dst []byte) (n int, err error) {
	if len(p.buffer) > 0 {
		return copy(dst, p.Take(min(len(dst), len(p.buffer)))), nil
	}
	if p.err == nil {
		n, p.err = p.r.Read(dst)
	}
	return n, p.err
}
