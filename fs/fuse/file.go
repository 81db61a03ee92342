package fuse

import (
	"context"
	"errors"
	"io"
	"log/slog"
	"sync"
	"sync/atomic"
	"syscall"
	"weak"

	gofs "github.com/hanwen/go-fuse/v2/fs"
	gofuse "github.com/hanwen/go-fuse/v2/fuse"

	"github.com/hritfs/hritfs/fs"
)

// fileInode is one version of a regular file or symbolic link.
type fileInode struct {
	gofs.Inode
	*mount
	path    string
	attr    gofuse.Attr
	target  string
	handles atomic.Int32

	// node is weak because the kernel keeps inodes long after they were used,
	// and a node keeps all the headers of its folder alive.
	mu   sync.Mutex
	node weak.Pointer[fs.Node]
}

var (
	_ gofs.NodeGetattrer  = (*fileInode)(nil)
	_ gofs.NodeOpener     = (*fileInode)(nil)
	_ gofs.NodeReadlinker = (*fileInode)(nil)
	_ gofs.NodeStatfser   = (*fileInode)(nil)
)

func newFileInode(m *mount, name string, n *fs.Node) *fileInode {
	return &fileInode{mount: m, path: name, attr: m.attributes(n), target: n.Target(), node: weak.Make(n)}
}

func (f *fileInode) remember(n *fs.Node) {
	f.mu.Lock()
	defer f.mu.Unlock()
	f.node = weak.Make(n)
}

func (f *fileInode) Getattr(_ context.Context, _ gofs.FileHandle, out *gofuse.AttrOut) syscall.Errno {
	out.Attr = f.attr
	out.SetTimeout(versionLife)
	return 0
}

func (f *fileInode) Readlink(context.Context) ([]byte, syscall.Errno) { return []byte(f.target), 0 }

func (f *fileInode) Open(ctx context.Context, flags uint32) (gofs.FileHandle, uint32, syscall.Errno) {
	if flags&syscall.O_ACCMODE != syscall.O_RDONLY {
		return nil, 0, syscall.EROFS
	}
	f.mu.Lock()
	n := f.node.Value()
	f.mu.Unlock()
	if n == nil {
		var err error
		if n, err = f.tree.Lookup(f.path); err != nil {
			return nil, 0, f.errno(err)
		}
		if n.Version() != f.StableAttr().Gen {
			return nil, 0, syscall.ESTALE // the kernel looks the name up again
		}
	}
	f.handles.Add(1)
	caching := uint32(gofuse.FOPEN_KEEP_CACHE)
	if n.Volatile() {
		caching = 0
	}
	h := &handle{inode: f, file: n.Open(), kind: n.Kind(), log: f.opt.Logger}
	if caller, ok := gofuse.FromContext(ctx); ok {
		h.opener = caller.Pid
	}
	return h, caching | gofuse.FOPEN_NOFLUSH, 0
}

// handle is an open file.
type handle struct {
	inode  *fileInode
	file   *fs.File
	kind   fs.Kinds
	opener uint32
	log    *slog.Logger
	logged atomic.Bool
}

var (
	_ gofs.FileReader   = (*handle)(nil)
	_ gofs.FileReleaser = (*handle)(nil)
)

// Read ignores its context, which any signal to the caller cancels: the decode
// that it waits for is shared with other readers.
func (h *handle) Read(_ context.Context, dest []byte, offset int64) (gofuse.ReadResult, syscall.Errno) {
	n, err := h.file.ReadAt(dest, offset)
	if err != nil && !errors.Is(err, io.EOF) {
		// The kernel would take a short read for the end of the file.
		if !h.logged.Swap(true) {
			h.log.Error("cannot read", "error", err)
		}
		return nil, syscall.EIO
	}
	if h.inode.copies.add(h.opener, h.kind, n) {
		h.log.Warn("a program is copying rendered views, which are about 30 times the size of what was received; "+
			"for a backup or an index, mount with --views xrit,json", "pid", h.opener)
	}
	return gofuse.ReadResultData(dest[:n]), 0
}

func (h *handle) Release(context.Context) syscall.Errno {
	h.inode.handles.Add(-1)
	return gofs.ToErrno(h.file.Close())
}
