package fs

import (
	"context"
	"crypto/sha256"
	"errors"
	iofs "io/fs"
	"path"
	"slices"
	"time"

	"github.com/hritfs/hritfs/fs/internal/cache"
	"github.com/hritfs/hritfs/index"
)

// A folder is one kind of folder in the tree.
type folder interface {
	// list returns the nodes in any order. With an error, it returns those that
	// could be had.
	list(ctx context.Context) ([]*Node, error)
	// lookup returns the node that list would, at the cost of that node alone,
	// or [iofs.ErrNotExist].
	lookup(ctx context.Context, name string) (*Node, error)
}

// A place is where a folder is. Each kind embeds one.
type place struct {
	*FS
	dir string
}

// at returns the place of any folder.
func (t *FS) at(dir string) place { return place{t, dir} }

func (p place) below(name string) place { return p.at(p.path(name)) }

func (p place) path(name string) string { return path.Join(p.dir, name) }

// node returns the node of the folder f, which is at this place.
func (p place) node(f folder, modTime time.Time) *Node {
	return &Node{path: p.dir, name: path.Base(p.dir), mode: folderMode, modTime: modTime, folder: f}
}

// remember keeps what folders are made of. A listing is kept until its folder
// changes, and what is made from it is kept under a digest of its inputs. So a
// new file costs nothing in the folders that it does not change.
func remember[T any](ctx context.Context, t *FS, key cache.Key, load func() (T, int64, error)) (T, error) {
	return cache.Get(ctx, t.folders, key, func() (T, int64, error) {
		value, size, err := load()
		// Were a huge folder not kept, each lookup in it would list it again.
		return value, min(size, folderBudget/2), err
	})
}

// key names something that holds for this folder until anything in the store changes.
func (p place) key(kind string) cache.Key {
	return cache.Key{ID: sha256.Sum256([]byte(p.dir)), Kind: kind, N: p.changes.ofStore()}
}

// pick returns the node of a given name from a list that ended with err.
func pick(nodes []*Node, err error, name string) (*Node, error) {
	if i := slices.IndexFunc(nodes, func(n *Node) bool { return n.name == name }); i >= 0 {
		return nodes[i], nil
	}
	return nil, notFound(err)
}

// notFound is the error for a name that was not in a list that ended with err.
// Only a whole list shows that there is no such name.
func notFound(err error) error {
	if err != nil {
		return err
	}
	return iofs.ErrNotExist
}

// absent tells a thing that is not there from one that the store has lost.
func absent(err error) bool {
	return errors.Is(err, iofs.ErrNotExist) && !errors.Is(err, index.ErrCorrupt)
}

// unlessAbsent drops the error of a thing that is not there, or was pruned just now.
func unlessAbsent(err error) error {
	if absent(err) {
		return nil
	}
	return err
}

// newest returns the latest time among the nodes.
func newest(nodes []*Node) time.Time {
	latest := time.Unix(0, 0).UTC()
	for _, n := range nodes {
		if n.modTime.After(latest) {
			latest = n.modTime
		}
	}
	return latest
}
