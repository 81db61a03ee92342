package fs

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	iofs "io/fs"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"syscall"

	"golang.org/x/sync/errgroup"

	"github.com/hritfs/hritfs/internal/layout"
)

// ExportOptions configure [FS.Export]. The zero value copies the tree as it is.
type ExportOptions struct {
	// Compress writes pictures as compressed PNG and deflated GeoTIFF.
	Compress bool
	// XRITNames writes the xRIT files side by side under their broadcast names.
	// Views are then left out, but for the pictures that Compress asks for.
	XRITNames bool
	// JPEG writes each PNG view as [Node.WriteJPEG] does, under the extension .jpg.
	JPEG bool
	// Width, if set, scales those pictures down to it. It implies JPEG.
	Width int
	// Names, if set, writes those pictures side by side and leaves out other
	// views. It implies JPEG.
	Names Naming
	// Progress, if set, is told how many bytes of the tree have been handled.
	Progress func(done, total int64)
}

// ExportResult counts what [FS.Export] did.
type ExportResult struct {
	Written, Failed int
	Bytes           int64
}

// Export copies the file at name, or all that the folder at name holds, into
// dir. The name may be a pattern as for [path.Match]; the copies then keep their
// paths from the first wildcard on.
//
// The Zarr cubes, which are never compressed, are left out of a copy of the whole
// tree that is anything but plain.
//
// Each file appears whole or not at all, with the tree's modification time.
// A file that cannot be read is logged and counted, and the rest are copied; an
// error means that the export could not go on.
func (t *FS) Export(ctx context.Context, name, dir string, opt ExportOptions) (ExportResult, error) {
	x := &exporter{tree: t.WithContext(ctx), opt: opt, dir: dir, taken: map[string]string{}}
	matches, err := x.find(name)
	if err != nil {
		return ExportResult{}, err
	}
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return ExportResult{}, err
	}
	if opt.Progress != nil {
		counter := &exporter{tree: x.tree, opt: opt, measuring: true}
		if err := counter.walk(ctx, matches); err != nil {
			return ExportResult{}, err
		}
		x.total = counter.total
	}
	err = x.walk(ctx, matches)
	return x.result, err
}

type exporter struct {
	tree *FS
	opt  ExportOptions
	dir  string
	// measuring makes a walk add up the total, and do no more.
	measuring bool
	taken     map[string]string // the path that has each name given side by side

	mu          sync.Mutex // guards the counts
	done, total int64
	// views counts the bytes written of uncompressed views.
	views  int64
	result ExportResult
}

// A match is a node to export, with the relative path of its copy.
type match struct {
	*Node
	relative string
	// asked is false below what the name or pattern stands for.
	asked bool
}

