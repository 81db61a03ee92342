package fs

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path"
	"path/filepath"
	"strings"
	"syscall"
)

// ExportOptions configure [FS.Export]. The zero value copies the tree as it is.
type ExportOptions struct {
	// Compress writes pictures as compressed PNG and deflated GeoTIFF.
	Compress bool
	// XRITNames writes the xRIT files side by side under their broadcast names.
	// Views are then left out, but for the pictures that Compress asks for.
	XRITNames bool
	// Progress, if set, is told how many bytes of the tree have been handled.
	Progress func(done, total int64)
}

// ExportResult counts what [FS.Export] did.
type ExportResult struct {
	Written, Failed int
	Bytes           int64
}

// Export copies the file at name, or all that the folder at name holds, into
// dir. Each file appears whole or not at all, with the tree's modification time.
// A file that cannot be read is logged and counted, and the rest are copied; an
// error means that the export could not go on.
func (t *FS) Export(ctx context.Context, name, dir string, opt ExportOptions) (ExportResult, error) {
	t = t.WithContext(ctx)
	top, err := t.resolve("export", name, true)
	if err != nil {
		return ExportResult{}, err
	}
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return ExportResult{}, err
	}
	x := &exporter{tree: t, opt: opt, dir: dir, top: top, taken: map[string]bool{}}
	if opt.Progress != nil {
		if err := x.walk(ctx, x.measure); err != nil {
			return ExportResult{}, err
		}
		x.result = ExportResult{}
	}
	err = x.walk(ctx, x.copy)
	return x.result, err
}

type exporter struct {
	tree        *FS
	opt         ExportOptions
	dir         string
	top         *Node
	taken       map[string]bool // broadcast names
	done, total int64
	result      ExportResult
}

// visitor handles one node, whose copy has the given relative path.
type visitor func(ctx context.Context, n *Node, relative string) error

func (x *exporter) walk(ctx context.Context, visit visitor) error {
	if !x.top.IsDir() {
		return x.descend(ctx, x.top, x.top.name, visit)
	}
	return x.descend(ctx, x.top, ".", visit)
}

func (x *exporter) descend(ctx context.Context, n *Node, relative string, visit visitor) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	if n.target != "" && x.top.path != "." { // the link would dangle in the copy
		linked, err := x.tree.resolve("export", n.path, true)
		if err != nil {
			x.fail(n, err)
			return nil
		}
		n = linked
	}
	if n.fault != nil {
		x.fail(n, n.fault)
		return nil
	}
	if !n.IsDir() {
		if x.opt.XRITNames && n.broadcast == "" && (!x.opt.Compress || n.view == nil) {
			return nil
		}
		return visit(ctx, n, relative)
	}
	children, err := x.tree.children(n)
	if err != nil {
		x.fail(n, err)
	}
	for _, child := range children {
		if err := x.descend(ctx, child, path.Join(relative, child.name), visit); err != nil {
			return err
		}
	}
	return nil
}

func (x *exporter) fail(n *Node, err error) {
	x.result.Failed++
	x.tree.log.Error("cannot export", "path", n.path, "error", err)
}

func (x *exporter) measure(_ context.Context, n *Node, _ string) error {
	x.total += n.size
	return nil
}

func (x *exporter) copy(ctx context.Context, n *Node, relative string) error {
	if x.opt.XRITNames && n.broadcast != "" {
		relative = x.broadcastPath(n)
	}
	target := filepath.Join(x.dir, relative)
	if err := os.MkdirAll(filepath.Dir(target), 0o777); err != nil {
		return err
	}
	size, err := x.replace(ctx, n, target)
	var unreadable readError
	switch {
	case errors.As(err, &unreadable):
		x.fail(n, unreadable.error)
	case errors.Is(err, syscall.ENOSPC):
		return fmt.Errorf("%w; free some space, or export less, or use --compress", err)
	case err != nil:
		return err
	default:
		x.result.Written++
		x.result.Bytes += size
	}
	if x.done += n.size; x.opt.Progress != nil {
		x.opt.Progress(x.done, max(x.done, x.total))
	}
	return nil
}

// broadcastPath puts a second file of the same name in a folder named for its place in the tree.
func (x *exporter) broadcastPath(n *Node) string {
	if x.taken[n.broadcast] {
		return path.Join(strings.ReplaceAll(n.path, "/", "_"), n.broadcast)
	}
	x.taken[n.broadcast] = true
	return n.broadcast
}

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
	if x.opt.Compress && n.view != nil {
		err = n.view.Compress(out)
	} else {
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
