package index

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/hritfs/hritfs/index/internal/kv"
)

// Repairs describes what [Repair] did.
type Repairs struct {
	// Files counts the files in the new catalogue.
	Files int64 `json:"files"`
	// SetAside lists the folders that were moved out of the way. None is deleted.
	SetAside []string `json:"set_aside"`
	// Lost lists files that the old catalogue named and no partition holds any more.
	Lost []string `json:"lost"`
}

// Repair rebuilds the catalogue from the partitions, and works on a store that
// [Open] refuses. A partition that Badger cannot read is set aside, and the
// files found in its logs go into a new one. It is safe to interrupt.
func Repair(ctx context.Context, dir string, opt Options, progress func(done, total int64)) (_ Repairs, err error) {
	opt.Existing = true
	s, err := lockStore(dir, opt)
	if err != nil {
		return Repairs{}, err
	}
	r := &repair{Store: s, fresh: newCatalogue(s.catalogue.dir+rebuiltSuffix, s.disk, kv.Loading), done: Repairs{SetAside: []string{}, Lost: []string{}}}
	defer func() { err = errors.Join(err, r.fresh.close(), s.Close()) }()
	if err := s.checkFormat(false); err != nil && !errors.Is(err, ErrCorrupt) {
		return Repairs{}, err
	}
	if err := cmp.Or(r.clearUp(), r.fresh.change()); err != nil {
		return Repairs{}, err
	}
	r.damage = s.catalogue.load()
	names := s.partitions.onDisk()
	for i, name := range names {
		if err := cmp.Or(ctx.Err(), r.partition(name)); err != nil {
			return r.done, err
		}
		if progress != nil {
			progress(int64(i+1), int64(len(names)))
		}
	}
	err = r.replaceCatalogue()
	return r.done, err
}

type repair struct {
	*Store
	fresh *catalogue
	done  Repairs
	// damage is why the old catalogue did not load.
	damage error
}

// clearUp finishes what an interrupted prune or repair left.
func (r *repair) clearUp() error {
	err := errors.Join(os.RemoveAll(r.fresh.dir), os.MkdirAll(r.partitions.dir, 0o755))
	for _, name := range r.partitions.withSuffix(prunedSuffix) {
		err = errors.Join(err, os.RemoveAll(r.partitions.path(name+prunedSuffix)))
	}
	for _, name := range r.partitions.withSuffix(rebuiltSuffix) {
		rebuilt := r.partitions.path(name + rebuiltSuffix)
		if _, statErr := os.Stat(r.partitions.path(name)); statErr == nil {
			err = errors.Join(err, os.RemoveAll(rebuilt))
		} else {
			err = errors.Join(err, rename(rebuilt, r.partitions.path(name)))
		}
	}
	return err
}

// found is the best record of one path in a partition's logs.
type found struct {
	entry          Entry
	head           []byte // nil if the body is damaged
	log            string
	offset, length int
}

func (f found) betterThan(other found) bool {
	if (f.head == nil) != (other.head == nil) {
		return f.head != nil
	}
	return !f.entry.Received.Before(other.entry.Received)
}

func (r *repair) partition(name string) error {
	records, err := salvage(r.partitions.path(name))
	if err != nil {
		return err
	}
	if !r.serves(name, records) {
		if err := r.rebuild(name, records); err != nil {
			return err
		}
	}
	if err := r.fresh.writePartition(partitionInfo{name: name}); err != nil {
		return err
	}
	for _, f := range records {
		f.entry.Partition = name
		if held, ok, _ := r.fresh.entry(f.entry.Path); ok && (f.head == nil || f.entry.Received.Before(held.Received)) {
			continue
		}
		if f.head == nil { // the file stays listed, so that a second reception can mend it
			f.head, _ = r.catalogue.head(f.entry)
		}
		if _, err := r.fresh.add(f.entry, f.head, f.length); err != nil {
			return err
		}
	}
	return nil
}

