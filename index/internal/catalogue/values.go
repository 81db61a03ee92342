package catalogue

import (
	"cmp"
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"hash/crc32"
	"io/fs"
	"path"
	"slices"
	"strings"

	"github.com/hritfs/hritfs/index/internal/disk"
	"github.com/hritfs/hritfs/index/internal/kv"
	"github.com/hritfs/hritfs/index/internal/record"
)

// The kinds of key; docs/store.md lists what each holds.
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

// ErrBadValue is damage that costs one record and no other.
var ErrBadValue = fmt.Errorf("a record of the catalogue is %w; run hritfs verify --repair", record.ErrCorrupt)

// childKey sorts a folder's children together, apart from what lies below them.
func childKey(kind, name string) string { return childPrefix(kind, path.Dir(name)) + path.Base(name) }

func childPrefix(kind, dir string) string { return kind + dir + "\x00" }

func memberPrefix(partition string) string { return keyMember + partition + "/" }

func sumKey(sum [32]byte) string { return fmt.Sprintf("%s%x", keySum, sum) }

// set makes a change whose value ends with a checksum of the key and itself.
func set(key string, value []byte) kv.Change {
	return kv.Change{Key: key, Value: binary.BigEndian.AppendUint32(slices.Clip(value), record.Checksum([]byte(key), value))}
}

// jsonValue is what the catalogue holds as JSON.
type jsonValue interface {
	record.Label | Dir | Partition | string
}

func setJSON[V jsonValue](key string, value V) kv.Change {
	text, _ := json.Marshal(value) // only a year past 9999 could fail, and none can be parsed
	return set(key, text)
}

// unwrap returns a stored value without its checksum, if that holds.
func unwrap(key string, value []byte) ([]byte, error) {
	end := len(value) - crc32.Size
	if end < 0 || record.Checksum([]byte(key), value[:end]) != binary.BigEndian.Uint32(value[end:]) {
		return nil, fmt.Errorf("%q: %w", key, ErrBadValue)
	}
	return value[:end], nil
}

// change makes all the changes or none.
func (v *volumes) change(changes ...kv.Change) error {
	_, err := v.write(changes...)
	return err
}

// bytes returns a value, or [fs.ErrNotExist].
func (v *volumes) bytes(key string) ([]byte, error) {
	value, err := v.get(key)
	if errors.Is(err, kv.ErrNotFound) {
		return nil, fs.ErrNotExist
	} else if err != nil {
		return nil, err
	}
	return unwrap(key, value)
}

// get returns a value, or [fs.ErrNotExist].
func get[V jsonValue](c *Catalogue, key string) (value V, err error) {
	text, err := c.bytes(key)
	if err == nil {
		err = json.Unmarshal(text, &value)
	}
	return value, err
}

// getSound is for a caller to whom a damaged value is as good as none.
func getSound[V jsonValue](c *Catalogue, key string) (value V, ok bool, err error) {
	if value, err = get[V](c, key); disk.Transient(err) {
		return value, false, err
	}
	return value, err == nil, nil
}

// scanBytes visits the values in a range, with their keys after the prefix.
// visit must not use the catalogue. A damaged value is passed over, and gives
// ErrBadValue at the end.
func (v *volumes) scanBytes(r kv.Range, visit func(rest string, value []byte) error) error {
	var damage error
	err := v.scan(r, func(key string, stored []byte) error {
		value, err := unwrap(key, stored)
		if err == nil {
			err = visit(strings.TrimPrefix(key, r.Prefix), value)
		}
		if errors.Is(err, ErrBadValue) {
			damage, err = err, nil
		}
		return err
	})
	return cmp.Or(err, damage)
}

// scan is scanBytes for values in JSON.
func scan[V jsonValue](c *Catalogue, r kv.Range, visit func(rest string, value V) error) error {
	return c.scanBytes(r, func(rest string, text []byte) error {
		var value V
		if json.Unmarshal(text, &value) != nil {
			return fmt.Errorf("%q: %w", r.Prefix+rest, ErrBadValue)
		}
		return visit(rest, value)
	})
}

// keys returns the keys that have the prefix, without it; if limit is not 0, that many at most.
func (v *volumes) keys(prefix string, limit int) (rests []string, err error) {
	err = v.scan(kv.Range{Prefix: prefix}, func(key string, _ []byte) error {
		if rests = append(rests, strings.TrimPrefix(key, prefix)); len(rests) == limit {
			return kv.ErrStop
		}
		return nil
	})
	return rests, err
}
