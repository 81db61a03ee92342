package fs

import (
	"bytes"
	"context"
	"errors"
	"io"
	iofs "io/fs"
	"sync"
	"sync/atomic"

	"github.com/hritfs/hritfs/fs/internal/cache"
)

var errNotRegular = errors.New("not a regular file")

// File is an open regular file. It keeps the content that it opened, whatever
// arrives later, but holds none of it in memory. ReadAt is safe for concurrent use.
type File struct {
	node    *Node
	content *openContent
	section *io.SectionReader
	closed  atomic.Bool
}

var (
	_ iofs.File   = (*File)(nil)
	_ io.ReaderAt = (*File)(nil)
	_ io.Seeker   = (*File)(nil)
)

// Stat returns the file's [*Node].
func (f *File) Stat() (iofs.FileInfo, error) { return f.node, nil }

// Read implements [io.Reader].
func (f *File) Read(p []byte) (int, error) {
	return f.read(func() (int, error) { return f.section.Read(p) })
}

// ReadAt implements [io.ReaderAt].
func (f *File) ReadAt(p []byte, offset int64) (int, error) {
	return f.read(func() (int, error) { return f.section.ReadAt(p, offset) })
}

func (f *File) read(do func() (int, error)) (n int, err error) {
	switch {
	case f.closed.Load():
		err = iofs.ErrClosed
	case f.content.fault != nil:
		err = f.content.fault
	default:
		if n, err = do(); err == nil || errors.Is(err, io.EOF) {
			return n, err
		}
	}
	return n, pathError("read", f.node.path, err)
}

// Seek implements [io.Seeker].
func (f *File) Seek(offset int64, whence int) (int64, error) { return f.section.Seek(offset, whence) }

// Close implements [io.Closer].
func (f *File) Close() error {
	if f.closed.Swap(true) {
		return &iofs.PathError{Op: "close", Path: f.node.path, Err: iofs.ErrClosed}
	}
	return nil
}

// openContent ties a node's content to the context that it was opened with.
type openContent struct {
	ctx   context.Context
	read  readFunc
	fault error
}

func (c *openContent) ReadAt(p []byte, offset int64) (int, error) {
	if err := c.ctx.Err(); err != nil {
		return 0, err
	}
	return c.read(c.ctx, p, offset)
}

// cachedContent reads a file that is made whole, and that only the cache keeps.
func cachedContent(c *cache.Cache, key cache.Key, load func(context.Context) ([]byte, error)) readFunc {
	return func(ctx context.Context, p []byte, offset int64) (int, error) {
		data, err := cache.Get(ctx, c, key, func() ([]byte, int64, error) {
			data, err := load(ctx)
			return data, int64(cap(data)), err
		})
		if err != nil {
			return 0, err
		}
		return bytes.NewReader(data).ReadAt(p, offset)
	}
}

// readOnce keeps a small file's content from the first load that succeeds.
func readOnce(load func(context.Context) ([]byte, error)) readFunc {
	var mu sync.Mutex
	var content *bytes.Reader
	return func(ctx context.Context, p []byte, offset int64) (int, error) {
		mu.Lock()
		defer mu.Unlock()
		if content == nil {
			data, err := load(ctx)
			if err != nil {
				return 0, err
			}
			content = bytes.NewReader(data)
		}
		return content.ReadAt(p, offset)
	}
}

// dirFile is an open folder.
type dirFile struct {
	node    *Node
	entries []iofs.DirEntry
}

var _ iofs.ReadDirFile = (*dirFile)(nil)

func (d *dirFile) Stat() (iofs.FileInfo, error) { return d.node, nil }

func (d *dirFile) Close() error { return nil }

func (d *dirFile) Read([]byte) (int, error) {
	return 0, &iofs.PathError{Op: "read", Path: d.node.path, Err: errNotRegular}
}

func (d *dirFile) ReadDir(n int) ([]iofs.DirEntry, error) {
	if n > 0 && len(d.entries) == 0 {
		return nil, io.EOF
	}
	if n <= 0 || n > len(d.entries) {
		n = len(d.entries)
	}
	next := d.entries[:n:n]
	d.entries = d.entries[n:]
	return next, nil
}
