package pool

import (
	"cmp"
	"errors"
	"fmt"
	"os"

	"github.com/hritfs/hritfs/index/internal/disk"
	"github.com/hritfs/hritfs/index/internal/kv"
)

// openDB opens a database in the given mode, or for writing if it needs recovery.
func (p *Pool) openDB(dir string, mode kv.Mode) (*kv.DB, error) {
	if err := p.spareDescriptors(); err != nil {
		return nil, err
	}
	if mode == kv.Reading {
		if clean, err := kv.Clean(dir); err != nil {
			return nil, err
		} else if clean {
			return kv.Open(dir, p.Shape, mode)
		}
		mode = kv.Writing
	}
	if err := p.Disk.MakeRoom(dir); err != nil {
		return nil, err
	}
	db, err := kv.Open(dir, p.Shape, mode)
	if err != nil {
		if free, _, _ := p.Disk.Space(); free < kv.WorkingRoom(dir) { // it filled just now, which shows as a memory fault
			return nil, fmt.Errorf("%w: it filled while %s was being opened", disk.ErrFull, dir)
		}
	}
	return db, err
}

// spareDescriptors returns an error unless the process can open a few more files.
// Without them Badger ends the process as it opens, and hangs as it closes.
func (p *Pool) spareDescriptors() error {
	for range 12 {
		file, err := os.Open(p.Disk.Dir)
		if err != nil {
			return err
		}
		defer file.Close() //nolint:errcheck // nothing was written
	}
	return nil
}

// errLeftOpen marks why a database could not be closed yet.
var errLeftOpen = errors.New("a database cannot be closed")

// closeDB leaves a writable database open if there is no room to close it. That
// is safe: every write was synced, and the next start recovers it.
func (p *Pool) closeDB(db *kv.DB) error {
	if db.Writable() {
		if err := cmp.Or(p.Disk.MakeRoom(db.Dir()), p.spareDescriptors()); err != nil {
			return fmt.Errorf("%w: %w", errLeftOpen, err)
		}
	}
	return db.Close()
}

// compactDB merges the tables of a closed database, if there is room. It works without that.
func (p *Pool) compactDB(dir string) {
	if free, _, _ := p.Disk.Space(); free < disk.Usage(dir)+kv.WorkingRoom(dir) || p.spareDescriptors() != nil {
		return
	}
	if err := kv.Shrink(dir); err != nil && !disk.Transient(err) {
		p.Disk.Log.Error("cannot compact the catalogue; run hritfs verify --repair", "error", err)
	}
}
