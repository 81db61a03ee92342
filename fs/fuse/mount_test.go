package fuse

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	gofs "github.com/hanwen/go-fuse/v2/fs"
	"golang.org/x/sys/unix"

	"github.com/hritfs/hritfs/codec/span"
	"github.com/hritfs/hritfs/codec/xrit"
	"github.com/hritfs/hritfs/fs"
	"github.com/hritfs/hritfs/index"
)

const (
	channelDir = "20240101/FD/018/IR105"
	testInodes = 16
)

// A site is a mounted store, whose reads or listings of channelDir can be made to fail.
type site struct {
	*index.Store
	t         *testing.T
	dir       string
	root      *dirInode
	readFails atomic.Bool
	listFails atomic.Bool
}

func (s *site) Read(e index.Entry) (xrit.File, error) {
	if s.readFails.Load() {
		return xrit.File{}, index.ErrCorrupt
	}
	return s.Store.Read(e)
}

func (s *site) List(dir string) (index.Listing, error) {
	listing, err := s.Store.List(dir)
	if dir == channelDir && s.listFails.Load() {
		err = index.ErrCorrupt
	}
	return listing, err
}

func newSite(t *testing.T, opt Options) *site {
	store, err := index.Open(t.TempDir(), index.Options{})
	s := &site{Store: store, t: t, dir: t.TempDir()}
	s.check(err)
	tree := fs.New(s, fs.Options{})
	s.root = newRoot(tree, opt, testInodes)
	t.Cleanup(func() {
		tree.Close()
		s.check(store.Close())
	})
	server, err := s.root.serve(s.dir)
	if errors.Is(err, ErrUnavailable) && os.Getenv("HRITFS_TEST_NEED_FUSE") == "" {
		t.Skip(err)
	}
	s.check(err)
	t.Cleanup(func() { s.check(server.Unmount()) })
	return s
}

func (s *site) check(err error) {
	s.t.Helper()
	if err != nil {
		s.t.Fatal(err)
	}
}

func (s *site) path(name string) string { return filepath.Join(s.dir, channelDir, name) }

// put stores a segment whose last bytes are lost, and returns it whole.
func (s *site) put(number int, lost int64) []byte {
	h := xrit.Headers{
		Structure:  &xrit.Structure{BitsPerPixel: 8, Columns: 8, Lines: 8},
		Annotation: fmt.Sprintf("IMG_FD_018_IR105_20240101_030006_%02d.hrit", number),
	}
	data, err := h.Encode(bytes.Repeat([]byte{7}, 64))
	s.check(err)
	_, err = s.Put(xrit.File{Data: data, Missing: span.Of(span.Range{Offset: int64(len(data)) - lost, Length: lost})})
	s.check(err)
	return data
}

func TestOldVersionNeverOpensWithNewContent(t *testing.T) {
	s := newSite(t, Options{})
	s.put(1, 10)
	old, err := unix.Open(s.path("segment_01.hrit"), unix.O_PATH|unix.O_CLOEXEC, 0)
	s.check(err)
	defer func() { s.check(unix.Close(old)) }()
	whole := s.put(1, 0)
	runtime.GC() // the old version's node goes
	if data, err := os.ReadFile(fmt.Sprint("/proc/self/fd/", old)); !errors.Is(err, syscall.ESTALE) {
		t.Errorf("the old inode gave %v, %v", data, err)
	}
	if data, err := os.ReadFile(s.path("segment_01.hrit")); !bytes.Equal(data, whole) {
		t.Errorf("the name gave %v, %v", data, err)
	}
}

func countInodes(n *gofs.Inode) (count int) {
	for _, child := range n.Children() {
		count += 1 + countInodes(child)
	}
	return count
}

func TestKernelForgetsOldInodesButNotOpenFiles(t *testing.T) {
	const segments = 20
	s := newSite(t, Options{})
	for number := range segments {
		s.put(number+1, 0)
	}
	open, err := os.Open(s.path("segment_01.hrit"))
	s.check(err)
	defer func() { s.check(open.Close()) }()
	entries, err := os.ReadDir(s.path("."))
	s.check(err)
	for _, e := range entries {
		_, err := e.Info()
		s.check(err)
		for len(s.root.known.added) > 0 { // so short a queue would overflow
			time.Sleep(time.Millisecond)
		}
	}
	// The limit only keeps a failure from hanging.
	for deadline := time.Now().Add(time.Minute); countInodes(&s.root.Inode) > 2*testInodes; time.Sleep(10 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("after %d names, the kernel keeps %d inodes", len(entries), countInodes(&s.root.Inode))
		}
	}
	if name, err := os.Readlink(fmt.Sprint("/proc/self/fd/", open.Fd())); name != s.path("segment_01.hrit") {
		t.Errorf("the open file is now %q, %v", name, err)
	}
}

func TestStoreErrorIsEIOUntilItPasses(t *testing.T) {
	s := newSite(t, Options{})
	whole := s.put(1, 0)
	s.listFails.Store(true)
	if entries, err := os.ReadDir(s.path(".")); len(entries) == 0 || !errors.Is(err, syscall.EIO) {
		t.Errorf("the listing gave %v, %v", entries, err)
	}
	if _, err := os.Stat(s.path("full.png")); !errors.Is(err, syscall.EIO) {
		t.Errorf("stat gave %v", err)
	}
	s.listFails.Store(false)

	complete := func() bool {
		report, err := os.ReadFile(s.path("full.json"))
		s.check(err)
		return bytes.Contains(report, []byte(`"complete": true`))
	}
	before := complete()
	s.readFails.Store(true)
	for _, name := range []string{"segment_01.hrit", "segment_01.png", "full.png"} {
		if _, err := os.ReadFile(s.path(name)); !errors.Is(err, syscall.EIO) {
			t.Errorf("%s gave %v", name, err)
		}
	}
	during := complete()
	s.readFails.Store(false)
	if after := complete(); !before || during || !after {
		t.Errorf("complete is %v before the fault, %v during it and %v after", before, during, after)
	}
	if data, err := os.ReadFile(s.path("segment_01.hrit")); !bytes.Equal(data, whole) {
		t.Errorf("afterwards the file is %v, %v", data, err)
	}
}

func TestInodesAreNotUsedUp(t *testing.T) {
	s := newSite(t, Options{Space: func() (Space, error) { return Space{Used: 1 << 30, Free: 1 << 30, Files: 500}, nil }})
	var space unix.Statfs_t
	if s.check(unix.Statfs(s.dir, &space)); space.Files-space.Ffree != 500 || space.Ffree < 500*100 {
		t.Errorf("%d of %d inodes are free", space.Ffree, space.Files)
	}
}

func TestOneReaderOfManyViewsIsWarnedOnce(t *testing.T) {
	var w copyWatch
	const half = copyWarning / 2
	for i, read := range []struct {
		reader uint32
		kind   fs.Kinds
		warn   bool
	}{{1, fs.KindXRIT, false}, {1, fs.KindXRIT, false}, {1, fs.KindPNG, false}, {2, fs.KindPNG, false}, {2, fs.KindTIFF, true}, {2, fs.KindTIFF, false}} {
		if w.add(read.reader, read.kind, half) != read.warn {
			t.Errorf("read %d: want %v", i, read.warn)
		}
	}
}
