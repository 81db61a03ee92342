// Package kv is Badger made fit for a small computer with a fallible disk.
//
// Left to itself Badger takes 85 MiB of heap, cuts a value log at the first
// flipped byte, panics on a damaged table and dies of SIGBUS on a full disk. The
// files of this package each keep one of those from happening.
package kv

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"runtime/debug"
	"slices"
	"strings"
	"sync/atomic"

	"github.com/dgraph-io/badger/v4"
	"github.com/dgraph-io/badger/v4/options"

	"github.com/hritfs/hritfs/internal/large"
)

// Shape says what a database holds.
type Shape int

const (
	// Small is many values of up to [MaxSmallValue], which change.
	Small Shape = iota
	// Large is a few values of 32 bytes to [LogSize], all in the value log, where
	// they can be found again without Badger.
	Large
)

// Mode says what an open database may do to its folder.
type Mode int

const (
	// Reading changes nothing on disk. The database must be [Clean].
	Reading Mode = iota
	// Writing creates or recovers the database, and syncs each write.
	Writing
	// Loading is like Writing, but syncs only when the database is closed.
	Loading
)

const (
	smallMemTable = 2 << 20
	// MaxSmallValue also bounds the bytes of one [DB.Write] to a Small database.
	MaxSmallValue = 256 << 10
	// LogSize is how much a Large database takes before it must be reopened.
	LogSize = 80 << 20
	// minLargeValue keeps Badger's commit marker, a number of up to 20 digits, out
	// of the value log. With it there, recovery drops every write since the last close.
	minLargeValue = 32
)

var (
	// ErrNotFound reports a key that has no value.
	ErrNotFound = badger.ErrKeyNotFound
	// ErrDamaged reports a part of a database that Badger cannot read.
	ErrDamaged = errors.New("the database is damaged")
)

// DB is an open database. Reads are safe for concurrent use; writes are not.
type DB struct {
	db     *badger.DB
	opt    badger.Options
	shape  Shape
	guards []*guard
	wedged atomic.Bool // a read panicked while it held a value log's lock

	tablesAtOpen  int
	ahead, values activeLog // the write-ahead log and the value log
	// unclosed is what those two will take once the database is closed.
	unclosed atomic.Int64
}

func (s Shape) options(dir string, mode Mode) badger.Options {
	// The store has a lock of its own, and Badger's would outlive a panic.
	opt := badger.DefaultOptions(dir).WithLogger(nil).WithMetricsEnabled(false).WithBypassLockGuard(true).
		WithReadOnly(mode == Reading).WithSyncWrites(mode != Loading).WithDetectConflicts(false).
		WithCompression(options.None).WithBlockCacheSize(0).WithNumMemtables(2).
		WithNumCompactors(0).WithNumLevelZeroTables(4).WithNumLevelZeroTablesStall(1 << 20)
	if s == Large {
		// Unless the checksum comes first, a flipped length leaves a log locked for ever.
		return opt.WithMemTableSize(256 << 10).WithValueThreshold(minLargeValue).WithValueLogFileSize(LogSize).
			WithBaseTableSize(256 << 10).WithVerifyValueChecksum(true)
	}
	opt.TableSizeMultiplier = 1 // a table is built in memory
	return opt.WithMemTableSize(smallMemTable).WithValueThreshold(MaxSmallValue + 1024).WithValueLogFileSize(1 << 20).
		WithBaseTableSize(4 << 20).WithBaseLevelSize(256 << 20)
}

// Open opens the database in dir.
func Open(dir string, shape Shape, mode Mode) (*DB, error) {
	d, err := open(badger.Open, shape.options(dir, mode))
	if err == nil {
		d.shape, d.guards, d.tablesAtOpen = shape, guardsOf(d.db), d.looseTables()
	}
	return d, err
}

func open(openBadger func(badger.Options) (*badger.DB, error), opt badger.Options) (_ *DB, err error) {
	defer recoverAsError(&err, debug.SetPanicOnFault(true))
	if err := checkTables(opt.Dir, false); err != nil {
		return nil, err
	}
	if !opt.ReadOnly {
		if err := prepare(opt.Dir); err != nil {
			return nil, err
		}
	}
	db, err := openBadger(opt)
	if err != nil {
		return nil, err
	}
	d := &DB{db: db, opt: opt}
	if !opt.ReadOnly {
		if err := errors.Join(SyncDir(opt.Dir), SyncDir(filepath.Dir(opt.Dir))); err != nil {
			return nil, errors.Join(err, d.Close())
		}
	}
	return d, nil
}

// recoverAsError turns a panic or a memory fault on damaged data into an error.
func recoverAsError(err *error, panicOnFault bool) {
	debug.SetPanicOnFault(panicOnFault)
	if cause := recover(); cause != nil {
		*err = fmt.Errorf("%w: %.200s", ErrDamaged, fmt.Sprint(cause))
	}
}

