package index

import (
	"cmp"
	"encoding/binary"
	"errors"
	"fmt"
	"os"
	"regexp"
	"slices"
	"strings"
	"sync"

	"github.com/hritfs/hritfs/index/internal/kv"
)

const rootVolume = "root"

var dayName = regexp.MustCompile(`^\d{8}$`)

// volumes holds the catalogue's keys: what concerns one day in a database named
// for that day, and the little else in the root. In one database they would need
// ever more descriptors, and ever more memory to compact.
//
// A write goes to the root first, with a copy of its changes to the days under
// keyRedo, so that one cut short can be finished.
type volumes struct {
	root, days pool
	// writing is held from a write to the root until the days have caught up.
	writing sync.RWMutex
	// behind says that the days may lack the changes under keyRedo.
	behind bool
}

func newVolumes(dir string, d *disk, mode kv.Mode) *volumes {
	return &volumes{
		root: pool{dir: dir, disk: d, shape: kv.Small, mode: mode, maxOpen: 1, maxWritable: 1},
		days: pool{dir: dir, disk: d, shape: kv.Small, mode: mode, maxOpen: 3, maxWritable: 1},
	}
}

// volumeOf returns the volume that holds a key, or the keys with a prefix.
func volumeOf(key string) string {
	kind, rest := key[:min(len(key), 2)], key[min(len(key), 2):]
	switch kind {
	case keyDir, keyFile, keyHead, keyBlob, keyMember:
		if len(rest) >= 8 && strings.Trim(rest[:8], "0123456789") == "" {
			return rest[:8]
		}
	}
	return rootVolume
}

// read does nothing for a day that the store does not have.
func (v *volumes) read(volume string, use func(*kv.DB) error) error {
	if volume == rootVolume {
		return blame(v.root.read(volume, use))
	}
	err := v.days.read(volume, use)
	if errors.Is(err, errNoDatabase) {
		if _, rootErr := v.get(childKey(keyDir, volume)); errors.Is(rootErr, kv.ErrNotFound) {
			return nil
		}
		err = v.days.read(volume, use) // it may have been made just now
	}
	return blame(err)
}

func blame(err error) error {
	if errors.Is(err, kv.ErrDamaged) || errors.Is(err, errNoDatabase) {
		return fmt.Errorf("the catalogue is %w (%w); run hritfs verify --repair", ErrCorrupt, err)
	}
	return err
}

// get returns a value as it is stored, or [kv.ErrNotFound].
func (v *volumes) get(key string) (value []byte, err error) {
	err = v.read(volumeOf(key), func(db *kv.DB) error {
		value, err = db.Get(key)
		return err
	})
	if err == nil && value == nil {
		err = kv.ErrNotFound
	}
	return value, err
}

func (v *volumes) scan(r kv.Range, visit func(key string, value []byte) error) error {
	return v.read(volumeOf(r.Prefix), func(db *kv.DB) error { return db.Scan(r, visit) })
}

// write makes all the changes or none. If it fails after it has committed, then
// catchUp makes the rest.
func (v *volumes) write(changes ...kv.Change) (committed bool, err error) {
	if err := v.catchUp(); err != nil {
		return false, err
	}
	var root, days []kv.Change
	for _, c := range changes {
		if volumeOf(c.Key) == rootVolume {
			root = append(root, c)
		} else {
			days = append(days, c)
		}
	}
	redo := kv.Change{Key: keyRedo}
	if len(days) > 0 {
		redo = set(keyRedo, encodeChanges(days))
		// Most failures come in opening, so have them before the commit.
		if err := v.days.write(volumeOf(days[0].Key)); err != nil {
			return false, blame(err)
		}
	}
	v.writing.Lock()
	defer v.writing.Unlock()
	if err := v.root.write(rootVolume, append(root, redo)...); err != nil {
		return false, blame(err)
	}
	err = v.writeDays(days)
	v.behind = err != nil
	return true, err
}

func (v *volumes) writeDays(changes []kv.Change) error {
	byDay := map[string][]kv.Change{}
	for _, c := range changes {
		byDay[volumeOf(c.Key)] = append(byDay[volumeOf(c.Key)], c)
	}
	for day, changes := range byDay {
		if err := v.days.write(day, changes...); err != nil {
			return blame(err)
		}
	}
	return nil
}

// catchUp finishes the last write, if a kill or an error cut it short. It gives
// up on damage, which only a repair can mend.
func (v *volumes) catchUp() error {
	if !v.behind {
		return nil
	}
	err := v.redo()
	if v.behind = passing(err); v.behind {
		return err
	}
	if err != nil {
		v.root.disk.log.Error("cannot finish the catalogue's last write", "error", err)
	}
	return nil
}

func (v *volumes) redo() error {
	value, err := v.get(keyRedo)
	if errors.Is(err, kv.ErrNotFound) {
		return nil
	} else if err == nil {
		value, err = checked(keyRedo, value)
	}
	changes, decodeErr := decodeChanges(value)
	if err := cmp.Or(err, decodeErr); err != nil {
		return err
	}
	for _, c := range changes {
		held, err := v.get(c.Key)
		if err != nil && !errors.Is(err, kv.ErrNotFound) {
			return err
		}
		if !slices.Equal(held, c.Value) {
			return v.writeDays(changes)
		}
	}
	return nil
}

// encodeChanges writes each key and value after its length as a uvarint. An
// empty value is a deletion, since any other has at least its checksum.
func encodeChanges(changes []kv.Change) (data []byte) {
	for _, c := range changes {
		data = append(binary.AppendUvarint(data, uint64(len(c.Key))), c.Key...)
		data = append(binary.AppendUvarint(data, uint64(len(c.Value))), c.Value...)
	}
	return data
}

func decodeChanges(data []byte) (changes []kv.Change, err error) {
	next := func() (field []byte) {
		length, n := binary.Uvarint(data)
		if n <= 0 || length > uint64(len(data)-n) {
			err = errBadValue
		} else if data = data[n:]; length > 0 {
			field, data = data[:length], data[length:]
		}
		return field
	}
	for len(data) > 0 {
		c := kv.Change{Key: string(next()), Value: next()}
		if err != nil || volumeOf(c.Key) == rootVolume {
			return nil, errBadValue
		}
		changes = append(changes, c)
	}
	return changes, nil
}

// dropIfEmpty deletes a day that has no keys.
func (v *volumes) dropIfEmpty(day string) error {
	empty := true
	err := v.read(day, func(db *kv.DB) error {
		return db.Scan(kv.Range{}, func(string, []byte) error {
			empty = false
			return kv.ErrStop
		})
	})
	if err != nil || !empty {
		return err
	}
	doomed := v.days.path(day + prunedSuffix)
	if err := cmp.Or(os.RemoveAll(doomed), v.days.move(day, doomed)); err != nil {
		return err
	}
	return os.RemoveAll(doomed)
}

// check holds every block and record of a volume to its checksum.
func (v *volumes) check(volume string) error {
	return v.read(volume, func(db *kv.DB) error {
		if err := db.Check(); err != nil {
			return err
		}
		return db.Scan(kv.Range{}, func(key string, value []byte) error {
			_, err := checked(key, value)
			return err
		})
	})
}

func (v *volumes) settle() error { return errors.Join(v.days.settle(), v.root.settle()) }

func (v *volumes) close() error { return errors.Join(v.days.close(), v.root.close()) }
