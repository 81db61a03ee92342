// Package fs presents a store as a read-only tree of files, an [io/fs.FS]:
//
//	20240101/FD/018/VI006/segment_01.hrit, .json, .png
//	20240101/FD/018/VI006/full.png, full.json, full.tif, counts.tif, preview.png
//	20240101/FD/018/composite/*.png, colour.tif
//	20240101/FD/018/regions/korea/IR105.tif, IR105.png, colour.png, colour.tif
//	20240101/ADD/ANT/001/segment_00.hrit, .json, .txt
//	latest/VI006 -> ../20240101/FD/018/VI006
//	by-time/20240101T030006Z -> ../20240101/FD/018
//	zarr/IR105/20240101.zarr
//
// The store holds only the xRIT files. Everything beside them is a view, which
// knows its exact size from the headers in the store's catalogue and is rendered
// only as far as it is read. So listing and stat decode nothing.
//
// A [Node] never changes. When a segment arrives, the views that it enriches
// are replaced by new nodes at the same paths, and an open file keeps the
// content that it opened.
//
// Data that was lost on the air is part of the picture, and the JSON says so.
// Data that the store fails to give is an error in every view that needs it.
package fs

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	iofs "io/fs"
	"log/slog"
	"path"
	"slices"
	"strings"

	"github.com/hritfs/hritfs/codec/keys"
	"github.com/hritfs/hritfs/fs/internal/cache"
	"github.com/hritfs/hritfs/fs/internal/segment"
	"github.com/hritfs/hritfs/fs/internal/window"
	"github.com/hritfs/hritfs/index"
)

// DefaultCacheSize is the cache's budget when [Options] give none.
const DefaultCacheSize = 256 << 20

// folderBudget bounds the listings and parsed headers that are kept, about 25 channels' worth.
// They have a cache of their own so that pixels do not push them out.
const folderBudget = 12 << 20

// Options configure an [FS]. The zero value is ready to use.
type Options struct {
	// Keys decrypt files as they are read.
	Keys *keys.Ring
	// CacheSize is the budget, in bytes, for decoded segments and the content of files.
	// Less than 64 MiB, which one reader of the visible channel needs, is raised to that.
	CacheSize int64
	// Views, if set, are the only kinds of file that folders list. The others
	// can still be opened by name.
	Views Kinds
	// Regions each get a folder of maps in every observation that shows them.
	Regions Regions
	// Borders and Grid add countries' borders, and meridians and parallels, to the regions' PNGs.
	Borders, Grid bool
	// Underlay is the ground in colour pictures.
	Underlay Underlay
	// Status, if set, returns the content of status.json.
	Status func() []byte
	// Signal, if set, returns what signal.png shows.
	Signal func() Signal
	Logger *slog.Logger
}

// FS is the tree over one store. It is safe for concurrent use.
type FS struct {
	ctx      context.Context
	store    index.Reader
	changes  *changes
	listed   Kinds
	drawing  drawing
	segments *segment.Loader
	images   *window.Source
	files    *cache.Cache
	folders  *cache.Cache
	station  *station
	log      *slog.Logger
}

var (
	_ iofs.StatFS     = (*FS)(nil)
	_ iofs.ReadDirFS  = (*FS)(nil)
	_ iofs.ReadLinkFS = (*FS)(nil)
)

// New returns the tree over store, which must stay open until [FS.Close].
func New(store index.Reader, opt Options) *FS {
	log := cmp.Or(opt.Logger, slog.New(slog.DiscardHandler))
	files := cache.New(max(cmp.Or(opt.CacheSize, DefaultCacheSize), window.LeastCache))
	return &FS{
		ctx:      context.Background(),
		store:    store,
		changes:  &changes{store: store},
		listed:   cmp.Or(opt.Views, allKinds),
		drawing:  newDrawing(opt),
		segments: segment.NewLoader(store, opt.Keys, log),
		images:   window.NewSource(files, log),
		files:    files,
		folders:  cache.New(folderBudget),
		station:  &station{status: opt.Status, signal: opt.Signal, files: files},
		log:      log,
	}
}

