package kv

import (
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"os"
	"path/filepath"
	"runtime/debug"
	"slices"
	"sync"

	"github.com/dgraph-io/badger/v4"
	"github.com/dgraph-io/badger/v4/fb"
	"github.com/dgraph-io/badger/v4/table"
	"github.com/dgraph-io/badger/v4/y"
)

// Badger parses a table's block before it looks at the checksum, and on a bad
// one it panics, exits, or ends a scan as if there were no more keys. So the
// blocks are checked here first: a table's two ends when the database is opened,
// and the rest when a key in it is first asked for, which keeps the time to open
// a database from growing with it.

// keyRange is the keys from first to last, both included.
type keyRange struct{ first, last string }

func (r keyRange) overlaps(other keyRange) bool {
	return r.first <= other.last && other.first <= r.last
}

// guard keeps reads away from the bad blocks of one table.
type guard struct {
	keyRange
	name string

	mu      sync.Mutex
	checked bool
	found   []keyRange
}

// badRanges checks the table once. It remembers no error, since that may pass.
func (g *guard) badRanges() (_ []keyRange, err error) {
	g.mu.Lock()
	defer g.mu.Unlock()
	if !g.checked {
		g.found, err = checkTable(g.name, true)
		g.checked = err == nil
	}
	return g.found, err
}

func guardsOf(db *badger.DB) (guards []*guard) {
	for _, t := range db.Tables() {
		guards = append(guards, &guard{
			keyRange: keyRange{string(y.ParseKey(t.Left)), string(y.ParseKey(t.Right))},
			name:     table.NewFilename(t.ID, db.Opts().Dir),
		})
	}
	return guards
}

// checkBlocks returns [ErrDamaged] if reading the keys would touch a bad block.
func (d *DB) checkBlocks(keys keyRange) error {
	for _, g := range d.guards {
		if !g.overlaps(keys) {
			continue
		}
		if bad, err := g.badRanges(); err != nil {
			return err
		} else if slices.ContainsFunc(bad, keys.overlaps) {
			return damaged(g.name)
		}
	}
	return nil
}

func damaged(name string) error { return fmt.Errorf("%w: %s fails its checksum", ErrDamaged, name) }

// Check holds every block of the database's tables to its checksum.
func (d *DB) Check() error { return checkTables(d.opt.Dir, true) }

// checkTables passes over tables that the manifest does not list: a kill left
// them half written, and Badger deletes them.
func checkTables(dir string, everyBlock bool) (err error) {
	defer recoverAsError(&err, debug.SetPanicOnFault(true))
	files, err := listFiles(dir)
	if err != nil {
		return err
	}
	file, err := os.Open(filepath.Join(dir, badger.ManifestFilename))
	if errors.Is(err, os.ErrNotExist) && len(files.withSuffix(".sst")) == 0 {
		return nil
	}
	if err != nil {
		return err
	}
	manifest, end, err := badger.ReplayManifestFile(file, 0, badger.DefaultOptions(dir).WithLogger(nil))
	info, statErr := file.Stat()
	if err := errors.Join(err, statErr, file.Close()); err != nil {
		return err
	}
	// Badger would take a flipped length for a torn write, and delete tables.
	if end < info.Size() && files.clean() {
		return damaged(file.Name())
	}
	for id := range manifest.Tables {
		name := table.NewFilename(id, dir)
		if bad, err := checkTable(name, everyBlock); err != nil {
			return err
		} else if len(bad) > 0 {
			return damaged(name)
		}
	}
	return nil
}

// checkTable returns the keys that cannot be read without touching a bad block.
// A bad index, first block or last block is an error, since any read may touch those.
//
// A table is its blocks and then an index. Each ends with a checksum and the
// checksum's length, and the index has its own length before those.
func checkTable(name string, everyBlock bool) (bad []keyRange, err error) {
	defer recoverAsError(&err, debug.SetPanicOnFault(true))
	file, err := os.Open(name)
	if errors.Is(err, os.ErrNotExist) {
		return nil, fmt.Errorf("%w: %s is missing", ErrDamaged, name)
	} else if err != nil {
		return nil, err
	}
	defer func() { _ = file.Close() }() // nothing was written
	index, ok := readIndex(file)
	if !ok {
		return nil, damaged(name)
	}
	var block fb.BlockOffset
	firstKey := func(i int) string {
		index.Offsets(&block, i)
		return string(y.ParseKey(block.KeyBytes()))
	}
	var data []byte
	for i, last := 0, index.OffsetsLength()-1; i <= last; i++ {
		end := i == 0 || i == last
		if !end && !everyBlock {
			continue
		}
		index.Offsets(&block, i)
		data = slices.Grow(data[:0], int(block.Len()))[:block.Len()]
		_, err := file.ReadAt(data, int64(block.Offset()))
		if body, sum := cutChecksum(data); err == nil && matches(body, sum) {
			continue
		}
		if end {
			return nil, damaged(name)
		}
		bad = append(bad, keyRange{firstKey(i - 1), firstKey(i + 1)}) // a read looks one key ahead
	}
	return bad, nil
}

func readIndex(file *os.File) (_ *fb.TableIndex, ok bool) {
	info, err := file.Stat()
	tail := make([]byte, 32)
	if err == nil {
		_, err = file.ReadAt(tail, info.Size()-int64(len(tail)))
	}
	before, sum := cutChecksum(tail)
	if err != nil || len(before) < 4 {
		return nil, false
	}
	length := int64(binary.BigEndian.Uint32(before[len(before)-4:]))
	start := info.Size() - int64(len(sum)) - 8 - length
	if start < 0 {
		return nil, false
	}
	index := make([]byte, length)
	if _, err := file.ReadAt(index, start); err != nil || !matches(index, sum) {
		return nil, false
	}
	return fb.GetRootAsTableIndex(index, 0), true
}

// cutChecksum returns nothing if the checksum's length is impossible.
func cutChecksum(data []byte) (body, sum []byte) {
	end := len(data) - 4
	if end < 0 || int64(binary.BigEndian.Uint32(data[end:])) > int64(end) {
		return nil, nil
	}
	start := end - int(binary.BigEndian.Uint32(data[end:]))
	return data[:start], data[start:end]
}

// matches compares a checksum with the protocol buffer that Badger writes for a
// CRC-32C: field 2 as a varint, or nothing for zero.
func matches(body, sum []byte) bool {
	var want []byte
	if crc := crc32.Checksum(body, y.CastagnoliCrcTable); crc != 0 {
		want = binary.AppendUvarint([]byte{2 << 3}, uint64(crc))
	}
	return len(body) > 0 && slices.Equal(sum, want)
}
