package source

import (
	"context"
	"io"
)

// readerFunc is a function as an [io.Reader].
type readerFunc func([]byte) (int, error)

func (f readerFunc) Read(dst []byte) (int, error) { return f(dst) }

// until returns a reader of r that fails once ctx has ended.
func until(ctx context.Context, r io.Reader) io.Reader {
	return readerFunc(func(dst []byte) (int, error) {
		if err := ctx.Err(); err != nil {
			return 0, err
		}
		return r.Read(dst)
	})
}

// counted is like [until], and adds what is read to the progress.
func (s *Source) counted(ctx context.Context, r io.Reader) io.Reader {
	return until(ctx, readerFunc(func(dst []byte) (int, error) {
		n, err := r.Read(dst)
		s.update(func(s *Stats) {
			if s.Done += int64(n); s.Total > 0 {
				s.Total = max(s.Total, s.Done) // the file is growing
			}
		})
		return n, bare(err)
	}))
}

// interruptible opens and reads a stream in another goroutine, so that a read
// returns when ctx ends, which it must. Nothing can wake a read of standard
// input or the opening of a FIFO, so that goroutine may linger until they return.
func interruptible(ctx context.Context, open func() (io.ReadCloser, error)) io.Reader {
	r, w := io.Pipe()
	context.AfterFunc(ctx, func() { w.CloseWithError(ctx.Err()) })
	go func() {
		stream, err := open()
		if err == nil {
			context.AfterFunc(ctx, func() { _ = stream.Close() })
			_, err = io.CopyBuffer(w, until(ctx, stream), make([]byte, 256<<10))
		}
		if ctx.Err() == nil {
			w.CloseWithError(err)
		}
	}()
	return r
}
