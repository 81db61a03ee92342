package index

import (
	"cmp"
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"hash/crc32"
	"io/fs"
	"maps"
	"path"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/hritfs/hritfs/index/internal/kv"
)

// The kinds of key in the catalogue; docs/store.md lists what each holds.
const (
	keyDir        = "d/"
	keyFile       = "f/"
	keyHead       = "h/"
	keyBlob       = "b/"
	keyPartition  = "p/"
	keyMember     = "m/"
	keyFinished   = "l/"
	keyUnfinished = "u/"
	keySum        = "s/"
)

// errBadValue is damage that costs one record and no other.
var errBadValue = fmt.Errorf("a record of the catalogue is %w; run hritfs verify --repair", ErrCorrupt)

// childKey sorts a folder's children together, apart from what lies below them.
func childKey(kind, name string) string { return childPrefix(kind, path.Dir(name)) + path.Base(name) }

func childPrefix(kind, dir string) string { return kind + dir + "\x00" }

// dirInfo is a folder's value.
type dirInfo struct {
	Time time.Time `json:"time"`
	// Partition holds the folder's first file, and takes the rest of an observation.
	Partition string `json:"partition"`
}

// partitionInfo is a partition's value.
type partitionInfo struct {
	name  string
	Files int64 `json:"files"`
	// Bytes estimates the partition's size on disk.
	Bytes    int64     `json:"bytes"`
	Oldest   time.Time `json:"oldest"`
	Newest   time.Time `json:"newest"`
	Received time.Time `json:"received"`
}

// catalogue is the database that answers listings. It is open for reading until
// the first write, so that looking at a store does not change it.
type catalogue struct {
	dir  string
	disk *disk

	mu     sync.RWMutex // held for writing only to replace db
	db     *kv.DB
	closed bool

	// checked says that every table was held to its checksum, and damage what that found.
	checked bool
	damage  error

	tableMu sync.Mutex
	table   map[string]partitionInfo
}

func newCatalogue(store, name string, d *disk) *catalogue {
	return &catalogue{dir: filepath.Join(store, name), disk: d, table: map[string]partitionInfo{}}
}

func (c *catalogue) load() error {
	if c.db == nil {
		if err := c.reopen(kv.Reading); err != nil {
			return err
		}
	}
	return scan(c, kv.Range{Prefix: keyPartition}, func(name string, p partitionInfo) error {
		p.name = name
		c.table[name] = p
		return nil
	})
}

func (c *catalogue) reopen(mode kv.Mode) error {
	if c.db != nil && c.db.Mode() == mode {
		return nil
	}
	return c.whileShut(mode, func() error { return nil })
}

// whileShut closes the database, does some work, and opens it in the given mode.
func (c *catalogue) whileShut(mode kv.Mode, work func() error) (err error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.closed {
		return fs.ErrClosed
	}
	if c.db != nil {
		if err := c.disk.makeRoom(); err != nil {
			return err
		}
		err, c.db = c.db.Close(), nil
	}
	if err == nil {
		err = work()
	}
	if err == nil {
		c.db, err = c.disk.open(c.dir, kv.Small, mode)
	}
	if err != nil {
		c.db, _ = c.disk.open(c.dir, kv.Small, kv.Reading) // go on serving if that is possible
	}
	return err
}

// canCompact reports whether Badger may merge the tables. A damaged or cramped
// catalogue goes on taking files without that.
func (c *catalogue) canCompact() bool {
	if !c.checked {
		if c.checked, c.damage = true, kv.Check(c.dir); c.damage != nil {
			c.disk.log.Error("the catalogue is damaged; run hritfs verify --repair", "error", c.damage)
		}
	}
	return c.damage == nil && c.disk.canCompact(c.dir)
}

// shrink gives back the disk that deleted records take, if it can.
func (c *catalogue) shrink() error {
	if err := c.reopen(kv.Reading); err != nil || !c.canCompact() {
		return err
	}
	return c.whileShut(kv.Reading, func() error { return kv.Shrink(c.dir) })
}

func (c *catalogue) close() error {
	c.mu.Lock()
	defer c.mu.Unlock()
	db := c.db
	if c.db, c.closed = nil, true; db == nil {
		return nil
	}
	if err := c.disk.close(db); !errors.Is(err, ErrFull) {
		return err
	}
	return nil
}

