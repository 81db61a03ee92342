package fs

import (
	"bytes"
	"encoding/binary"
	"hash/fnv"
	"io"
	iofs "io/fs"
	"path"
	"time"

	"github.com/hritfs/hritfs/fs/internal/picture"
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

	target    string
	broadcast string
	open      func() reader
	compress  func(io.WriterAt) error
}

// reader is the content of an open file. It is safe for concurrent use.
type reader interface {
	io.ReaderAt
	io.Closer
}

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

// stamp tells one version of a file from the next.
type stamp struct {
	observed time.Time
	// steps counts the arrivals that made the file what it is: each reception
	// of each segment in it, and each decryption.
	steps   int
	version uint64
}

func (s stamp) modTime() time.Time {
	return s.observed.Add(time.Duration(max(s.steps-1, 0)) * time.Second)
}

// join returns the stamp of a view that draws on both s and part.
func (s stamp) join(part stamp) stamp {
	if s.steps == 0 || part.observed.After(s.observed) {
		s.observed = part.observed
	}
	both := binary.BigEndian.AppendUint64(binary.BigEndian.AppendUint64(nil, s.version), part.version)
	return stamp{s.observed, s.steps + part.steps, hash(both)}
}

func folderNode(name string, modTime time.Time) *Node {
	return &Node{path: name, name: path.Base(name), mode: folderMode, modTime: modTime}
}

func linkNode(name, target string, modTime time.Time) *Node {
	return &Node{
		path: name, name: path.Base(name), mode: linkMode, size: int64(len(target)),
		modTime: modTime, version: hash([]byte(target)), target: target,
	}
}

func fileNode(name string, size int64, s stamp, open func() reader) *Node {
	return &Node{
		path: name, name: path.Base(name), mode: fileMode, size: size,
		modTime: s.modTime(), version: s.version, open: open,
	}
}

func bytesNode(name string, content []byte, modTime time.Time) *Node {
	return fileNode(name, int64(len(content)), stamp{observed: modTime, version: hash(content)}, func() reader {
		return memoryReader{bytes.NewReader(content)}
	})
}

func viewNode(name string, v picture.View, s stamp) *Node {
	n := fileNode(name, v.Size, s, func() reader { return v.Open() })
	n.compress = v.Compress
	return n
}

type memoryReader struct{ io.ReaderAt }

func (memoryReader) Close() error { return nil }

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

// Info returns the node itself.
func (n *Node) Info() (iofs.FileInfo, error) { return n, nil }

// Inode returns a number that depends on the node's path alone, so that it is
// the same in every mount. The root has 1.
func (n *Node) Inode() uint64 {
	if n.path == "." {
		return 1
	}
	return max(hash([]byte(n.path))>>1, 2)
}

// Version returns a number that differs between two nodes of one path whose
// contents differ.
func (n *Node) Version() uint64 { return n.version }

// Target returns where a symbolic link points, and "" for any other node.
func (n *Node) Target() string { return n.target }

// Open opens this version of a regular file. It does no work until the first
// read. Reading any other kind of node fails.
func (n *Node) Open() *File {
	content := reader(&lazyReader{load: func() ([]byte, error) { return nil, errNotRegular }})
	if n.open != nil {
		content = n.open()
	}
	return &File{node: n, content: content, section: io.NewSectionReader(content, 0, n.size)}
}
