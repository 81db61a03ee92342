package kv

import (
	"errors"
	"os"

	"golang.org/x/sys/unix"
)

// entryOverhead bounds what Badger adds to a key and value in a log.
const entryOverhead = 64

// Fits reports whether a Large database can take size more bytes before it must be reopened.
func (d *DB) Fits(size int) bool { return d.written+int64(size)+4096 < LogSize }

// allocate gives the logs real blocks for the changes. Badger writes them
// through memory maps, where the lack of a block is a SIGBUS; here it is ENOSPC.
func (d *DB) allocate(changes []Change) error {
	if names := filesEnding(d.opt.Dir, ".mem"); len(names) > 0 && names[len(names)-1] != d.allocated {
		newest := names[len(names)-1]
		if err := allocate(newest, d.opt.MemTableSize*5/4); err != nil {
			return err
		}
		d.allocated = newest
	}
	end := max(d.written, logHeaderSize)
	for _, c := range changes {
		if int64(len(c.Value)) >= d.opt.ValueThreshold {
			end += int64(len(c.Key) + len(c.Value) + entryOverhead)
		}
	}
	if logs := Logs(d.opt.Dir); end > logHeaderSize && len(logs) > 0 {
		if err := allocate(logs[len(logs)-1], end); err != nil {
			return err
		}
	}
	d.written = end
	return nil
}

func allocate(name string, length int64) error {
	file, err := os.OpenFile(name, os.O_RDWR, 0)
	if err != nil {
		return err
	}
	return errors.Join(Allocate(file, length), file.Close())
}

// Allocate gives the first length bytes of a file real blocks, where the file
// system can do that.
func Allocate(file *os.File, length int64) error {
	for {
		err := unix.Fallocate(int(file.Fd()), 0, 0, length)
		if errors.Is(err, unix.EOPNOTSUPP) {
			return nil
		}
		if !errors.Is(err, unix.EINTR) {
			return os.NewSyscallError("fallocate", err)
		}
	}
}
