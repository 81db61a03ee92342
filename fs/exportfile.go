package fs

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
)

// readError is a fault in the tree rather than in the destination.
type readError struct{ error }

// replace writes the node beside target and renames it into place.
func (x *exporter) replace(ctx context.Context, n *Node, target string) (size int64, err error) {
	partial := filepath.Join(filepath.Dir(target), fmt.Sprintf(".%s.%d.part", filepath.Base(target), os.Getpid()))
	if n.target != "" {
		err = os.Symlink(n.target, partial)
	} else {
		size, err = x.write(ctx, n, partial)
	}
	if err == nil {
		err = os.Rename(partial, target)
	}
	if err != nil {
		_ = os.Remove(partial) // it may never have been made
	}
	return size, err
}

func (x *exporter) write(ctx context.Context, n *Node, name string) (int64, error) {
	file, err := os.OpenFile(name, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	if err != nil {
		return 0, err
	}
	out := &destination{ctx: ctx, file: file}
	switch {
	case x.opt.asJPEG(n):
		err = n.WriteJPEG(ctx, io.NewOffsetWriter(out, 0), x.opt.Width)
	case x.opt.Compress && n.view != nil:
		err = n.view.Compress(x.tree.ctx, out)
	default:
		content := n.OpenContext(ctx)
		_, err = io.CopyBuffer(io.NewOffsetWriter(out, 0), content, make([]byte, 256<<10))
		err = errors.Join(err, content.Close())
	}
	if err != nil && out.err == nil {
		err = readError{err}
	}
	return out.size, errors.Join(err, file.Close(), os.Chtimes(name, n.modTime, n.modTime))
}

// destination counts what is written, and remembers whether a failure was its own.
type destination struct {
	ctx  context.Context
	file *os.File
	size int64
	err  error
}

func (d *destination) WriteAt(p []byte, offset int64) (n int, err error) {
	if d.err = d.ctx.Err(); d.err == nil {
		n, d.err = d.file.WriteAt(p, offset)
	}
	d.size += int64(n)
	return n, d.err
}
