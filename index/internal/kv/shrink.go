package kv

import (
	"errors"

	"github.com/dgraph-io/badger/v4"
)

// Badger's own compaction runs in the background, where a bad block or a full
// disk would kill the process. So it is off, and tables are merged by [Shrink].

// maxLooseTables is how many unmerged tables make a Small database [DB.Fragmented].
const maxLooseTables = 8

func (d *DB) looseTables() int { return d.db.Levels()[0].NumTables }

// Fragmented reports whether a Small database is due for [Shrink].
func (d *DB) Fragmented() bool { return d.shape == Small && d.looseTables() >= maxLooseTables }

// Fits reports whether a database can take size more bytes before it is reopened:
// a Large one to begin a new log, and a Small one to be shrunk.
func (d *DB) Fits(size int) bool {
	if d.shape == Large {
		return d.values.end+int64(size)+4096 < LogSize
	}
	return d.looseTables() < max(maxLooseTables, d.tablesAtOpen+2)
}

// Shrink merges the tables of a closed Small database, dropping what was deleted
// or replaced. It needs as much free disk as the database takes.
func Shrink(dir string) error {
	if err := checkTables(dir, true); err != nil {
		return err
	}
	// Flatten leaves alone a database whose tables are all in level 0.
	d, err := open(badger.OpenManaged, Small.options(dir, Writing).WithCompactL0OnClose(true))
	if err != nil {
		return err
	}
	// Left to itself Badger learns this in a goroutine, which on a busy computer
	// comes too late, and then nothing is dropped.
	d.db.SetDiscardTs(d.db.MaxVersion())
	return errors.Join(d.db.Flatten(1), d.Close())
}