// WithContext returns the same tree, whose lookups, listings and open files
// stop working when ctx ends. It is cheap, and need not be closed.
func (t *FS) WithContext(ctx context.Context) *FS {
	bound := *t
	bound.ctx = ctx
	return &bound
}

// Close waits for any decoding that is going on in the background.
func (t *FS) Close() { t.images.Close() }

// Decodes returns the number of segments decoded so far.
func (t *FS) Decodes() uint64 { return t.images.Decodes() }

// Open implements [io/fs.FS]. A regular file is returned as a [*File].
func (t *FS) Open(name string) (iofs.File, error) {
	n, err := t.resolve("open", name, true)
	if err != nil {
		return nil, err
	}
	if !n.IsDir() {
		return n.OpenContext(t.ctx), nil
	}
	entries, err := t.ReadDir(name)
	if err != nil {
		return nil, err
	}
	return &dirFile{node: n.named(path.Base(name)), entries: entries}, nil
}

// Stat implements [io/fs.StatFS]. The result is a [*Node].
func (t *FS) Stat(name string) (iofs.FileInfo, error) {
	n, err := t.resolve("stat", name, true)
	if err != nil {
		return nil, err
	}
	return n.named(path.Base(name)), nil
}

// Lstat implements [io/fs.ReadLinkFS]. The result is a [*Node].
func (t *FS) Lstat(name string) (iofs.FileInfo, error) {
	n, err := t.Lookup(name)
	if err != nil {
		return nil, err
	}
	return n, nil
}

// Lookup returns the node at a path. It does not follow a final symbolic link.
func (t *FS) Lookup(name string) (*Node, error) { return t.resolve("lstat", name, false) }

// ReadLink implements [io/fs.ReadLinkFS].
func (t *FS) ReadLink(name string) (string, error) {
	n, err := t.resolve("readlink", name, false)
	if err != nil {
		return "", err
	}
	if n.target == "" {
		return "", &iofs.PathError{Op: "readlink", Path: name, Err: iofs.ErrInvalid}
	}
	return n.target, nil
}

var errNotFolder = errors.New("not a folder")

// ReadDir implements [io/fs.ReadDirFS]. Each entry is a [*Node]. If the store
// fails part of the way, it returns the entries that it has beside the error.
func (t *FS) ReadDir(name string) ([]iofs.DirEntry, error) {
	n, err := t.resolve("readdir", name, true)
	if err != nil {
		return nil, err
	}
	children, err := t.children(n)
	entries := make([]iofs.DirEntry, len(children))
	for i, child := range children {
		entries[i] = child
	}
	return entries, pathError("readdir", name, err)
}

// children returns the nodes that a folder lists, sorted by name.
func (t *FS) children(n *Node) ([]*Node, error) {
	if !n.IsDir() {
		return nil, errNotFolder
	}
	nodes, err := n.folder.list(t.ctx)
	nodes = slices.DeleteFunc(slices.Clone(nodes), func(n *Node) bool { return n.Kind()&t.listed == 0 })
	slices.SortFunc(nodes, func(a, b *Node) int { return strings.Compare(a.name, b.name) })
	return nodes, err
}

func (t *FS) resolve(op, name string, follow bool) (*Node, error) {
	if !iofs.ValidPath(name) {
		return nil, pathError(op, name, iofs.ErrInvalid)
	}
	n, err := t.root().walk(t.ctx, name, follow)
	return n, pathError(op, name, err)
}

// pathError returns nil for nil. A damaged store never passes for a name that
// does not exist, although a file of its own may be what is missing.
func pathError(op, name string, err error) error {
	if err == nil {
		return nil
	}
	if errors.Is(err, iofs.ErrNotExist) && !absent(err) {
		err = fmt.Errorf("%w (%s)", index.ErrCorrupt, err.Error())
	}
	return &iofs.PathError{Op: op, Path: name, Err: err}
}
