package partition

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"maps"
	"os"
	"slices"

	"github.com/hritfs/hritfs/index/internal/disk"
	"github.com/hritfs/hritfs/index/internal/kv"
	"github.com/hritfs/hritfs/index/internal/record"
)

// Salvaged is a record that was found in a partition's logs.
type Salvaged struct {
	record.Found
	// Head is nil if the record's body is damaged.
	Head []byte
	log  string
}

// Supersedes reports whether s is better than a record of the same path that was
// written before it. Times of reception would not do: the clock can step back.
func (s Salvaged) Supersedes(earlier record.Label, earlierSound bool) bool {
	if sound := s.Head != nil; sound != earlierSound {
		return sound
	}
	return s.Label.Revision >= earlier.Revision
}

// Salvage finds the best record of each path in a partition's logs, without
// Badger's help, in the order that they were written.
func (s *Set) Salvage(name string) ([]Salvaged, error) {
	logs, err := kv.Logs(s.Path(name))
	if err != nil {
		return nil, err
	}
	best := map[string]Salvaged{}
	for _, log := range logs {
		data, err := os.ReadFile(log)
		if disk.Transient(err) {
			return nil, err
		} else if err != nil {
			return nil, fmt.Errorf("%w; copy what can be read of it to a sound disk, or move %s out of the store", err, s.Path(name))
		}
		for found := range record.Scan(data) {
			found.Label.Partition = name
			next := Salvaged{Found: found, log: log}
			if file, err := record.Decode(data[found.Offset:], found.Label); err == nil {
				next.Head = bytes.Clone(record.Head(file))
			}
			if earlier, ok := best[found.Label.Path]; !ok || next.Supersedes(earlier.Label, earlier.Head != nil) {
				best[found.Label.Path] = next
			}
		}
	}
	return slices.SortedFunc(maps.Values(best), func(a, b Salvaged) int {
		return cmp.Or(cmp.Compare(a.log, b.log), cmp.Compare(a.Offset, b.Offset))
	}), nil
}

// Rebuild moves a partition to the path aside, and puts in its place a new one
// with the salvaged records. [Set.Recover] deals with an interruption.
func (s *Set) Rebuild(name string, records []Salvaged, aside string) error {
	rebuilt := name + rebuiltSuffix
	if err := s.pool.Disk.Admit(s.Size(name)); err != nil {
		return err
	}
	if err := s.pool.Write(rebuilt); err != nil { // so that it exists with no records too
		return err
	}
	for _, r := range records {
		value, err := r.read()
		if err == nil {
			err = s.pool.Write(rebuilt, kv.Change{Key: r.Label.Path, Value: value})
		}
		if err != nil {
			return err
		}
	}
	if err := s.Flush(); err != nil {
		return err
	}
	if err := s.pool.Move(name, aside); err != nil {
		return err
	}
	return s.pool.Move(rebuilt, s.Path(name))
}

func (s Salvaged) read() ([]byte, error) {
	log, err := os.Open(s.log)
	if err != nil {
		return nil, err
	}
	value := make([]byte, s.Length)
	_, err = log.ReadAt(value, int64(s.Offset))
	return value, errors.Join(err, log.Close())
}

// Recover finishes the deletions that were interrupted, and finishes or undoes the rebuilds.
func (s *Set) Recover() error {
	retired, retiredErr := s.Retired()
	rebuilt, rebuiltErr := s.pool.Names(nameForm, rebuiltSuffix)
	err := errors.Join(retiredErr, rebuiltErr, os.MkdirAll(s.pool.Dir, 0o755))
	for _, name := range retired {
		err = errors.Join(err, s.Delete(name))
	}
	for _, name := range rebuilt {
		if _, statErr := os.Stat(s.Path(name)); statErr == nil {
			err = errors.Join(err, os.RemoveAll(s.Path(name+rebuiltSuffix)))
		} else {
			err = errors.Join(err, disk.Rename(s.Path(name+rebuiltSuffix), s.Path(name)))
		}
	}
	return err
}
