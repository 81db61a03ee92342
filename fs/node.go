package fs

import (
	"bytes"
	"cmp"
	"context"
	"crypto/sha256"
	"encoding/binary"
	"hash/fnv"
	"io"
	iofs "io/fs"
	"path"
	"time"

	"github.com/hritfs/hritfs/fs/internal/view"
)

// Node is one version of a file, folder or symbolic link in the tree. It is
// both an [io/fs.FileInfo] and an [io/fs.DirEntry].
type Node struct {
	path    string
	name    string
	mode    iofs.FileMode
	size    int64
	modTime time.Time
	version uint64

	// One of these three is set, unless there is a fault.
	folder folder
	target string
	open   func() readFunc
	// fault says why the store cannot give a file that it lists.
	fault error

	// broadcast is the name that an xRIT file came with.
	broadcast string
	view      *view.View
	volatile  bool
	kind      Kinds
	// observed is modTime without the seconds added for rsync.
	observed time.Time
}

// readFunc is [io.ReaderAt] with a context. It is safe for concurrent use.
type readFunc func(ctx context.Context, p []byte, offset int64) (int, error)

var (
	_ iofs.FileInfo = (*Node)(nil)
	_ iofs.DirEntry = (*Node)(nil)
)

// The tree is read-only, but its modes give the owner write permission so that
// copies made by cp and rsync can be replaced and removed.
const (
	folderMode = iofs.ModeDir | 0o755
	fileMode   = 0o644
	linkMode   = iofs.ModeSymlink | 0o777
)

// linkNode links a name in a folder of the root to the folder dir.
func linkNode(name, dir string, modTime time.Time) *Node {
	target := "../" + dir
	return &Node{
		path: name, name: path.Base(name), mode: linkMode, size: int64(len(target)),
		modTime: modTime, version: hash([]byte(target)), target: target,
	}
}

func fileNode(name string, size int64, s stamp, read readFunc) *Node {
	return &Node{
		path: name, name: path.Base(name), mode: fileMode, size: size,
		observed: s.observed, modTime: s.modTime(), version: binary.BigEndian.Uint64(s.id[:]), open: func() readFunc { return read },
	}
}

func bytesNode(name string, content []byte, modTime time.Time) *Node {
	s := stamp{observed: modTime, id: sha256.Sum256(content)}
	return fileNode(name, int64(len(content)), s, func(_ context.Context, p []byte, offset int64) (int, error) {
		return bytes.NewReader(content).ReadAt(p, offset)
	})
}

func viewNode(name string, v view.View, s stamp) *Node {
	n := fileNode(name, v.Size, s, v.ReadAt)
	n.view = &v
	return n
}

// faultyNode is listed, so that a copy of its folder fails rather than lacks it.
func faultyNode(name string, fault error) *Node {
	return &Node{path: name, name: path.Base(name), mode: fileMode, modTime: time.Unix(0, 0).UTC(), fault: fault}
}

func hash(data []byte) uint64 {
	h := fnv.New64a()
	h.Write(data)
	return h.Sum64()
}

// named returns the node as seen through a symbolic link of the given name.
func (n *Node) named(name string) *Node {
	if n.name == name {
		return n
	}
	renamed := *n
	renamed.name = name
	return &renamed
}

// Name returns the last element of the node's path.
func (n *Node) Name() string { return n.name }

// Size returns the exact length of a file or of a link's target, and 0 for a folder.
func (n *Node) Size() int64 { return n.size }

// Mode returns the node's type and permissions.
func (n *Node) Mode() iofs.FileMode { return n.mode }

// Type returns the node's type.
func (n *Node) Type() iofs.FileMode { return n.mode.Type() }

// ModTime returns the observation time. It is a second later for each
// reception or key that has enriched the file, so that rsync notices.
func (n *Node) ModTime() time.Time { return n.modTime }

// IsDir reports whether the node is a folder.
func (n *Node) IsDir() bool { return n.mode.IsDir() }

// Sys returns nil.
func (n *Node) Sys() any { return nil }

// Info returns the node itself, or an error if the store lists a file that the
// node needs but cannot give its headers.
func (n *Node) Info() (iofs.FileInfo, error) {
	if n.fault != nil {
		return nil, pathError("stat", n.path, n.fault)
	}
	return n, nil
}

// Inode returns a number that depends on the node's path alone, so that it is
// the same in every mount. The root has 1.
func (n *Node) Inode() uint64 {
	if n.path == "." {
		return 1
	}
	return max(hash([]byte(n.path))>>1, 2)
}

// Version returns a number that differs between two nodes of one path whose
// contents or times differ.
func (n *Node) Version() uint64 { return n.version + uint64(n.modTime.Unix()) }

// Volatile reports whether the content may differ between two openings of this
// one version, so that no cache should keep it. So it is with full.json, which
// says whether the store can give each segment now.
func (n *Node) Volatile() bool { return n.volatile }

// Target returns where a symbolic link points, and "" for any other node.
func (n *Node) Target() string { return n.target }

// Open opens this version of a regular file. It does no work until the first
// read. Reading any other kind of node fails.
func (n *Node) Open() *File { return n.OpenContext(context.Background()) }

// OpenContext is like [Node.Open], but the file's reads end when ctx does.
func (n *Node) OpenContext(ctx context.Context) *File {
	c := &openContent{ctx: ctx, fault: cmp.Or(n.fault, errNotRegular)}
	if n.open != nil {
		c.read, c.fault = n.open(), nil
	}
	return &File{node: n, content: c, section: io.NewSectionReader(c, 0, n.size)}
}
