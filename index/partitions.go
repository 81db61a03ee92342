package index

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"sync"

	"github.com/hritfs/hritfs/index/internal/kv"
)

const (
	// maxOpen bounds descriptors, memory and address space.
	maxOpen = 4

	prunedSuffix  = ".pruned"
	rebuiltSuffix = ".rebuilt"
)

// partitionName is the hour of observation and a serial number: 20240101-03-000.
var partitionName = regexp.MustCompile(`^\d{8}-\d\d-\d{3,}$`)

// partitions opens the partitions on demand, a few at a time. One lock covers
// them all: a read holds it only while it copies the bytes.
type partitions struct {
	dir  string
	disk *disk

	mu     sync.Mutex
	open   []openPartition // the last used is last
	closed bool
}

type openPartition struct {
	name string
	db   *kv.DB
}

func newPartitions(store string, d *disk) *partitions {
	return &partitions{dir: filepath.Join(store, partitionsName), disk: d}
}

func (p *partitions) path(name string) string { return filepath.Join(p.dir, name) }

// withSuffix returns the partitions whose folders have the suffix, without it.
func (p *partitions) withSuffix(suffix string) (names []string) {
	entries, _ := os.ReadDir(p.dir) // a missing folder holds none
	for _, e := range entries {
		if name, ok := strings.CutSuffix(e.Name(), suffix); ok && partitionName.MatchString(name) {
			names = append(names, name)
		}
	}
	return names
}

// onDisk returns the partitions, and those whose pruning was interrupted.
func (p *partitions) onDisk() (live, pruned []string) {
	return p.withSuffix(""), p.withSuffix(prunedSuffix)
}

func (p *partitions) beingPruned(name string) bool {
	_, err := os.Stat(p.path(name + prunedSuffix))
	return err == nil
}

func (p *partitions) get(name, key string) ([]byte, error) {
	if !partitionName.MatchString(name) {
		return nil, fs.ErrInvalid
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	db, err := p.use(name, 0)
	if err != nil {
		return nil, err
	}
	return db.Get(key)
}

func (p *partitions) put(name, key string, record []byte) error {
	p.mu.Lock()
	defer p.mu.Unlock()
	db, err := p.use(name, len(record))
	if err != nil {
		return err
	}
	return db.Write(kv.Change{Key: key, Value: record})
}

// use returns a partition that is open and, unless size is 0, can take that many bytes.
func (p *partitions) use(name string, size int) (*kv.DB, error) {
	if p.closed {
		return nil, fs.ErrClosed
	}
	if i := p.find(name); i >= 0 {
		if o := p.open[i]; size == 0 || o.db.Writable() && o.db.Fits(size) {
			p.open = append(slices.Delete(p.open, i, i+1), o)
			return o.db, nil
		}
		if err := p.shut(i); err != nil {
			return nil, err
		}
	}
	if len(p.open) >= maxOpen {
		// Readers must not push out the partition that is being filled.
		victim := 0
		if size == 0 {
			victim = max(slices.IndexFunc(p.open, func(o openPartition) bool { return !o.db.Writable() }), 0)
		}
		if err := p.shut(victim); err != nil && !errors.Is(err, ErrFull) {
			return nil, err
		}
	}
	mode := kv.Reading
	if size > 0 {
		mode = kv.Appending
		if err := p.shutWritable(maxOpen/2 - 1); err != nil {
			return nil, err
		}
	}
	db, err := p.disk.open(p.path(name), kv.Large, mode)
	if err == nil {
		p.open = append(p.open, openPartition{name, db})
	}
	return db, err
}

func (p *partitions) find(name string) int {
	return slices.IndexFunc(p.open, func(o openPartition) bool { return o.name == name })
}

func (p *partitions) shut(i int) error {
	err := p.disk.close(p.open[i].db)
	if !errors.Is(err, ErrFull) {
		p.open = slices.Delete(p.open, i, i+1)
	}
	return err
}

// shutWritable closes all but the given number of the writable partitions last used.
func (p *partitions) shutWritable(spare int) (err error) {
	for i := len(p.open) - 1; i >= 0; i-- {
		if !p.open[i].db.Writable() {
			continue
		}
		if spare--; spare < 0 {
			err = errors.Join(err, p.shut(i))
		}
	}
	return err
}

// settle closes the writable partitions, which then take no more disk than their files need.
func (p *partitions) settle() error {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.shutWritable(0)
}

// move closes a partition and renames its folder, if it has one.
func (p *partitions) move(name, to string) error {
	p.mu.Lock()
	defer p.mu.Unlock()
	if i := p.find(name); i >= 0 {
		if err := p.shut(i); errors.Is(err, ErrFull) {
			return err
		}
	}
	if err := os.MkdirAll(p.path(name), 0o755); err != nil {
		return err
	}
	return rename(p.path(name), to)
}

func (p *partitions) close() (err error) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.closed = true
	for i := len(p.open) - 1; i >= 0; i-- {
		if shutErr := p.shut(i); !errors.Is(shutErr, ErrFull) {
			err = errors.Join(err, shutErr)
		}
	}
	return err
}
