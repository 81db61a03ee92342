package fs

import (
	"crypto/sha256"
	iofs "io/fs"
	"maps"
	"path"
	"slices"
	"strings"
	"time"

	"github.com/hritfs/hritfs/fs/internal/cache"
	"github.com/hritfs/hritfs/fs/internal/picture"
	"github.com/hritfs/hritfs/index"
)

// Names that the tree gives a meaning. The store keeps broadcast names off them.
const (
	latestFolder     = "latest"
	compositeFolder  = "composite"
	additionalFolder = "ADD"
	otherFolder      = "OTHER"
)

// folder is a listing as of one generation of the store.
type folder struct {
	nodes []*Node // sorted by name
	// weight estimates the memory that the nodes keep alive beyond themselves.
	weight int64
	// A channel's folder also holds what its observation's composites need.
	image *picture.Image
	stamp stamp
}

const nodeWeight = 512

// children returns the nodes in a folder, sorted by name.
func (t *FS) children(dir string) ([]*Node, error) {
	f, err := t.folder(dir)
	if err != nil {
		return nil, err
	}
	if dir == "." {
		return sortNodes(slices.Concat(f.nodes, t.station.nodes())), nil
	}
	return f.nodes, nil
}

// child returns the node at a path that passes through no symbolic link.
func (t *FS) child(name string) (*Node, error) {
	switch name {
	case ".":
		root, err := t.folder(".")
		if err != nil {
			return nil, err
		}
		return folderNode(".", newest(root.nodes)), nil
	case statusFile, signalFile:
		return search(t.station.nodes(), name)
	}
	list := t.folder
	if strings.Count(name, "/") == 3 && path.Base(name) != compositeFolder {
		list = t.subfolders // only composite needs the headers of a whole observation
	}
	f, err := list(path.Dir(name))
	if err != nil {
		return nil, err
	}
	return search(f.nodes, path.Base(name))
}

// subfolders lists only the store's own folders in dir.
func (t *FS) subfolders(dir string) (*folder, error) {
	return t.cached(dir, "subfolders", func(dir string) (*folder, error) {
		listing, err := t.store.List(dir)
		return newFolder(dir, listing), err
	})
}

func newFolder(dir string, listing index.Listing) *folder {
	f := &folder{}
	for _, d := range listing.Dirs {
		f.nodes = append(f.nodes, folderNode(path.Join(dir, d.Name), d.Time))
	}
	return f
}

func (t *FS) folder(dir string) (*folder, error) { return t.cached(dir, "all", t.list) }

func (t *FS) cached(dir, kind string, list func(dir string) (*folder, error)) (*folder, error) {
	key := cache.Key{ID: sha256.Sum256([]byte(dir)), Kind: kind, N: int(t.store.Generation())}
	return cache.Get(t.folders, key, func() (*folder, int64, error) {
		f, err := list(dir)
		if err != nil {
			return nil, 0, err
		}
		sortNodes(f.nodes)
		return f, f.weight + int64(len(f.nodes)+1)*nodeWeight, nil
	})
}

// list builds a folder. What it holds follows from its place in the tree:
// DAY/MODE/NUMBER/CHANNEL, DAY/ADD/TYPE/NUMBER or DAY/OTHER.
func (t *FS) list(dir string) (*folder, error) {
	parts := strings.Split(dir, "/")
	images := len(parts) > 1 && parts[1] != additionalFolder && parts[1] != otherFolder
	switch {
	case dir == latestFolder:
		return t.listLatest()
	case images && len(parts) == 4 && parts[3] == compositeFolder:
		return t.listComposites(path.Dir(dir))
	}
	listing, err := t.store.List(dir)
	if err != nil {
		return nil, err
	}
	f := newFolder(dir, listing)
	switch {
	case dir == ".":
		f.nodes = append(f.nodes, folderNode(latestFolder, newest(f.nodes)))
	case images && len(parts) == 3:
		t.addCompositeFolder(f, dir)
	case images && len(parts) == 4:
		t.addChannel(f, dir, listing.Files)
	case len(parts) == 4:
		t.addAdditional(f, listing.Files)
	default:
		t.addOther(f, listing.Files)
	}
	return f, nil
}

func (t *FS) listLatest() (*folder, error) {
	latest, err := t.store.Latest()
	if err != nil {
		return nil, err
	}
	f := &folder{}
	for _, channel := range slices.Sorted(maps.Keys(latest)) {
		dir := latest[channel]
		if listing, err := t.store.List(dir); err == nil { // else it was pruned just now
			f.nodes = append(f.nodes, linkNode(path.Join(latestFolder, channel), "../"+dir, observed(listing.Files)))
		}
	}
	return f, nil
}

// observed returns the earliest observation time among the files.
func observed(files []index.Entry) time.Time {
	if len(files) == 0 {
		return time.Unix(0, 0).UTC()
	}
	return slices.MinFunc(files, func(a, b index.Entry) int { return a.Time.Compare(b.Time) }).Time
}

func newest(nodes []*Node) time.Time {
	latest := time.Unix(0, 0).UTC()
	for _, n := range nodes {
		if n.modTime.After(latest) {
			latest = n.modTime
		}
	}
	return latest
}

func sortNodes(nodes []*Node) []*Node {
	slices.SortFunc(nodes, func(a, b *Node) int { return strings.Compare(a.name, b.name) })
	return nodes
}

func search(sorted []*Node, name string) (*Node, error) {
	i, ok := slices.BinarySearchFunc(sorted, name, func(n *Node, name string) int { return strings.Compare(n.name, name) })
	if !ok {
		return nil, iofs.ErrNotExist
	}
	return sorted[i], nil
}
