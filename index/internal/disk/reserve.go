// Package disk keeps the store away from a full disk, which would kill Badger's
// process, and holds the few ways in which the store handles plain files.
package disk

import (
	"errors"
	"fmt"
	"log/slog"
	"os"
	"path/filepath"
	"sync"

	"golang.org/x/sys/unix"

	"github.com/hritfs/hritfs/index/internal/kv"
)

const (
	// BallastSize is that of a file that is given up when something else has
	// filled the disk, so that the store can still be closed, opened and pruned.
	BallastSize = 6 << 20
	ballastName = "ballast"
	// resumeRoom is how far above the reserve storing resumes, so that files of
	// different sizes do not stop and start it by turns.
	resumeRoom = 4 << 20

	minReserve, maxReserve = 4 << 20, 256 << 20
)

// Disk is the disk of one store. It is safe for concurrent use.
type Disk struct {
	Dir string
	// Reserve is the room that files may not take. The default is a sixteenth of
	// the disk, from 4 to 256 MiB.
	Reserve   int64
	NoBallast bool
	Log       *slog.Logger

	mu      sync.Mutex
	refused int64 // the room that the last file needed, if it was refused
}

// Space returns the bytes that may still be written, and the disk's size.
func (d *Disk) Space() (free, total int64, err error) {
	var stat unix.Statfs_t
	if err := unix.Statfs(d.Dir, &stat); err != nil {
		return 0, 0, os.NewSyscallError("statfs", err)
	}
	if stat.Blocks == 0 { // a file system with no size, such as ramfs
		return 1 << 50, 1 << 50, nil
	}
	return int64(stat.Bavail) * int64(stat.Frsize), int64(stat.Blocks) * int64(stat.Frsize), nil //nolint:unconvert // it is 32 bits on some machines
}

// lacks reports whether writing size bytes would eat into the reserve.
func (d *Disk) lacks(size int64) (free, reserve int64, lacks bool) {
	free, total, err := d.Space()
	if reserve = d.Reserve; reserve == 0 {
		reserve = min(max(total/16, minReserve), maxReserve)
	}
	return free, reserve, err == nil && free-size < reserve
}

// Admit returns [ErrFull] unless a file of the given size may be stored.
func (d *Disk) Admit(size int64) error {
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
		d.Log.Info("there is room on the disk again, so storing has resumed")
		d.KeepBallast(size)
	}
	return nil
}

// Shortfall returns how much must be freed for a file of the given size to be admitted.
func (d *Disk) Shortfall(size int64) int64 {
	if free, reserve, lacks := d.lacks(size + resumeRoom); lacks {
		return reserve + size + resumeRoom - free
	}
	return 0
}

// Refuse notes that a file was not stored for want of room, logs the first of a
// series, and returns the cause as an [ErrFull].
func (d *Disk) Refuse(size int64, cause error) error {
	d.mu.Lock()
	defer d.mu.Unlock()
	if d.refused == 0 {
		d.Log.Warn("the disk is full, so storing has stopped until there is room", "store", d.Dir, "cause", cause)
	}
	d.refused = size + resumeRoom
	if errors.Is(cause, ErrFull) {
		return cause
	}
	return fmt.Errorf("%w: %w", ErrFull, cause)
}

// Full reports whether the last file was refused and still would be, or any would.
func (d *Disk) Full() bool {
	d.mu.Lock()
	defer d.mu.Unlock()
	_, _, lacks := d.lacks(d.refused)
	return lacks
}

func (d *Disk) ballast() string { return filepath.Join(d.Dir, ballastName) }

// Ballast returns the disk that the ballast takes now.
func (d *Disk) Ballast() int64 { return kv.Blocks(d.ballast()) }

// KeepBallast makes the ballast if that leaves room for a file of the given size.
// The store works without it.
func (d *Disk) KeepBallast(size int64) {
	if _, _, lacks := d.lacks(2*BallastSize + size); lacks || d.NoBallast || d.Ballast() > 0 {
		return
	}
	if file, err := os.Create(d.ballast()); err == nil {
		_, _ = kv.Allocate(file, BallastSize), file.Close()
	}
}

// DropBallast deletes the ballast, if there is one.
func (d *Disk) DropBallast() { _ = os.Remove(d.ballast()) }

// MakeRoom returns [ErrFull] unless the database in dir can be written to, opened or closed.
func (d *Disk) MakeRoom(dir string) error {
	for _, last := range []bool{false, true} {
		if free, _, err := d.Space(); err != nil || free >= 2*BallastSize || free >= kv.WorkingRoom(dir) {
			return err
		}
		if !last {
			d.DropBallast()
		}
	}
	return fmt.Errorf("%w; free a few megabytes of it", ErrFull)
}
