// Package fs presents a store as a read-only tree of files, an [io/fs.FS]:
//
//	20240101/FD/018/VI006/segment_01.hrit, .json, .png
//	20240101/FD/018/VI006/full.png, full.json, full.tif, counts.tif, preview.png
//	20240101/FD/018/composite/*.png
//	20240101/ADD/ANT/001/segment_00.hrit, .json, .txt
//	latest/VI006 -> ../20240101/FD/018/VI006
//
// The store holds only the xRIT files. Everything beside them is a view, which
// knows its exact size from the headers in the store's catalogue and is rendered
// only as far as it is read. So listing and stat decode nothing.
//
// A [Node] never changes. When a segment arrives, the views that it enriches
// are replaced by new nodes at the same paths, and an open file keeps the
// content that it opened.
package fs

import (
	"cmp"
	"errors"
	iofs "io/fs"
	"log/slog"
	"path"
	"strings"

	"github.com/hritfs/hritfs/codec/keys"
	"github.com/hritfs/hritfs/fs/internal/cache"
	"github.com/hritfs/hritfs/fs/internal/picture"
	"github.com/hritfs/hritfs/fs/internal/segment"
	"github.com/hritfs/hritfs/index"
)

// DefaultCacheSize is the cache's budget when [Options] give none.
const DefaultCacheSize = 256 << 20

// folderBudget bounds the parsed listings that are kept, about 40 channels' worth.
// They have a cache of their own so that pixels do not push them out.
const folderBudget = 12 << 20

// Options configure an [FS]. The zero value is ready to use.
type Options struct {
	// Keys decrypt files as they are read.
	Keys *keys.Ring
	// CacheSize is the budget, in bytes, for decoded segments and open files.
	CacheSize int64
	// Status, if set, returns the content of status.json.
	Status func() []byte
	// Signal, if set, returns what signal.png shows.
	Signal func() Signal
	Logger *slog.Logger
}

// FS is the tree over one store. It is safe for concurrent use.
type FS struct {
	store    index.Reader
	segments *segment.Loader
	renderer *picture.Renderer
	files    *cache.Cache
	folders  *cache.Cache
	station  station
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
	files := cache.New(cmp.Or(opt.CacheSize, DefaultCacheSize))
	return &FS{
		store:    store,
		segments: segment.NewLoader(store, opt.Keys, log),
		renderer: picture.NewRenderer(files, log),
		files:    files,
		folders:  cache.New(folderBudget),
		station:  station{status: opt.Status, signal: opt.Signal},
		log:      log,
	}
}

// Close waits for any decoding that is going on in the background.
func (t *FS) Close() { t.renderer.Close() }

// Decodes returns the number of segments decoded so far.
func (t *FS) Decodes() uint64 { return t.renderer.Decodes() }

// Open implements [io/fs.FS]. A regular file is returned as a [*File].
func (t *FS) Open(name string) (iofs.File, error) {
	n, err := t.resolve("open", name, true)
	if err != nil {
		return nil, err
	}
	if !n.IsDir() {
		return n.Open(), nil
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

// ReadDir implements [io/fs.ReadDirFS]. Each entry is a [*Node].
func (t *FS) ReadDir(name string) ([]iofs.DirEntry, error) {
	n, err := t.resolve("readdir", name, true)
	if err != nil {
		return nil, err
	}
	if !n.IsDir() {
		return nil, &iofs.PathError{Op: "readdir", Path: name, Err: errNotFolder}
	}
	children, err := t.children(n.path)
	if err != nil {
		return nil, &iofs.PathError{Op: "readdir", Path: name, Err: err}
	}
	entries := make([]iofs.DirEntry, len(children))
	for i, child := range children {
		entries[i] = child
	}
	return entries, nil
}

func (t *FS) resolve(op, name string, follow bool) (*Node, error) {
	if !iofs.ValidPath(name) {
		return nil, &iofs.PathError{Op: op, Path: name, Err: iofs.ErrInvalid}
	}
	n, err := t.find(name, follow)
	if err != nil {
		return nil, &iofs.PathError{Op: op, Path: name, Err: err}
	}
	return n, nil
}

// find follows the only symbolic links there are, those in latest.
func (t *FS) find(name string, follow bool) (*Node, error) {
	rest, inLatest := strings.CutPrefix(name, latestFolder+"/")
	channel, below, _ := strings.Cut(rest, "/")
	if inLatest && (follow || below != "") {
		link, err := t.child(path.Join(latestFolder, channel))
		if err != nil {
			return nil, err
		}
		name = path.Join(latestFolder, link.target, below)
	}
	return t.child(name)
}
