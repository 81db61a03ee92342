package index

import (
	"errors"
	"fmt"
	"io/fs"
	"slices"
	"time"

	"github.com/hritfs/hritfs/codec/xrit"
	"github.com/hritfs/hritfs/index/internal/disk"
	"github.com/hritfs/hritfs/index/internal/record"
)

// List implements [Reader].
func (s *Store) List(dir string) (Listing, error) {
	dirs, files, err := s.catalogue.List(dir)
	listing := Listing{Files: entriesOf(files)}
	for _, d := range dirs {
		listing.Dirs = append(listing.Dirs, Dir{d.Name, d.Time})
	}
	return listing, err
}

func entriesOf(labels []record.Label) (entries []Entry) {
	entries = slices.Grow(entries, len(labels))
	for _, l := range labels {
		entries = append(entries, Entry(l))
	}
	return entries
}

// FindFile implements [Finder].
func (s *Store) FindFile(name string) (Entry, error) {
	l, err := s.catalogue.File(name)
	return Entry(l), err
}

// Observations implements [Finder]. It opens no day's database.
func (s *Store) Observations(from, to time.Time) ([]Observation, error) {
	found, err := s.catalogue.Observations(from, to)
	observations := make([]Observation, len(found))
	for i, o := range found {
		observations[i] = Observation(o)
	}
	return observations, err
}

// Latest implements [Reader]. An image dated more than a day ahead counts only if
// a run of observations bears that out, or its channel has no other.
func (s *Store) Latest() (map[string]string, error) { return s.catalogue.Latest(s.horizon()) }

// Head implements [Reader].
func (s *Store) Head(e Entry) ([]byte, error) {
	head, err := s.catalogue.Head(record.Label(e))
	if err != nil { // the file itself may be sound
		f, readErr := s.Read(e)
		return slices.Clone(record.Head(f)), readErr
	}
	return head, nil
}

// Read implements [Reader].
func (s *Store) Read(e Entry) (xrit.File, error) {
	file, err := s.partitions.Read(record.Label(e))
	if err == nil || disk.Transient(err) {
		return file, err
	}
	if pruned, err := s.pruned(e); err != nil {
		return file, err
	} else if pruned {
		return file, fmt.Errorf("%s was pruned: %w", e.Path, fs.ErrNotExist)
	}
	return file, fmt.Errorf("%s is %w (%.300s); see hritfs verify", e.Path, ErrCorrupt, err.Error())
}

// pruned reports whether a file that cannot be read was removed. It looks in
// the order that a prune works in. The partition's name and the file's path may
// both have been taken again since.
func (s *Store) pruned(e Entry) (bool, error) {
	if s.partitions.IsRetired(e.Partition) {
		return true, nil
	}
	if _, known := s.catalogue.Partition(e.Partition); !known {
		return true, nil
	}
	now, err := s.catalogue.File(e.Path)
	if disk.Transient(err) {
		return false, err
	}
	return errors.Is(err, fs.ErrNotExist) || err == nil && now.Revision <= e.Revision && !now.Received.Equal(e.Received), nil
}
