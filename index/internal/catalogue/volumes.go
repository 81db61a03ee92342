package catalogue

import (
	"cmp"
	"encoding/binary"
	"errors"
	"fmt"
	"os"
	"regexp"
	"slices"
	"sync"

	"github.com/hritfs/hritfs/index/internal/disk"
	"github.com/hritfs/hritfs/index/internal/kv"
	"github.com/hritfs/hritfs/index/internal/pool"
	"github.com/hritfs/hritfs/index/internal/record"
	"github.com/hritfs/hritfs/internal/layout"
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
	root, days pool.Pool
	// writing is held from a write to the root until the days have caught up.
	writing sync.RWMutex
	// behind says that the days may lack the changes under keyRedo.
	behind bool
	// daySizes holds the size of each day that was measured since it last changed.
	sizesMu  sync.Mutex
	daySizes map[string]int64
}

func newVolumes(dir string, d *disk.Disk, mode kv.Mode) *volumes {
	return &volumes{
		root: pool.Pool{Dir: dir, Disk: d, Shape: kv.Small, Mode: mode, MaxOpen: 1, MaxWritable: 1},
		days: pool.Pool{Dir: dir, Disk: d, Shape: kv.Small, Mode: mode, MaxOpen: 3, MaxWritable: 1},

		daySizes: map[string]int64{},
	}
}

// volumeOf returns the volume that holds a key, or the keys with a prefix.
func volumeOf(key string) string {
	kind, rest := key[:min(len(key), 2)], key[min(len(key), 2):]
	switch kind {
	case keyDir, keyFile, keyHead, keyBlob, keyMember:
		if day := rest[:min(len(rest), len(layout.DayFormat))]; layout.IsDay(day) {
			return day
		}
	}
	return rootVolume
}

// read does nothing for a day that the store does not have.
func (v *volumes) read(volume string, use func(*kv.DB) error) error {
	if volume == rootVolume {
		return explain(v.root.Read(volume, use))
	}
	err := v.days.Read(volume, use)
	if errors.Is(err, pool.ErrMissing) {
		if _, rootErr := v.get(childKey(keyDir, volume)); errors.Is(rootErr, kv.ErrNotFound) {
			return nil
		} else if disk.Transient(rootErr) {
			return rootErr
		}
		err = v.days.Read(volume, use) // it may have been made just now
	}
	return explain(err)
}

// explain makes an error that comes from damage an ErrCorrupt, with the cure.
func explain(err error) error {
	if !disk.Transient(err) && (errors.Is(err, kv.ErrDamaged) || errors.Is(err, pool.ErrMissing)) {
		return fmt.Errorf("the catalogue is %w (%w); run hritfs verify --repair", record.ErrCorrupt, err)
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
		if err := v.days.Write(volumeOf(days[0].Key)); err != nil {
			return false, explain(err)
		}
	}
	v.writing.Lock()
	defer v.writing.Unlock()
	if err := v.root.Write(rootVolume, append(root, redo)...); err != nil {
		return false, explain(err)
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
		err := v.days.Write(day, changes...)
		if v.forgetSize(day); err != nil {
			return explain(err)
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
	if v.behind = disk.Transient(err); v.behind {
		return err
	}
	if err != nil {
		v.root.Disk.Log.Error("cannot finish the catalogue's last write", "error", err)
	}
	return nil
}

func (v *volumes) redo() error {
	value, err := v.get(keyRedo)
	if errors.Is(err, kv.ErrNotFound) {
		return nil
	} else if err == nil {
		value, err = unwrap(keyRedo, value)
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
			err = ErrBadValue
		} else if data = data[n:]; length > 0 {
			field, data = data[:length], data[length:]
		}
		return field
	}
	for len(data) > 0 {
		c := kv.Change{Key: string(next()), Value: next()}
		if err != nil || volumeOf(c.Key) == rootVolume {
			return nil, ErrBadValue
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
	defer v.forgetSize(day)
	retired := v.days.Path(day + ".pruned")
	if err := cmp.Or(os.RemoveAll(retired), v.days.Move(day, retired)); err != nil {
		return err
	}
	return os.RemoveAll(retired)
}

// check holds every block and record of a volume to its checksum.
func (v *volumes) check(volume string) error {
	return v.read(volume, func(db *kv.DB) error {
		if err := db.Check(); err != nil {
			return err
		}
		return db.Scan(kv.Range{}, func(key string, value []byte) error {
			_, err := unwrap(key, value)
			return err
		})
	})
}