func (c *catalogue) with(use func(*kv.DB) error) error {
	c.mu.RLock()
	defer c.mu.RUnlock()
	if c.db == nil {
		return fmt.Errorf("the catalogue is not open: %w", fs.ErrClosed)
	}
	err := use(c.db)
	if errors.Is(err, kv.ErrDamaged) {
		return fmt.Errorf("the catalogue is %w (%w); run hritfs verify --repair", ErrCorrupt, err)
	}
	return err
}

// write makes all the changes or none. Only one goroutine writes at a time.
func (c *catalogue) write(changes ...kv.Change) error {
	mode := kv.Appending
	if c.canCompact() {
		mode = kv.Compacting
	}
	if err := c.reopen(mode); err != nil {
		return err
	}
	return c.with(func(db *kv.DB) error { return db.Write(changes...) })
}

// set makes a change whose value ends with a checksum of the key and itself.
func set(key string, value []byte) kv.Change {
	return kv.Change{Key: key, Value: binary.BigEndian.AppendUint32(slices.Clip(value), valueSum(key, value))}
}

func valueSum(key string, value []byte) uint32 {
	return crc32.Update(crc32.Checksum([]byte(key), castagnoli), castagnoli, value)
}

// storedValue is what the catalogue holds as JSON.
type storedValue interface {
	label | dirInfo | partitionInfo | string
}

func setJSON[V storedValue](key string, value V) kv.Change {
	text, _ := json.Marshal(value) // only a year past 9999 could fail, and none can be parsed
	return set(key, text)
}

func checked(key string, value []byte) ([]byte, error) {
	end := len(value) - crc32.Size
	if end < 0 || valueSum(key, value[:end]) != binary.BigEndian.Uint32(value[end:]) {
		return nil, fmt.Errorf("%q: %w", key, errBadValue)
	}
	return value[:end], nil
}

// bytes returns a value, or [fs.ErrNotExist].
func (c *catalogue) bytes(key string) (value []byte, err error) {
	err = c.with(func(db *kv.DB) error {
		value, err = db.Get(key)
		return err
	})
	if errors.Is(err, kv.ErrNotFound) {
		return nil, fs.ErrNotExist
	} else if err != nil {
		return nil, err
	}
	return checked(key, value)
}

// get returns a value, and whether there is one.
func get[V storedValue](c *catalogue, key string) (value V, ok bool, err error) {
	text, err := c.bytes(key)
	if errors.Is(err, fs.ErrNotExist) {
		return value, false, nil
	} else if err == nil {
		err = json.Unmarshal(text, &value)
	}
	return value, err == nil, err
}

// scan visits the values in a range, with their keys after the prefix. visit
// must not use the catalogue. A damaged value is passed over, and gives
// errBadValue at the end.
func scan[V storedValue](c *catalogue, r kv.Range, visit func(rest string, value V) error) error {
	var damage error
	err := c.with(func(db *kv.DB) error {
		return db.Scan(r, func(key string, stored []byte) error {
			var value V
			text, err := checked(key, stored)
			if err != nil || json.Unmarshal(text, &value) != nil {
				damage = fmt.Errorf("%q: %w", key, errBadValue)
				return nil
			}
			return visit(strings.TrimPrefix(key, r.Prefix), value)
		})
	})
	return cmp.Or(err, damage)
}

// keys returns up to limit keys that have the prefix, without it.
func (c *catalogue) keys(prefix string, limit int) (rests []string, err error) {
	err = c.with(func(db *kv.DB) error {
		return db.Scan(kv.Range{Prefix: prefix}, func(key string, _ []byte) error {
			if rests = append(rests, strings.TrimPrefix(key, prefix)); len(rests) == limit {
				return kv.ErrStop
			}
			return nil
		})
	})
	return rests, err
}

func (c *catalogue) partition(name string) (partitionInfo, bool) {
	c.tableMu.Lock()
	defer c.tableMu.Unlock()
	p, ok := c.table[name]
	p.name = name
	return p, ok
}

func (c *catalogue) partitions() []partitionInfo {
	c.tableMu.Lock()
	defer c.tableMu.Unlock()
	return slices.Collect(maps.Values(c.table))
}

// writePartition writes a partition's value together with other changes.
func (c *catalogue) writePartition(p partitionInfo, changes ...kv.Change) error {
	if err := c.write(append(changes, setJSON(keyPartition+p.name, p))...); err != nil {
		return err
	}
	c.tableMu.Lock()
	defer c.tableMu.Unlock()
	c.table[p.name] = p
	return nil
}