const wildcards = `*?[\`

// find returns what a name or a pattern stands for. It lists only the folders
// that have a wildcard.
func (x *exporter) find(name string) ([]match, error) {
	fixed, pattern := name, ""
	if i := strings.IndexAny(name, wildcards); i >= 0 {
		dir, _ := path.Split(name[:i])
		fixed, pattern = path.Clean(dir), name[len(dir):]
	}
	if _, err := path.Match(pattern, ""); err != nil {
		return nil, pathError("export", name, err)
	}
	top, err := x.tree.resolve("export", fixed, true)
	if err != nil {
		return nil, err
	}
	if pattern == "" && !top.IsDir() {
		return []match{{top, top.name, true}}, nil
	}
	matches := []match{{top, ".", true}}
	for element := range strings.FieldsFuncSeq(pattern, func(r rune) bool { return r == '/' }) {
		var below []match
		for _, m := range matches {
			for _, n := range x.matching(m.Node, element) {
				below = append(below, match{n, path.Join(m.relative, n.name), true})
			}
		}
		matches = below
	}
	if len(matches) == 0 && x.result.Failed == 0 {
		return nil, pathError("export", name, cmp.Or(x.tree.ctx.Err(), iofs.ErrNotExist))
	}
	return matches, nil
}

// matching returns the nodes in a folder that match one element of a pattern.
func (x *exporter) matching(in *Node, element string) (nodes []*Node) {
	in, err := x.follow(in)
	switch {
	case err != nil || !in.IsDir():
	case strings.ContainsAny(element, wildcards):
		nodes, err = x.tree.children(in)
		nodes = slices.DeleteFunc(nodes, func(n *Node) bool {
			ok, _ := path.Match(element, n.name) // find has checked the pattern
			return !ok
		})
	default:
		var n *Node
		if n, err = in.folder.lookup(x.tree.ctx, element); err == nil {
			nodes = []*Node{n}
		}
	}
	if unlessAbsent(err) != nil {
		x.fail(in, err)
	}
	return nodes
}

// follow returns what a link leads to. Any other node, and a link that fails, it returns as it is.
func (x *exporter) follow(n *Node) (*Node, error) {
	if n.target == "" {
		return n, nil
	}
	linked, err := x.tree.resolve("export", n.path, true)
	return cmp.Or(linked, n), err
}

func (x *exporter) walk(ctx context.Context, matches []match) error {
	for _, m := range matches {
		// Only in a copy of the whole tree would a link not dangle.
		if err := x.descend(ctx, m, m.path == ".", nil); err != nil {
			return err
		}
	}
	return nil
}

// filesInFlight is how many of a folder's received files are copied at once,
// since each may be a round trip to an archive.
const filesInFlight = 4

// descend leaves the copying of a received file to copies, if that is not nil.
func (x *exporter) descend(ctx context.Context, m match, keepLinks bool, copies *errgroup.Group) (err error) {
	if err := ctx.Err(); err != nil {
		return err
	}
	if !keepLinks {
		m.Node, err = x.follow(m.Node)
	}
	var children []*Node
	name, sideBySide := x.opt.copyName(m)
	switch err = cmp.Or(err, m.fault); {
	case err != nil:
	case !m.asked && m.path == layout.Zarr && (x.opt.Compress || x.opt.XRITNames || x.opt.wantsJPEG()):
	case m.IsDir():
		children, err = x.tree.children(m.Node)
	case name == "":
	case x.measuring:
		x.total += m.size
	default:
		if sideBySide {
			name = x.claim(m.Node, name)
		}
		if copies == nil || m.Kind() != KindXRIT {
			return x.copy(ctx, m.Node, name)
		}
		copies.Go(func() error { return x.copy(ctx, m.Node, name) })
		return nil
	}
	if err != nil && !x.measuring {
		x.fail(m.Node, err)
	}
	return x.descendAll(ctx, m.relative, children, keepLinks)
}

func (x *exporter) descendAll(ctx context.Context, relative string, children []*Node, keepLinks bool) (err error) {
	copies, untilFailure := errgroup.WithContext(ctx)
	copies.SetLimit(filesInFlight)
	for _, child := range children {
		if err = x.descend(untilFailure, match{child, path.Join(relative, child.name), false}, keepLinks, copies); err != nil {
			break
		}
	}
	return cmp.Or(copies.Wait(), err, ctx.Err())
}

func (x *exporter) fail(n *Node, err error) {
	x.mu.Lock()
	defer x.mu.Unlock()
	x.result.Failed++
	x.tree.log.Error("cannot export", "path", n.path, "error", err)
}

func (x *exporter) copy(ctx context.Context, n *Node, relative string) error {
	target := filepath.Join(x.dir, relative)
	if err := os.MkdirAll(filepath.Dir(target), 0o777); err != nil {
		return err
	}
	size, err := x.replace(ctx, n, target)
	var unreadable readError
	switch {
	case err != nil && ctx.Err() != nil:
		return ctx.Err()
	case errors.As(err, &unreadable):
		x.fail(n, unreadable.error)
	case errors.Is(err, syscall.ENOSPC):
		return fmt.Errorf("%w; free some space, or export less, or use --compress", err)
	case err != nil:
		return err
	}
	x.mu.Lock()
	defer x.mu.Unlock()
	if err == nil {
		x.result.Written++
		x.result.Bytes += size
		x.weigh(n)
	}
	if x.done += n.size; x.opt.Progress != nil {
		x.opt.Progress(x.done, max(x.done, x.total))
	}
	return nil
}

// viewWarning is more than the largest view, and about half of an observation's.
const viewWarning = 1 << 30

// weigh warns once of a copy that is mostly uncompressed views.
func (x *exporter) weigh(n *Node) {
	if before := x.views; n.Kind() == KindZarr || n.view != nil && !x.opt.Compress && !x.opt.asJPEG(n) {
		if x.views += n.size; before < viewWarning && x.views >= viewWarning {
			x.tree.log.Warn("views are about 30 times the size of what was received; " +
				"--views xrit copies only that, and --compress makes the pictures smaller")
		}
	}
}

// claim puts a second file of the same name in a folder named for its place in the tree.
func (x *exporter) claim(n *Node, name string) string {
	if holder, taken := x.taken[name]; taken && holder != n.path {
		return path.Join(strings.ReplaceAll(n.path, "/", "_"), name)
	}
	x.taken[name] = n.path
	return name
}
