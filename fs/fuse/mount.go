// Package fuse serves an [fs.FS] to the kernel.
//
// Each version of a file is an inode of its own to the kernel, although all
// versions of a path show the same inode number. The kernel can therefore cache
// content and attributes freely, mmap works, and an open file keeps what it
// opened. Names are never cached: each open or stat asks which version is
// current, so a new segment shows at once.
package fuse

import (
	"cmp"
	"errors"
	"fmt"
	iofs "io/fs"
	"log/slog"
	"os"
	"path/filepath"

	gofs "github.com/hanwen/go-fuse/v2/fs"
	gofuse "github.com/hanwen/go-fuse/v2/fuse"

	"github.com/hritfs/hritfs/fs"
)

// ErrUnavailable reports a machine on which nothing can be mounted.
var ErrUnavailable = errors.New("FUSE is not available")

// Space is what statfs reports.
type Space struct {
	// Used is what the store takes on disk and Free what it can still take, in bytes.
	Used, Free int64
	Files      int64
}

// Options configure a mount. The zero value is ready to use.
type Options struct {
	// AllowOther lets other users in, as far as the permissions allow.
	AllowOther bool
	// Umask is taken out of the permissions, which are 0644 and 0755.
	Umask iofs.FileMode
	// Space, if set, answers statfs.
	Space  func() (Space, error)
	Logger *slog.Logger
}

// Server is a mounted tree.
type Server struct {
	dir    string
	server *gofuse.Server
	done   chan struct{}
}

// mount is what the inodes of one server share.
type mount struct {
	tree   *fs.FS
	opt    Options
	owner  gofuse.Owner
	known  *inodeQueue
	copies copyWatch
}

const fsName = "hritfs"

// Mount serves tree at dir, which it creates if need be. It first clears a
// mount that a crashed hritfs left there.
func Mount(dir string, tree *fs.FS, opt Options) (*Server, error) {
	return newRoot(tree, opt, maxInodes).serve(dir)
}

// newRoot returns the root of a mount that leaves the kernel about so many inodes.
func newRoot(tree *fs.FS, opt Options, inodes int) *dirInode {
	opt.Logger = cmp.Or(opt.Logger, slog.New(slog.DiscardHandler))
	owner := gofuse.Owner{Uid: uint32(os.Geteuid()), Gid: uint32(os.Getegid())}
	return &dirInode{mount: &mount{tree: tree, opt: opt, owner: owner, known: newInodeQueue(inodes)}, path: "."}
}

func (d *dirInode) serve(dir string) (*Server, error) {
	opt := d.opt
	dir, err := prepare(dir, opt.Logger)
	if err != nil {
		return nil, err
	}
	server, err := gofs.Mount(dir, d, &gofs.Options{
		MountOptions: gofuse.MountOptions{
			Name:          fsName,
			FsName:        fsName,
			Options:       []string{"ro", "default_permissions"},
			AllowOther:    opt.AllowOther,
			DirectMount:   true,
			DisableXAttrs: true,
			// A plain listing then makes no inodes and reads no headers.
			DisableReadDirPlus: true,
			// An inode's content never changes, so the kernel need not check.
			ExplicitDataCacheControl: true,
			// Reads wait for decoding; one slow reader must not hold up the rest.
			MaxBackground: 64,
			Logger:        slog.NewLogLogger(opt.Logger.Handler(), slog.LevelDebug),
		},
		NullPermissions: true,
		RootStableAttr:  &gofs.StableAttr{Ino: 1},
	})
	if err != nil {
		return nil, explain(dir, opt, err)
	}
	s := &Server{dir: dir, server: server, done: make(chan struct{})}
	go d.known.run(s.done)
	go func() {
		server.Wait()
		close(s.done)
	}()
	return s, nil
}

// Done is closed once the tree is no longer served, whoever unmounted it.
func (s *Server) Done() <-chan struct{} { return s.done }

// Unmount removes the mount. If it is in use, it is detached, and its readers
// get an error once this process ends.
func (s *Server) Unmount() error {
	select {
	case <-s.done:
		return nil
	default:
	}
	if s.server.Unmount() == nil {
		return nil
	}
	return detach(s.dir)
}

// Resolve returns dir as an absolute path free of symbolic links, as far as it
// exists. It works on a mount point whose server has died.
func Resolve(dir string) (string, error) {
	dir, err := filepath.Abs(dir)
	if err != nil {
		return "", err
	}
	if resolved, err := filepath.EvalSymlinks(dir); err == nil || dir == "/" {
		return resolved, err
	}
	parent, err := Resolve(filepath.Dir(dir))
	return filepath.Join(parent, filepath.Base(dir)), err
}

// explain adds the cure to the commonest reasons for a failed mount.
func explain(dir string, opt Options, err error) error {
	device, openErr := os.OpenFile("/dev/fuse", os.O_RDWR, 0)
	if openErr != nil {
		return fmt.Errorf("%w: %w; install the package fuse3, or give a container --device /dev/fuse", ErrUnavailable, openErr)
	}
	_ = device.Close() // nothing was written
	if _, lookErr := fusermount(); lookErr != nil {
		return fmt.Errorf("%w: fusermount3 is missing; install the package fuse3", ErrUnavailable)
	}
	if os.Geteuid() == 0 {
		return fmt.Errorf("%w: mounting at %s failed: %w; with the package fuse3, a container also needs --cap-add SYS_ADMIN", ErrUnavailable, dir, err)
	}
	if opt.AllowOther {
		return fmt.Errorf("cannot mount at %s: %w; --allow-other needs the line user_allow_other in /etc/fuse.conf", dir, err)
	}
	return fmt.Errorf("cannot mount at %s: %w; it must be a folder that you may write to", dir, err)
}