// salvage finds the records in a partition's logs without Badger's help, in the
// order that they were received.
func salvage(dir string) ([]found, error) {
	best := map[string]found{}
	for _, log := range kv.Logs(dir) {
		data, err := os.ReadFile(log)
		if err != nil {
			return nil, fmt.Errorf("%w; copy what can be read of it to a sound disk, or move %s out of the store", err, dir)
		}
		for at := 0; ; {
			skip := bytes.Index(data[at:], []byte(recordMagic))
			if skip < 0 {
				break
			}
			at += skip
			l, _, length, err := parseRecord(data[at:])
			if err != nil {
				at++
				continue
			}
			f := found{entry: l.entry(), log: log, offset: at, length: length}
			if file, err := decodeFile(data[at:], f.entry); err == nil {
				f.head = bytes.Clone(headOf(file))
			}
			if other, ok := best[l.Path]; !ok || f.betterThan(other) {
				best[l.Path] = f
			}
			at += length
		}
	}
	return slices.SortedFunc(maps.Values(best), func(a, b found) int {
		return cmp.Or(a.entry.Received.Compare(b.entry.Received), cmp.Compare(a.entry.Path, b.entry.Path))
	}), nil
}

// serves reports whether Badger gives back every sound record.
func (r *repair) serves(name string, records []found) bool {
	if _, err := r.partitions.get(name, "?"); !errors.Is(err, kv.ErrNotFound) {
		return false
	}
	return !slices.ContainsFunc(records, func(f found) bool {
		value, err := r.partitions.get(name, f.entry.Path)
		if err == nil {
			_, err = decodeFile(value, f.entry)
		}
		return f.head != nil && err != nil
	})
}

func (r *repair) rebuild(name string, records []found) error {
	rebuilt := name + rebuiltSuffix
	if err := r.disk.admit(diskUsage(r.partitions.path(name))); err != nil {
		return err
	}
	if err := r.partitions.write(rebuilt); err != nil { // so that it exists with no records too
		return err
	}
	for _, f := range records {
		record := make([]byte, f.length)
		log, err := os.Open(f.log)
		if err != nil {
			return err
		}
		_, err = log.ReadAt(record, int64(f.offset))
		if err := errors.Join(err, log.Close()); err != nil {
			return err
		}
		if err := r.partitions.put(rebuilt, f.entry.Path, record); err != nil {
			return err
		}
	}
	aside, err := r.aside(name)
	if err == nil {
		err = r.partitions.settle()
	}
	if err == nil {
		err = r.partitions.move(name, aside)
	}
	if err != nil {
		return err
	}
	return r.partitions.move(rebuilt, r.partitions.path(name))
}

// aside returns a new place for a ruined folder.
func (r *repair) aside(name string) (string, error) {
	path := filepath.Join(r.dir, asideName, name+time.Now().UTC().Format("_20060102T150405.000"))
	r.done.SetAside = append(r.done.SetAside, path)
	return path, os.MkdirAll(filepath.Dir(path), 0o755)
}

// findLost notes the files that a volume of the old catalogue names and the new one does not.
func (r *repair) findLost(volume string) error {
	return r.catalogue.read(volume, func(db *kv.DB) error {
		return db.Scan(kv.Range{Prefix: keyFile}, func(key string, value []byte) error {
			if _, err := checked(key, value); err != nil {
				return nil // its name cannot be trusted
			}
			if _, err := r.fresh.bytes(key); errors.Is(err, fs.ErrNotExist) {
				r.done.Lost = append(r.done.Lost, strings.Replace(strings.TrimPrefix(key, keyFile), "\x00", "/", 1))
			}
			return nil
		})
	})
}

func (r *repair) replaceCatalogue() error {
	for _, p := range r.fresh.partitions() {
		r.done.Files += p.Files
	}
	damage := r.damage
	for _, volume := range r.catalogue.volumeNames() {
		damage = cmp.Or(damage, r.catalogue.check(volume), r.findLost(volume))
	}
	if err := r.fresh.settle(); err != nil { // it is not synced before this
		return err
	}
	if err := errors.Join(r.fresh.close(), r.catalogue.close()); err != nil {
		return err
	}
	// A sound catalogue that names nothing more than the new one is not worth keeping.
	if _, err := os.Stat(r.catalogue.dir); err == nil && (damage != nil || len(r.done.Lost) > 0) {
		aside, err := r.aside(catalogueName)
		if err := cmp.Or(err, rename(r.catalogue.dir, aside)); err != nil {
			return err
		}
	}
	if err := os.RemoveAll(r.catalogue.dir); err != nil {
		return err
	}
	return errors.Join(rename(r.fresh.dir, r.catalogue.dir), r.writeFormat())
}