// Writable reports whether the database was opened for writing.
func (d *DB) Writable() bool { return !d.opt.ReadOnly }

// Dir returns the database's folder.
func (d *DB) Dir() string { return d.opt.Dir }

// Close needs [WorkingRoom] if the database is writable.
func (d *DB) Close() (err error) {
	defer recoverAsError(&err, debug.SetPanicOnFault(true))
	if d.wedged.Load() { // closing would wait for that lock; what was written is synced
		return nil
	}
	if err := d.db.Close(); err != nil || !d.Writable() {
		return err
	}
	// It is a megabyte of statistics for a garbage collector that never runs.
	return os.Remove(filepath.Join(d.opt.Dir, "DISCARD"))
}

// Get returns a copy of a value. It may be damaged: callers keep checksums.
func (d *DB) Get(key string) (value []byte, err error) {
	defer recoverAsError(&err, debug.SetPanicOnFault(true))
	if err := d.checkBlocks(keyRange{key, key}); err != nil {
		return nil, err
	}
	err = d.db.View(func(txn *badger.Txn) error {
		item, err := txn.Get([]byte(key))
		if err != nil {
			return err
		}
		value, err = d.copyValue(item)
		return err
	})
	return value, err
}

// copyValue meets a sector that cannot be read as a memory fault.
func (d *DB) copyValue(item *badger.Item) (value []byte, err error) {
	returned := false
	defer func() {
		if !returned {
			d.wedged.Store(true)
		}
	}()
	err = item.Value(func(mapped []byte) error {
		value = large.Make[byte](len(mapped))
		copy(value, mapped)
		return nil
	})
	returned = true
	return value, err
}

// ErrStop ends a scan early, and is not returned.
var ErrStop = errors.New("stop the scan")

// Range is the keys that start with Prefix, from the first or from From. Keys are ASCII.
type Range struct {
	Prefix, From string
	// Reverse goes down from From, which must then be given.
	Reverse bool
}

// Scan visits keys in order. A value is valid only during its visit.
func (d *DB) Scan(r Range, visit func(key string, value []byte) error) (err error) {
	defer recoverAsError(&err, debug.SetPanicOnFault(true))
	if err := d.checkBlocks(keyRange{r.Prefix, r.Prefix + "\xff"}); err != nil {
		return err
	}
	err = d.db.View(func(txn *badger.Txn) error {
		it := txn.NewIterator(badger.IteratorOptions{Prefix: []byte(r.Prefix), Reverse: r.Reverse})
		defer it.Close()
		for it.Seek([]byte(max(r.From, r.Prefix))); it.Valid(); it.Next() {
			key := string(it.Item().Key())
			if err := it.Item().Value(func(value []byte) error { return visit(key, value) }); err != nil {
				return err
			}
		}
		return nil
	})
	if errors.Is(err, ErrStop) {
		return nil
	}
	return err
}

// Change sets a key, or deletes it if Value is nil.
type Change struct {
	Key   string
	Value []byte
}

// Write makes all the changes or none.
func (d *DB) Write(changes ...Change) (err error) {
	defer recoverAsError(&err, debug.SetPanicOnFault(true))
	if err := d.allocate(changes); err != nil {
		return err
	}
	return d.db.Update(func(txn *badger.Txn) error {
		for _, c := range changes {
			if c.Value == nil {
				err = txn.Delete([]byte(c.Key))
			} else {
				err = txn.Set([]byte(c.Key), c.Value)
			}
			if err != nil {
				return err
			}
		}
		return nil
	})
}

// Logs returns the paths of a database's value logs, oldest first.
func Logs(dir string) ([]string, error) {
	files, err := listFiles(dir)
	return files.withSuffix(".vlog"), err
}

// files are the paths in a database's folder. Badger pads the numbers in their
// names, so those of one kind are in order of age.
type files []string

// listFiles finds none in a folder that does not exist.
func listFiles(dir string) (paths files, _ error) {
	entries, err := os.ReadDir(dir)
	if errors.Is(err, os.ErrNotExist) {
		return nil, nil
	}
	for _, e := range entries {
		paths = append(paths, filepath.Join(dir, e.Name()))
	}
	return paths, err
}

func (f files) withSuffix(suffix string) []string {
	return slices.DeleteFunc(slices.Clone(f), func(name string) bool { return !strings.HasSuffix(name, suffix) })
}

// SyncDir makes the names in a folder survive a power cut.
func SyncDir(dir string) error {
	file, err := os.Open(dir)
	if err != nil {
		return err
	}
	return errors.Join(file.Sync(), file.Close())
}
