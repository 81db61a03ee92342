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
	"strings"

	"github.com/dgraph-io/badger/v4"
	"github.com/dgraph-io/badger/v4/options"
)

// Shape says what a database holds.
type Shape int

const (
	// Small is many values of up to [MaxSmallValue], which change.
	Small Shape = iota
	// Large is a few values of up to [LogSize], all in the value log, where
	// they can be found again without Badger. It is never compacted.
	Large
)

const (
	// MaxSmallValue also bounds the bytes of one [DB.Write] to a Small database.
	MaxSmallValue = 256 << 10
	// LogSize is how much a Large database takes before it must be reopened.
	LogSize = 80 << 20
)

// ErrNotFound reports a key that has no value.
var ErrNotFound = badger.ErrKeyNotFound

// DB is an open database. Reads are safe for concurrent use; writes are not.
type DB struct {
	db        *badger.DB
	opt       badger.Options
	written   int64  // an upper bound on the length of the newest value log
	allocated string // the write-ahead log that has its blocks
}

func (s Shape) options(dir string) badger.Options {
	opt := badger.DefaultOptions(dir).WithLogger(nil).WithMetricsEnabled(false).
		WithSyncWrites(true).WithDetectConflicts(false).
		WithCompression(options.None).WithBlockCacheSize(0).WithNumMemtables(2)
	if s == Large {
		return opt.WithMemTableSize(256 << 10).WithValueThreshold(1).WithValueLogFileSize(LogSize).
			WithBaseTableSize(256 << 10).WithNumCompactors(0).WithNumLevelZeroTablesStall(1 << 20)
	}
	opt.TableSizeMultiplier = 1 // a table is built in memory
	return opt.WithMemTableSize(2 << 20).WithValueThreshold(MaxSmallValue + 1024).WithValueLogFileSize(1 << 20).
		WithBaseTableSize(8 << 20).WithBaseLevelSize(16 << 20).
		WithNumCompactors(2).WithNumLevelZeroTables(4).WithNumLevelZeroTablesStall(12)
}

// Open opens the database in dir. If write is false it changes nothing on disk,
// and dir must be [Clean]. Otherwise it creates or recovers the database.
func Open(dir string, shape Shape, write bool) (_ *DB, err error) {
	defer contain(&err, debug.SetPanicOnFault(true))
	opt := shape.options(dir).WithReadOnly(!write)
	// Checking every block of a catalogue would slow its start as it grows, so
	// that is done only after a crash, which a bad block may have caused.
	thorough := shape == Large || !Clean(dir)
	if write {
		if err := prepare(dir); err != nil {
			return nil, err
		}
	}
	if err := checkTables(dir, thorough); err != nil {
		return nil, err
	}
	db, err := badger.Open(opt)
	if err != nil {
		return nil, err
	}
	d := &DB{db: db, opt: opt}
	if write {
		if err := errors.Join(SyncDir(dir), SyncDir(filepath.Dir(dir))); err != nil {
			return nil, errors.Join(err, d.Close())
		}
	}
	return d, nil
}

// contain turns a panic or a memory fault on damaged data into an error.
func contain(err *error, panicOnFault bool) {
	debug.SetPanicOnFault(panicOnFault)
	if cause := recover(); cause != nil {
		*err = fmt.Errorf("the database is damaged: %.200v", fmt.Sprint(cause))
	}
}

// Writable reports whether the database was opened for writing.
func (d *DB) Writable() bool { return !d.opt.ReadOnly }

// Close needs up to a few megabytes of disk if the database is writable.
func (d *DB) Close() (err error) {
	defer contain(&err, debug.SetPanicOnFault(true))
	if err := d.db.Close(); err != nil || !d.Writable() {
		return err
	}
	// It is a megabyte of statistics for a garbage collector that never runs.
	return os.Remove(filepath.Join(d.opt.Dir, "DISCARD"))
}

// Get returns a copy of a value. It may be damaged: callers keep checksums.
func (d *DB) Get(key string) (value []byte, err error) {
	defer contain(&err, debug.SetPanicOnFault(true))
	err = d.db.View(func(txn *badger.Txn) error {
		item, err := txn.Get([]byte(key))
		if err == nil {
			value, err = item.ValueCopy(nil)
		}
		return err
	})
	return value, err
}

// ErrStop ends a scan early, and is not returned.
var ErrStop = errors.New("stop the scan")

// Range is the keys that start with Prefix, from the first or from From.
type Range struct {
	Prefix, From string
	// Reverse goes down from From, which must then be given.
	Reverse bool
}

// Scan visits keys in order. A value is valid only during its visit.
func (d *DB) Scan(r Range, visit func(key string, value []byte) error) (err error) {
	defer contain(&err, debug.SetPanicOnFault(true))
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

// Write makes all the changes or none, and syncs them.
func (d *DB) Write(changes ...Change) (err error) {
	defer contain(&err, debug.SetPanicOnFault(true))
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
func Logs(dir string) []string { return filesEnding(dir, ".vlog") }

// filesEnding relies on Badger padding the numbers in its file names.
func filesEnding(dir, suffix string) (paths []string) {
	entries, _ := os.ReadDir(dir) // a folder that cannot be read fails in Badger
	for _, e := range entries {
		if strings.HasSuffix(e.Name(), suffix) {
			paths = append(paths, filepath.Join(dir, e.Name()))
		}
	}
	return paths
}

// SyncDir makes the names in a folder survive a power cut.
func SyncDir(dir string) error {
	file, err := os.Open(dir)
	if err != nil {
		return err
	}
	return errors.Join(file.Sync(), file.Close())
}
