package fs

import (
	"context"
	"crypto/sha256"
	"errors"
	"slices"
	"strings"

	"github.com/hritfs/hritfs/fs/internal/cache"
	"github.com/hritfs/hritfs/fs/internal/segment"
	"github.com/hritfs/hritfs/index"
	"github.com/hritfs/hritfs/internal/layout"
)

// A listing is what the store has in one folder, sorted by name.
type listing struct {
	dirs  []index.Dir
	files []segment.File
}

// listing returns, with an error, what could be read.
func (p place) listing(ctx context.Context) (listing, error) {
	key := cache.Key{ID: sha256.Sum256([]byte(p.dir)), Kind: "listing", N: p.changes.ofFolder(p.dir)}
	l, err := remember(ctx, p.FS, key, func() (listing, int64, error) {
		stored, err := p.store.List(p.dir)
		l, size := listing{stored.Dirs, segment.Files(stored.Files)}, 64*len(stored.Dirs)
		if err != nil {
			return l, 0, partialListing{l, err}
		}
		for _, e := range stored.Files {
			size += 300 + len(e.Path) + len(e.Name) + 16*len(e.Missing)
		}
		return l, int64(size), nil
	})
	if partial, ok := errors.AsType[partialListing](err); ok {
		return partial.listing, partial.error
	}
	return l, err
}

// partialListing takes a listing past the cache, which keeps no error.
type partialListing struct {
	listing
	error
}

// subfolders lists the store's folders here.
func (p place) subfolders(ctx context.Context) ([]*Node, error) {
	listing, err := p.listing(ctx)
	nodes := make([]*Node, len(listing.dirs))
	for i, d := range listing.dirs {
		nodes[i] = p.subfolderNode(d)
	}
	return nodes, err
}

// subfolder looks up one of the store's folders here.
func (p place) subfolder(ctx context.Context, name string) (*Node, error) {
	listing, err := p.listing(ctx)
	i, ok := slices.BinarySearchFunc(listing.dirs, name, func(d index.Dir, name string) int { return strings.Compare(d.Name, name) })
	if !ok {
		return nil, notFound(err)
	}
	return p.subfolderNode(listing.dirs[i]), nil
}

func (p place) subfolderNode(d index.Dir) *Node {
	switch p = p.below(d.Name); layout.KindOf(p.dir) {
	case layout.ObservationFolder:
		return p.node(observationFolder{p}, d.Time)
	case layout.ImageFolder:
		return p.node(channelFolder{p}, d.Time)
	case layout.MessageFolder:
		return p.node(additionalFolder{p}, d.Time)
	case layout.OtherFolder:
		return p.node(otherFolder{p}, d.Time)
	}
	return p.node(groupFolder{p}, d.Time)
}

// file looks up one of the store's files here. OTHER alone has no bound on its
// size, and no twins, so there it asks for the one file if the store can tell.
func (p place) file(ctx context.Context, name string) (segment.File, error) {
	if finder, ok := p.store.(index.Finder); ok && layout.KindOf(p.dir) == layout.OtherFolder {
		e, err := finder.FindFile(p.path(name))
		return segment.File{Path: e.Path, Copies: []index.Entry{e}}, err
	}
	listing, err := p.listing(ctx)
	i, ok := segment.Find(listing.files, p.path(name))
	if !ok {
		return segment.File{}, notFound(err)
	}
	return listing.files[i], nil
}
