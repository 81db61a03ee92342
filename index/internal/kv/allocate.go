package kv

import (
	"errors"
	"os"

	"golang.org/x/sys/unix"
)

const (
	// entryOverhead bounds what Badger adds to a key and value in a log.
	entryOverhead = 64
	// step is how far a log's blocks are kept ahead of its end.
	step = 64 << 10
)

// extent follows the log that is being written.
type extent struct {
	name string
	// end is an upper bound on the log's length, and allocated is how much has blocks.
	end, allocated int64
	// last is the size of the last write, which may have begun a new log.
	last int64
}

// grow gives the newest of some logs real blocks for size more bytes.
func (e *extent) grow(logs []string, size int64) error {
	if size == 0 || len(logs) == 0 {
		return nil
	}
	if newest := logs[len(logs)-1]; newest != e.name {
		*e = extent{name: newest, end: logHeaderSize + e.last}
	}
	if want := e.end + size + entryOverhead; want > e.allocated {
		file, err := os.OpenFile(e.name, os.O_RDWR, 0)
		if err != nil {
			return err
		}
		if err := errors.Join(allocate(file, e.allocated, want+step-e.allocated), file.Close()); err != nil {
			return err
		}
		e.allocated = want + step
	}
	e.end, e.last = e.end+size, size
	return nil
}

// allocate gives the logs real blocks for the changes. Badger writes them
// through memory maps, where the lack of a block is a SIGBUS; here it is ENOSPC.
func (d *DB) allocate(changes []Change) error {
	ahead, values := int64(entryOverhead), int64(0) // a commit marker ends each write
	for _, c := range changes {
		ahead += int64(len(c.Key) + entryOverhead)
		if size := int64(len(c.Value)); size < d.opt.ValueThreshold {
			ahead += size
		} else {
			values += int64(len(c.Key)+entryOverhead) + size
		}
	}
	if err := d.ahead.grow(filesEnding(d.opt.Dir, ".mem"), ahead); err != nil || values == 0 {
		return err
	}
	return d.values.grow(Logs(d.opt.Dir), values)
}

// Allocate gives the first length bytes of a file real blocks, where the file
// system can do that.
func Allocate(file *os.File, length int64) error { return allocate(file, 0, length) }

func allocate(file *os.File, offset, length int64) error {
	for {
		err := unix.Fallocate(int(file.Fd()), 0, offset, length)
		if errors.Is(err, unix.EOPNOTSUPP) {
			return nil
		}
		if !errors.Is(err, unix.EINTR) {
			return os.NewSyscallError("fallocate", err)
		}
	}
}

// WorkingRoom returns the disk that the database in dir needs to be opened for
// writing, to take a small write, or to be closed: enough for the tables that
// its write-ahead logs become.
func WorkingRoom(dir string) int64 {
	room := int64(512 << 10)
	for _, name := range filesEnding(dir, ".mem") {
		var stat unix.Stat_t
		if unix.Stat(name, &stat) == nil {
			room += min(stat.Blocks*512, smallMemTable+MaxSmallValue)
		}
	}
	return room
}
