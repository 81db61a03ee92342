package fs

import (
	"bytes"
	"errors"
	"io"
	iofs "io/fs"
	"sync"
	"sync/atomic"
)

var errNotRegular = errors.New("not a regular file")

// File is an open regular file. It keeps the content that it opened, whatever
// arrives later. ReadAt is safe for concurrent use.
type File struct {
	node    *Node
	content reader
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
	case f.node.open == nil:
		err = errNotRegular
	default:
		if n, err = do(); err == nil || errors.Is(err, io.EOF) {
			return n, err
		}
	}
	return n, &iofs.PathError{Op: "read", Path: f.node.path, Err: err}
}

// Seek implements [io.Seeker].
func (f *File) Seek(offset int64, whence int) (int64, error) { return f.section.Seek(offset, whence) }

// Close implements [io.Closer].
func (f *File) Close() error {
	if f.closed.Swap(true) {
		return &iofs.PathError{Op: "close", Path: f.node.path, Err: iofs.ErrClosed}
	}
	return f.content.Close()
}

// lazyReader loads its content on the first read that succeeds, and then holds
// it, so that a reader can finish a file that is pruned meanwhile.
type lazyReader struct {
	load func() ([]byte, error)

	mu      sync.Mutex
	content *bytes.Reader
}

func (r *lazyReader) ReadAt(p []byte, offset int64) (int, error) {
	content, err := r.loaded()
	if err != nil {
		return 0, err
	}
	return content.ReadAt(p, offset)
}

func (r *lazyReader) loaded() (*bytes.Reader, error) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.content == nil {
		data, err := r.load()
		if err != nil {
			return nil, err
		}
		r.content = bytes.NewReader(data)
	}
	return r.content, nil
}

func (*lazyReader) Close() error { return nil }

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
