// Package catalogue answers every question about a store's files but what their
// bytes are. All of it can be made again from the partitions, which it never opens.
//
// Reads are safe for concurrent use, also beside the one goroutine that changes it.
package catalogue

import (
	"cmp"
	"errors"
	"io/fs"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/hritfs/hritfs/index/internal/disk"
	"github.com/hritfs/hritfs/index/internal/kv"
	"github.com/hritfs/hritfs/index/internal/record"
)

// Catalogue is the catalogue in one folder.
type Catalogue struct {
	*volumes

	mu         sync.Mutex
	partitions []Partition // by name
	lastWrite  int64
	blobs      map[string][]byte // by name
	// compacted is the root's size after the last compaction.
	compacted int64
}

// New returns the catalogue in dir, which it writes in the given mode. It must
// be loaded or created before it is used.
func New(dir string, d *disk.Disk, mode kv.Mode) *Catalogue {
	return &Catalogue{volumes: newVolumes(dir, d, mode), blobs: map[string][]byte{}}
}

// Create makes an empty catalogue, if there is none.
func (c *Catalogue) Create() error { return c.change() }

// Load reads the partitions' summaries, and finishes a write that a kill cut short.
func (c *Catalogue) Load() error {
	err := scan(c, kv.Range{Prefix: keyPartition}, func(name string, p Partition) error {
		p.Name = name
		c.remember(p.completed())
		return nil
	})
	if err == nil {
		c.behind = true
		_ = c.catchUp() // the next write tries again
	}
	return err
}

// Behind reports whether the last write is committed, but does not show yet.
func (c *Catalogue) Behind() bool { return c.behind }

// CatchUp makes it show.
func (c *Catalogue) CatchUp() error { return c.catchUp() }

// Flush closes the databases that are open for writing.
func (c *Catalogue) Flush() error {
	defer c.forgetSizes()
	return errors.Join(c.days.Flush(), c.root.Flush())
}

// Close closes them all.
func (c *Catalogue) Close() error { return errors.Join(c.days.Close(), c.root.Close()) }

// Dir is a folder, with the time and the partition of its first file. That
// partition takes the rest of an observation.
type Dir struct {
	Name      string    `json:"-"`
	Time      time.Time `json:"time"`
	Partition string    `json:"partition"`
}

func validPath(name string) bool { return fs.ValidPath(name) && !strings.Contains(name, "\x00") }

// File returns the label of the file at a path, or [fs.ErrNotExist].
func (c *Catalogue) File(name string) (record.Label, error) {
	if !validPath(name) {
		return record.Label{}, fs.ErrNotExist
	}
	return get[record.Label](c, childKey(keyFile, name))
}

// List returns a folder's children by name, or [fs.ErrNotExist]. With
// [ErrBadValue] it returns those that are sound.
func (c *Catalogue) List(dir string) (dirs []Dir, files []record.Label, _ error) {
	if !validPath(dir) {
		return nil, nil, fs.ErrNotExist
	}
	if dir == "." { // a day is not listed before it can be entered
		c.writing.RLock()
		defer c.writing.RUnlock()
	}
	dirsErr := scan(c, kv.Range{Prefix: childPrefix(keyDir, dir)}, func(name string, d Dir) error {
		d.Name = name
		dirs = append(dirs, d)
		return nil
	})
	if dirsErr != nil && !errors.Is(dirsErr, ErrBadValue) {
		return nil, nil, dirsErr
	}
	filesErr := scan(c, kv.Range{Prefix: childPrefix(keyFile, dir)}, func(_ string, l record.Label) error {
		files = append(files, l)
		return nil
	})
	err := cmp.Or(filesErr, dirsErr)
	if err == nil && dir != "." && len(dirs)+len(files) == 0 {
		err = fs.ErrNotExist
	}
	return dirs, files, err
}

// Members returns the files of a partition, and why each of any others cannot be looked up.
func (c *Catalogue) Members(partition string) (files []record.Label, damaged map[string]error, _ error) {
	names, err := c.keys(memberPrefix(partition), 0)
	if err != nil {
		return nil, nil, err
	}
	damaged = map[string]error{}
	for _, name := range names {
		switch l, err := c.File(name); {
		case disk.Transient(err):
			return nil, nil, err
		case errors.Is(err, fs.ErrNotExist):
		case err != nil:
			damaged[name] = err
		case l.Partition == partition: // or else it was mended into another
			files = append(files, l)
		}
	}
	return files, damaged, nil
}

// Check holds every block and record to its checksum, and returns an error for each damaged database.
func (c *Catalogue) Check() (damage []error, _ error) {
	names, err := c.volumeNames()
	if err != nil {
		return nil, err
	}
	for _, volume := range names {
		if err := c.check(volume); disk.Transient(err) {
			return nil, err
		} else if err != nil {
			damage = append(damage, err)
		}
	}
	return damage, nil
}

// Walk visits every file whose record is sound, and passes over damage. visit
// must not use this catalogue.
func (c *Catalogue) Walk(visit func(record.Label) error) error {
	names, err := c.volumeNames()
	for _, day := range slices.DeleteFunc(names, func(name string) bool { return name == rootVolume }) {
		scanErr := scan(c, kv.Range{Prefix: keyFile + day}, func(_ string, l record.Label) error { return visit(l) })
		if !errors.Is(scanErr, record.ErrCorrupt) {
			err = cmp.Or(err, scanErr)
		}
	}
	return err
}

// volumeNames returns the root, and each day that it lists or that is on disk.
func (c *Catalogue) volumeNames() ([]string, error) {
	listed, _ := c.keys(childPrefix(keyDir, "."), 0) // checking the root gives any error
	onDisk, err := c.days.Names(dayName, "")
	names := slices.Concat(listed, onDisk, []string{rootVolume})
	slices.Sort(names)
	return slices.Compact(names), err
}
