package receiver

import (
	"context"
	"io"
)

const (
	chunkSize  = 256 << 10 // large enough that handing one over costs little beside its work
	chunkCount = 8
)

// chunks reads a stream ahead in a goroutine of its own, so that reading
// overlaps the work and a blocked Read holds up nothing else.
type chunks struct {
	ctx  context.Context
	full chan chunk
	free chan []byte

	lent   []byte // what next last returned
	unread []byte // of lent, for Read
	err    error  // that ended the stream
}

type chunk struct {
	data []byte
	err  error
}

func readChunks(ctx context.Context, in io.Reader) *chunks {
	c := &chunks{ctx: ctx, full: make(chan chunk, chunkCount), free: make(chan []byte, chunkCount)}
	for range chunkCount {
		c.free <- make([]byte, chunkSize)
	}
	go c.fill(in)
	return c
}

func (c *chunks) fill(in io.Reader) {
	for c.ctx.Err() == nil {
		select {
		case buffer := <-c.free:
			n, err := readSome(in, buffer[:chunkSize])
			c.full <- chunk{buffer[:n], err} // there is room for every buffer
			if err != nil {
				return
			}
		case <-c.ctx.Done():
		}
	}
}

// readSome returns some bytes or an error.
func readSome(in io.Reader, buffer []byte) (int, error) {
	const patience = 1000
	for range patience {
		if n, err := in.Read(buffer); n > 0 || err != nil {
			return n, err
		}
	}
	return 0, io.ErrNoProgress
}

// next returns the next bytes, valid until the following call, or false once
// the stream has ended with c.err.
func (c *chunks) next() ([]byte, bool) {
	if c.err != nil {
		return nil, false
	}
	if c.lent != nil {
		c.free <- c.lent
	}
	var next chunk
	select {
	case next = <-c.full:
	case <-c.ctx.Done():
		select {
		case next = <-c.full: // what has been read is still used
		default:
			next.err = c.ctx.Err()
		}
	}
	c.lent, c.err = next.data, next.err
	return next.data, len(next.data) > 0
}

// Read implements io.Reader.
func (c *chunks) Read(p []byte) (int, error) {
	if len(c.unread) == 0 {
		var ok bool
		if c.unread, ok = c.next(); !ok {
			return 0, c.err
		}
	}
	n := copy(p, c.unread)
	c.unread = c.unread[n:]
	return n, nil
}
