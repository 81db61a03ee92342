package index

import (
	"cmp"
	"errors"
	"io/fs"
	"strings"
	"time"

	"github.com/hritfs/hritfs/index/internal/kv"
)

// List implements [Reader]. A damaged record is logged, and hides only itself.
func (s *Store) List(dir string) (Listing, error) {
	if !fs.ValidPath(dir) || strings.Contains(dir, "\x00") {
		return Listing{}, fs.ErrNotExist
	}
	listing, err := s.catalogue.list(dir)
	if errors.Is(err, errBadValue) {
		s.log.Error("a listing is incomplete", "folder", dir, "error", err)
		return listing, nil
	}
	if err == nil && dir != "." && len(listing.Dirs)+len(listing.Files) == 0 {
		err = fs.ErrNotExist
	}
	return listing, err
}

func (c *catalogue) list(dir string) (l Listing, _ error) {
	if dir == "." { // a day is not listed before it can be entered
		c.writing.RLock()
		defer c.writing.RUnlock()
	}
	dirsErr := scan(c, kv.Range{Prefix: childPrefix(keyDir, dir)}, func(name string, d dirInfo) error {
		l.Dirs = append(l.Dirs, Dir{name, d.Time})
		return nil
	})
	if dirsErr != nil && !errors.Is(dirsErr, errBadValue) {
		return Listing{}, dirsErr
	}
	filesErr := scan(c, kv.Range{Prefix: childPrefix(keyFile, dir)}, func(_ string, file label) error {
		l.Files = append(l.Files, file.entry())
		return nil
	})
	return l, cmp.Or(filesErr, dirsErr)
}

func (c *catalogue) entry(name string) (Entry, bool, error) {
	l, ok, err := get[label](c, childKey(keyFile, name))
	return l.entry(), ok, err
}

// Usage describes a store and its disk.
type Usage struct {
	Files int64
	// Bytes is about what the store takes on disk, and Free what the disk has left.
	Bytes, Free int64
	// Full says that files are being refused for want of room.
	Full bool
	// Oldest and Newest are observation times; LastFile is a time of reception.
	Oldest, Newest, LastFile time.Time
}

// Usage opens no database.
func (s *Store) Usage() (u Usage, err error) {
	u.Bytes = s.overhead()
	for _, p := range s.catalogue.partitions() {
		if u.Bytes += p.Bytes; p.Files == 0 {
			continue
		}
		if u.Files == 0 {
			u.Oldest, u.Newest = p.Oldest, p.Newest
		}
		u.Files += p.Files
		u.Oldest, u.Newest, u.LastFile = earlier(u.Oldest, p.Oldest), later(u.Newest, p.Newest), later(u.LastFile, p.Received)
	}
	u.Full = s.disk.full()
	u.Free, _, err = s.disk.space()
	return u, err
}

func earlier(a, b time.Time) time.Time {
	if b.Before(a) {
		return b
	}
	return a
}

func later(a, b time.Time) time.Time {
	if b.After(a) {
		return b
	}
	return a
}
