package index

import (
	"errors"
	"fmt"
	"io/fs"
	"log/slog"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"syscall"

	"golang.org/x/sys/unix"

	"github.com/hritfs/hritfs/index/internal/kv"
)

const (
	// The ballast is a file that is given up when something else has filled the
	// disk, so that the store can still be closed, opened and pruned.
	ballastName = "ballast"
	ballastSize = 6 << 20
	// resumeRoom is how far above the reserve storing resumes, so that files of
	// different sizes do not stop and start it by turns.
	resumeRoom = 4 << 20

	minReserve, maxReserve = 4 << 20, 256 << 20
)

// disk keeps Badger away from a full disk, which would kill the process.
type disk struct {
	dir     string
	reserve int64
	// lean says that the store is to stay too small for a ballast.
	lean bool
	log  *slog.Logger

	mu      sync.Mutex
	refused int64 // the room that the last file needed, if it was refused
}

// space returns the bytes that may still be written, and the disk's size.
func (d *disk) space() (free, total int64, err error) {
	var stat unix.Statfs_t
	if err := unix.Statfs(d.dir, &stat); err != nil {
		return 0, 0, os.NewSyscallError("statfs", err)
	}
	if stat.Blocks == 0 { // a file system with no size, such as ramfs
		return 1 << 50, 1 << 50, nil
	}
	return int64(stat.Bavail) * int64(stat.Frsize), int64(stat.Blocks) * int64(stat.Frsize), nil //nolint:unconvert // it is 32 bits on some machines
}

// lacks reports whether writing size bytes would eat into the reserve.
func (d *disk) lacks(size int64) (free, reserve int64, lacks bool) {
	free, total, err := d.space()
	if reserve = d.reserve; reserve == 0 {
		reserve = min(max(total/16, minReserve), maxReserve)
	}
	return free, reserve, err == nil && free-size < reserve
}

// admit returns [ErrFull] unless a file of the given size may be stored.
func (d *disk) admit(size int64) error {
	need := size
	d.mu.Lock()
	if d.refused != 0 {
		need += resumeRoom
	}
	d.mu.Unlock()
	if free, reserve, lacks := d.lacks(need); lacks {
		return fmt.Errorf("%w: %d MiB are free and %d are kept in reserve", ErrFull, free>>20, reserve>>20)
	}
	d.mu.Lock()
	resumed := d.refused != 0
	d.refused = 0
	d.mu.Unlock()
	if resumed {
		d.log.Info("there is room on the disk again, so storing has resumed")
		d.keepBallast(size)
	}
	return nil
}

// refuse notes that a file was not stored for want of room, and logs the first.
func (d *disk) refuse(size int64, cause error) error {
	d.mu.Lock()
	defer d.mu.Unlock()
	if d.refused == 0 {
		d.log.Warn("the disk is full, so storing has stopped until there is room", "store", d.dir, "cause", cause)
	}
	d.refused = size + resumeRoom
	if errors.Is(cause, ErrFull) {
		return cause
	}
	return fmt.Errorf("%w: %w", ErrFull, cause)
}

// full reports whether the last file was refused and still would be, or any would.
func (d *disk) full() bool {
	d.mu.Lock()
	defer d.mu.Unlock()
	_, _, lacks := d.lacks(d.refused)
	return lacks
}

func noSpace(err error) bool { return isAny(err, unix.ENOSPC, unix.EDQUOT) }

// passing reports an error that comes from the state of the machine, and not from damage.
func passing(err error) bool {
	return noSpace(err) || isAny(err, ErrFull, fs.ErrClosed, fs.ErrPermission, unix.EROFS, unix.EMFILE, unix.ENFILE, unix.ENOMEM)
}

// isAny also looks at the text, which is all that Badger keeps of most errors.
func isAny(err error, kinds ...error) bool {
	return err != nil && slices.ContainsFunc(kinds, func(kind error) bool {
		return errors.Is(err, kind) || strings.HasSuffix(err.Error(), kind.Error())
	})
}

// keepBallast makes the ballast if that leaves room for a file of the given size.
// The store works without it.
func (d *disk) keepBallast(size int64) {
	name := filepath.Join(d.dir, ballastName)
	if _, _, lacks := d.lacks(2*ballastSize + size); lacks || d.lean || diskUsage(name) > 0 {
		return
	}
	if file, err := os.Create(name); err == nil {
		_, _ = kv.Allocate(file, ballastSize), file.Close()
	}
}

func (d *disk) dropBallast() {
	_ = os.Remove(filepath.Join(d.dir, ballastName)) // it may be gone already
}

// makeRoom returns [ErrFull] unless the database in dir can be written to, opened or closed.
func (d *disk) makeRoom(dir string) error {
	for _, last := range []bool{false, true} {
		if free, _, err := d.space(); err != nil || free >= 2*ballastSize || free >= kv.WorkingRoom(dir) {
			return err
		}
		if !last {
			d.dropBallast()
		}
	}
	return fmt.Errorf("%w; free a few megabytes of it", ErrFull)
}

// shrink merges the tables of a closed database, if there is room. It works without that.
func (d *disk) shrink(dir string) {
	if free, _, _ := d.space(); free < diskUsage(dir)+kv.WorkingRoom(dir) {
		return
	}
	if err := kv.Shrink(dir); err != nil {
		d.log.Error("cannot compact the catalogue; run hritfs verify --repair", "error", err)
	}
}

// open opens a database in the given mode, or for writing if it needs recovery.
func (d *disk) open(dir string, shape kv.Shape, mode kv.Mode) (*kv.DB, error) {
	if mode == kv.Reading {
		if kv.Clean(dir) {
			return kv.Open(dir, shape, mode)
		}
		mode = kv.Writing
	}
	if err := d.makeRoom(dir); err != nil {
		return nil, err
	}
	db, err := kv.Open(dir, shape, mode)
	if err != nil {
		if free, _, _ := d.space(); free < kv.WorkingRoom(dir) { // it filled just now, which shows as a memory fault
			return nil, fmt.Errorf("%w: it filled while %s was being opened", ErrFull, dir)
		}
	}
	return db, err
}

// close leaves a writable database open if there is no room to close it. That
// is safe: every write was synced, and the next start recovers it.
func (d *disk) close(db *kv.DB) error {
	if db.Writable() {
		if err := d.makeRoom(db.Dir()); err != nil {
			return err
		}
	}
	return db.Close()
}

// diskSize returns the blocks that a folder itself takes.
func diskSize(name string) int64 {
	var stat unix.Stat_t
	_ = unix.Stat(name, &stat) // what has gone takes no room
	return stat.Blocks * 512
}

// diskUsage returns the blocks that a file or a folder's tree really takes.
func diskUsage(name string) (bytes int64) {
	_ = filepath.WalkDir(name, func(_ string, e fs.DirEntry, err error) error {
		if err != nil {
			return nil // what has gone takes no room
		}
		if info, err := e.Info(); err == nil {
			bytes += info.Sys().(*syscall.Stat_t).Blocks * 512
		}
		return nil
	})
	return bytes
}
