package fuse

import (
	"context"
	"errors"
	iofs "io/fs"
	"path"
	"syscall"
	"time"

	gofs "github.com/hanwen/go-fuse/v2/fs"
	gofuse "github.com/hanwen/go-fuse/v2/fuse"

	"github.com/hritfs/hritfs/fs"
)

const (
	// folderLife is how long the kernel may trust a folder's name and attributes.
	folderLife = 500 * time.Millisecond
	// versionLife is the same for the attributes of a file, which never change.
	versionLife = time.Hour

	blockSize = 4096
)

// dirInode is a folder. It asks the tree anew at every request.
type dirInode struct {
	gofs.Inode
	*mount
	path string
}

var (
	_ gofs.NodeLookuper  = (*dirInode)(nil)
	_ gofs.NodeReaddirer = (*dirInode)(nil)
	_ gofs.NodeGetattrer = (*dirInode)(nil)
	_ gofs.NodeStatfser  = (*dirInode)(nil)
)

func (d *dirInode) Lookup(ctx context.Context, name string, out *gofuse.EntryOut) (*gofs.Inode, syscall.Errno) {
	name = path.Join(d.path, name)
	n, err := d.tree.Lookup(name)
	if err != nil {
		return nil, d.errno(err)
	}
	out.Attr = d.attributes(n)
	id := gofs.StableAttr{Mode: kind(n), Ino: n.Inode(), Gen: n.Version()}
	known := d.GetChild(n.Name())
	if known != nil && known.StableAttr() != id {
		known = nil
	}
	var inode gofs.InodeEmbedder
	switch {
	case n.IsDir():
		out.SetEntryTimeout(folderLife)
		out.SetAttrTimeout(folderLife)
		inode = &dirInode{mount: d.mount, path: name}
	case known != nil:
		out.SetAttrTimeout(versionLife)
		known.Operations().(*fileInode).remember(n)
	default:
		out.SetAttrTimeout(versionLife)
		inode = newFileInode(d.mount, name, n)
	}
	if known != nil {
		return known, 0
	}
	child := d.NewInode(ctx, inode, id)
	d.known.add(child)
	return child, 0
}

func (d *dirInode) Readdir(context.Context) (gofs.DirStream, syscall.Errno) {
	children, err := d.tree.ReadDir(d.path)
	var failure syscall.Errno
	if err != nil {
		if failure = d.errno(err); len(children) == 0 {
			return nil, failure
		}
	}
	parent := &d.Inode
	if _, above := d.Parent(); above != nil {
		parent = above
	}
	entries := []gofuse.DirEntry{
		{Name: ".", Mode: syscall.S_IFDIR, Ino: d.StableAttr().Ino},
		{Name: "..", Mode: syscall.S_IFDIR, Ino: parent.StableAttr().Ino},
	}
	for _, child := range children {
		n := child.(*fs.Node)
		entries = append(entries, gofuse.DirEntry{Name: n.Name(), Mode: kind(n), Ino: n.Inode()})
	}
	if failure != 0 {
		return &failingStream{gofs.NewListDirStream(entries), failure}, 0
	}
	return gofs.NewListDirStream(entries), 0
}

// failingStream gives the names that the store has, and then its error.
type failingStream struct {
	gofs.DirStream
	failure syscall.Errno
}

func (s *failingStream) HasNext() bool { return true }

func (s *failingStream) Next() (gofuse.DirEntry, syscall.Errno) {
	if s.DirStream.HasNext() {
		return s.DirStream.Next()
	}
	return gofuse.DirEntry{}, s.failure
}

func (d *dirInode) Getattr(_ context.Context, _ gofs.FileHandle, out *gofuse.AttrOut) syscall.Errno {
	n, err := d.tree.Lookup(d.path)
	if err != nil {
		return d.errno(err)
	}
	out.Attr = d.attributes(n)
	out.SetTimeout(folderLife)
	return 0
}

// Statfs serves every kind of inode.
func (m *mount) Statfs(_ context.Context, out *gofuse.StatfsOut) syscall.Errno {
	*out = gofuse.StatfsOut{Bsize: blockSize, Frsize: blockSize, NameLen: 255}
	if m.opt.Space == nil {
		return 0
	}
	space, err := m.opt.Space()
	if err != nil {
		return m.errno(err)
	}
	out.Bfree = uint64(space.Free / blockSize)
	out.Bavail = out.Bfree
	out.Blocks = out.Bfree + uint64((space.Used+blockSize-1)/blockSize)
	// Nothing but room limits the files, and df -i must not say that something does.
	out.Ffree = max(out.Bfree, 1)
	out.Files = uint64(space.Files) + out.Ffree
	return 0
}

func kind(n *fs.Node) uint32 {
	switch n.Type() {
	case iofs.ModeDir:
		return syscall.S_IFDIR
	case iofs.ModeSymlink:
		return syscall.S_IFLNK
	}
	return syscall.S_IFREG
}

func (m *mount) attributes(n *fs.Node) gofuse.Attr {
	permissions := n.Mode().Perm()
	if n.Type() != iofs.ModeSymlink {
		permissions &^= m.opt.Umask
	}
	a := gofuse.Attr{
		Ino:   n.Inode(),
		Mode:  kind(n) | uint32(permissions),
		Size:  uint64(n.Size()),
		Nlink: 1, // for a folder, 1 tells find that subfolders are not counted
		Owner: m.owner,
		// Fewer blocks than the size would make cp and tar look for holes.
		Blocks:  uint64(n.Size()+511) / 512,
		Blksize: blockSize,
	}
	modTime := n.ModTime()
	a.SetTimes(&modTime, &modTime, &modTime)
	return a
}

// errno logs any cause that the number cannot carry to the caller.
func (m *mount) errno(err error) syscall.Errno {
	if errors.Is(err, iofs.ErrNotExist) || errors.Is(err, iofs.ErrInvalid) {
		return syscall.ENOENT
	}
	m.opt.Logger.Error("cannot serve the tree", "error", err)
	return syscall.EIO
}
