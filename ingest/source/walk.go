package source

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/hritfs/hritfs/internal/layout"
)

// checkPath says why there is nothing to read at a path, if there is not.
func checkPath(path string) error {
	if _, err := os.Stat(path); err != nil {
		return fmt.Errorf("%s: %w", path, bare(err))
	}
	return nil
}

// bare takes the path out of a file's error, for a message that has it already.
func bare(err error) error {
	if e, ok := errors.AsType[*fs.PathError](err); ok {
		return e.Err
	}
	return err
}

// A walk yields the streams of a source that is not live.
type walk struct {
	*Source
	yield   func(*Stream, error) bool
	stopped bool // by the consumer
}

// An entry is a file to read, or the reason that it cannot be.
type entry struct {
	path string
	size int64
	err  error
}

func (w *walk) run(ctx context.Context) {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	if w.spec == "-" {
		w.stdin(ctx)
		return
	}
	info, err := os.Stat(w.spec)
	switch {
	case err != nil:
		w.fail(ctx, w.spec, bare(err))
	case info.IsDir():
		w.folder(ctx)
	case info.Mode().IsRegular():
		w.update(func(s *Stats) { *s = Stats{Total: info.Size()} })
		w.fail(ctx, w.spec, w.file(ctx, w.spec, false))
	default: // a FIFO or a device, which may block even in opening
		r := interruptible(ctx, func() (io.ReadCloser, error) { return os.Open(w.spec) })
		w.fail(ctx, w.spec, w.unwrap(ctx, newInput(w.spec, false), w.counted(ctx, r)))
	}
}

func (w *walk) stdin(ctx context.Context) {
	stdin := w.opt.Stdin
	if stdin == nil {
		stdin = os.Stdin
	}
	if f, ok := stdin.(*os.File); ok {
		if info, err := f.Stat(); err == nil && info.Mode().IsRegular() {
			w.update(func(s *Stats) { *s = Stats{Total: info.Size()} })
		}
	}
	r := interruptible(ctx, func() (io.ReadCloser, error) { return io.NopCloser(stdin), nil })
	w.fail(ctx, w.String(), w.unwrap(ctx, input{name: w.String()}, w.counted(ctx, r)))
}

func (w *walk) folder(ctx context.Context) {
	entries := list(ctx, nil, w.spec)
	if len(entries) == 0 {
		w.fail(ctx, w.spec, errors.New("the folder holds no files"))
	}
	var done, total int64
	for _, e := range entries {
		total += e.size
	}
	w.update(func(s *Stats) { *s = Stats{Total: total} })
	for _, e := range entries {
		if w.over(ctx) {
			return
		}
		if e.err == nil {
			e.err = w.file(ctx, e.path, true)
		}
		w.fail(ctx, e.path, e.err)
		done += e.size // though not all of it may have been read
		w.update(func(s *Stats) { s.Done, s.Total = done, total })
	}
}

// list appends the files under a folder in name order. It follows links to
// files but not to folders, which could loop.
func list(ctx context.Context, entries []entry, folder string) []entry {
	children, err := os.ReadDir(folder)
	if err != nil {
		entries = append(entries, entry{path: folder, err: bare(err)})
	}
	for _, child := range children {
		if ctx.Err() != nil {
			break
		}
		e := entry{path: filepath.Join(folder, child.Name())}
		if child.IsDir() {
			entries = list(ctx, entries, e.path)
			continue
		}
		switch info, err := os.Stat(e.path); {
		case err != nil:
			e.err = bare(err)
		case info.IsDir() && filepath.Base(folder) == layout.ByTime: // a backup's, to what is read anyway
			continue
		case info.IsDir():
			e.err = errors.New("a link to a folder is not followed: give it as a source of its own")
		case !info.Mode().IsRegular():
			e.err = errors.New("it is not a regular file: give it as a source of its own")
		default:
			e.size = info.Size()
		}
		entries = append(entries, e)
	}
	return entries
}

// file yields the streams of a regular file. found is as in [input].
func (w *walk) file(ctx context.Context, path string, found bool) error {
	if found && (isImageJSON(path) || describesCopy(path)) {
		return nil
	}
	in := newInput(path, found)
	if err := w.pairSigMF(&in); err != nil || in.path == "" {
		return err
	}
	in.view = viewBeside(in.path)
	f, err := os.Open(in.path)
	if err != nil {
		return bare(err)
	}
	defer func() { _ = f.Close() }() // it was only read
	return w.unwrap(ctx, in, w.counted(ctx, f))
}

func (w *walk) over(ctx context.Context) bool { return w.stopped || ctx.Err() != nil }

func (w *walk) emit(ctx context.Context, s *Stream, err error) {
	if !w.over(ctx) {
		w.stopped = !w.yield(s, err)
	}
}

// fail yields err, unless it is nil.
func (w *walk) fail(ctx context.Context, name string, err error) {
	if err != nil {
		w.emit(ctx, nil, fmt.Errorf("%s: %w", name, err))
	}
}
