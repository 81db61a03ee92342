package kv

import (
	"errors"
	"os"
	"path/filepath"
	"slices"

	"golang.org/x/sys/unix"
)

const (
	// entryOverhead bounds what Badger adds to a key and value in a log.
	entryOverhead = 64
	// step is how far a log's blocks are kept ahead of its end.
	step = 64 << 10
	// tableOverhead is about what a table's index and checksums take at least.
	tableOverhead = 512
	blockSize     = 4096
)

// activeLog is the log that is being written.
type activeLog struct {
	// name is its path, and next that of the log which will follow it.
	name, next string
	// end is an upper bound on the log's length, and allocated is how much has blocks.
	end, allocated int64
	// last is the size of the last write, which may have begun a new log.
	last int64
}

// follow moves to the newest log with a suffix, if that is not the present one.
func (l *activeLog) follow(dir, suffix string) error {
	if l.name != "" && errors.Is(unix.Access(l.next, unix.F_OK), unix.ENOENT) {
		return nil
	}
	files, err := listFiles(dir)
	logs := files.withSuffix(suffix)
	if err != nil || len(logs) == 0 || logs[len(logs)-1] == l.name {
		return err
	}
	*l = activeLog{name: logs[len(logs)-1], end: logHeaderSize + l.last}
	l.next, err = nextLog(l.name)
	return err
}

// grow gives the newest log with a suffix real blocks for size more bytes.
func (l *activeLog) grow(dir, suffix string, size int64) error {
	if size == 0 {
		return nil
	}
	if err := l.follow(dir, suffix); err != nil || l.name == "" {
		return err
	}
	if want := l.end + size + entryOverhead; want > l.allocated {
		file, err := os.OpenFile(l.name, os.O_RDWR, 0)
		if err != nil {
			return err
		}
		if err := errors.Join(allocate(file, l.allocated, want+step-l.allocated), file.Close()); err != nil {
			return err
		}
		l.allocated = want + step
	}
	l.end, l.last = l.end+size, size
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
	err := d.ahead.grow(d.opt.Dir, ".mem", ahead)
	if err == nil {
		err = d.values.grow(d.opt.Dir, ".vlog", values)
	}
	d.unclosed.Store(wholeBlocks(d.ahead.end+tableOverhead) + wholeBlocks(max(d.values.end, logHeaderSize)))
	return err
}

func wholeBlocks(size int64) int64 { return (size + blockSize - 1) / blockSize * blockSize }

// Size returns the disk that a writable database will take once it is closed,
// when its write-ahead log has become a table and its value log is cut to length.
func (d *DB) Size() int64 {
	files, _ := listFiles(d.opt.Dir) // too small a size deletes nothing
	size := Blocks(d.opt.Dir) + max(d.unclosed.Load(), blockSize)
	logs := files.withSuffix(".vlog")
	for _, name := range files {
		if filepath.Ext(name) != ".mem" && filepath.Base(name) != "DISCARD" && slices.Index(logs, name) != max(len(logs)-1, 0) {
			size += Blocks(name)
		}
	}
	return size
}

// Blocks returns the disk that a file, or a folder itself, really takes.
func Blocks(name string) int64 {
	var stat unix.Stat_t
	_ = unix.Lstat(name, &stat) // what has gone takes no room
	return stat.Blocks * 512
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
	files, _ := listFiles(dir) // whatever comes next fails for the same reason
	for _, name := range files.withSuffix(".mem") {
		room += min(Blocks(name), smallMemTable+MaxSmallValue)
	}
	return room
}
