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
	keyRedo       = "redo"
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

// catalogue answers listings.
type catalogue struct {
	*volumes
	dir string

	tableMu sync.Mutex
	table   map[string]partitionInfo
}

func newCatalogue(dir string, d *disk, mode kv.Mode) *catalogue {
	return &catalogue{volumes: newVolumes(dir, d, mode), dir: dir, table: map[string]partitionInfo{}}
}

func (c *catalogue) load() error {
	err := scan(c, kv.Range{Prefix: keyPartition}, func(name string, p partitionInfo) error {
		p.name = name
		c.table[name] = p
		return nil
	})
	if err == nil {
		c.behind = true
		_ = c.catchUp() // the next write tries again
	}
	return err
}

// change makes all the changes or none. Only one goroutine changes the catalogue at a time.
func (c *catalogue) change(changes ...kv.Change) error {
	_, err := c.write(changes...)
	return err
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
func (c *catalogue) bytes(key string) ([]byte, error) {
	value, err := c.get(key)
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
	err := c.scan(r, func(key string, stored []byte) error {
		var value V
		text, err := checked(key, stored)
		if err != nil || json.Unmarshal(text, &value) != nil {
			damage = fmt.Errorf("%q: %w", key, errBadValue)
			return nil
		}
		return visit(strings.TrimPrefix(key, r.Prefix), value)
	})
	return cmp.Or(err, damage)
}

// keys returns up to limit keys that have the prefix, without it.
func (c *catalogue) keys(prefix string, limit int) (rests []string, err error) {
	err = c.scan(kv.Range{Prefix: prefix}, func(key string, _ []byte) error {
		if rests = append(rests, strings.TrimPrefix(key, prefix)); len(rests) == limit {
			return kv.ErrStop
		}
		return nil
	})
	return rests, err
}

// volumeNames returns the root, and each day that it lists or that is on disk.
func (c *catalogue) volumeNames() []string {
	listed, _ := c.keys(childPrefix(keyDir, "."), 0) // checking the root gives any error
	names := slices.Concat(listed, c.days.names(dayName, ""), []string{rootVolume})
	slices.Sort(names)
	return slices.Compact(names)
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
	committed, err := c.write(append(changes, setJSON(keyPartition+p.name, p))...)
	if committed {
		c.tableMu.Lock()
		defer c.tableMu.Unlock()
		c.table[p.name] = p
	}
	return err
}
