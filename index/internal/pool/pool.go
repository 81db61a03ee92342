// Package pool opens the databases in a folder on demand, and only a few at
// once, which bounds descriptors, memory and address space.
package pool

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"sync"
	"sync/atomic"

	"github.com/hritfs/hritfs/index/internal/disk"
	"github.com/hritfs/hritfs/index/internal/kv"
)

// ErrMissing reports a read of a database that does not exist.
var ErrMissing = errors.New("the database is missing")

// Pool is the databases in one folder. A database is open for reading until it
// is written to, so that looking at a store does not change it. Only one
// goroutine writes at a time. A database that cannot be opened gives
// [kv.ErrDamaged], unless the cause is transient.
type Pool struct {
	Dir   string
	Disk  *disk.Disk
	Shape kv.Shape
	// Mode is how a database is opened for writing.
	Mode                 kv.Mode
	MaxOpen, MaxWritable int

	uses   atomic.Int64
	mu     sync.RWMutex // held for writing to open or close a database
	open   []*member
	closed bool
}

type member struct {
	name    string
	db      *kv.DB
	lastUse atomic.Int64
}

// Path returns a database's folder.
func (p *Pool) Path(name string) string { return filepath.Join(p.Dir, name) }

// Names returns the folders whose names are of a form and then a suffix, without the suffix.
func (p *Pool) Names(form *regexp.Regexp, suffix string) (names []string, _ error) {
	entries, err := os.ReadDir(p.Dir)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	}
	for _, e := range entries {
		if name, ok := strings.CutSuffix(e.Name(), suffix); ok && form.MatchString(name) {
			names = append(names, name)
		}
	}
	return names, err
}

// Read lends a database to use, which must not call the pool.
func (p *Pool) Read(name string, use func(*kv.DB) error) error { return p.with(name, 0, use) }

// Write creates the database if need be, even for no changes.
func (p *Pool) Write(name string, changes ...kv.Change) error {
	size := 1
	for _, c := range changes {
		size += len(c.Value)
	}
	return p.with(name, size, func(db *kv.DB) error {
		if err := p.Disk.MakeRoom(p.Path(name)); err != nil || len(changes) == 0 {
			return err
		}
		return db.Write(changes...)
	})
}

// with uses a database that is open and, unless size is 0, can take that many bytes.
func (p *Pool) with(name string, size int, use func(*kv.DB) error) error {
	p.mu.RLock()
	if db := p.ready(name, size); db != nil {
		defer p.mu.RUnlock()
		return use(db)
	}
	p.mu.RUnlock()
	p.mu.Lock()
	defer p.mu.Unlock()
	if db := p.ready(name, size); db != nil {
		return use(db)
	}
	db, err := p.load(name, size > 0)
	if err != nil {
		return err
	}
	return use(db)
}

func (p *Pool) ready(name string, size int) *kv.DB {
	for _, m := range p.open {
		if m.name == name && !p.closed && (size == 0 || m.db.Writable() && m.db.Fits(size)) {
			m.lastUse.Store(p.uses.Add(1))
			return m.db
		}
	}
	return nil
}

func (p *Pool) load(name string, write bool) (*kv.DB, error) {
	if p.closed {
		return nil, fs.ErrClosed
	}
	if !write && !kv.Exists(p.Path(name)) {
		return nil, fmt.Errorf("%s: %w", p.Path(name), ErrMissing)
	}
	if err := cmp.Or(p.shutNamed(name), p.evict(write)); err != nil {
		return nil, err
	}
	mode := kv.Reading
	if write {
		mode = p.Mode
	}
	db, err := p.openDB(p.Path(name), mode)
	if err == nil && write && db.Fragmented() {
		if err = p.closeDB(db); err == nil {
			p.compactDB(p.Path(name))
			db, err = p.openDB(p.Path(name), mode)
		} else if errors.Is(err, errLeftOpen) {
			err = nil // it is still open
		}
	}
	if err != nil {
		if !disk.Transient(err) && !errors.Is(err, kv.ErrDamaged) {
			// A missing table must not pass for a missing key, so only the text is kept.
			err = fmt.Errorf("%w: %s: %.300s", kv.ErrDamaged, p.Path(name), err.Error())
		}
		return nil, err
	}
	m := &member{name: name, db: db}
	m.lastUse.Store(p.uses.Add(1))
	p.open = append(p.open, m)
	return db, nil
}

// evict makes way for one more database. Readers do not push out one that is being filled.
func (p *Pool) evict(write bool) error {
	slices.SortFunc(p.open, func(a, b *member) int { return cmp.Compare(a.lastUse.Load(), b.lastUse.Load()) })
	if write {
		if err := p.shutWritable(p.MaxWritable - 1); err != nil {
			return err
		}
	} else {
		_ = p.shutWritable(p.MaxWritable) // those that were recovered; a reader can do without
	}
	for len(p.open) >= p.MaxOpen {
		i := slices.IndexFunc(p.open, func(m *member) bool { return !m.db.Writable() })
		if i < 0 {
			break
		}
		if err := p.shut(i); err != nil {
			return err
		}
	}
	return nil
}

func (p *Pool) shut(i int) error {
	err := p.closeDB(p.open[i].db)
	if !errors.Is(err, errLeftOpen) {
		p.open = slices.Delete(p.open, i, i+1)
	}
	return err
}

func (p *Pool) shutNamed(name string) error {
	if i := slices.IndexFunc(p.open, func(m *member) bool { return m.name == name }); i >= 0 {
		return p.shut(i)
	}
	return nil
}

// shutWritable closes all but the given number of the writable databases last in the list.
func (p *Pool) shutWritable(spare int) (err error) {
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

// Flush closes the writable databases, which then take no more disk than they
// need, and can be opened again without any.
func (p *Pool) Flush() error {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.shutWritable(0)
}

// Compact gives back the disk that a database's deleted keys take, if it can.
func (p *Pool) Compact(name string) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if kv.Exists(p.Path(name)) && p.shutNamed(name) == nil {
		p.compactDB(p.Path(name))
	}
}

// Move closes a database and renames its folder, which it makes if there is none.
func (p *Pool) Move(name, to string) error {
	p.mu.Lock()
	defer p.mu.Unlock()
	if err := p.shutNamed(name); errors.Is(err, errLeftOpen) {
		return err
	}
	if err := os.MkdirAll(p.Path(name), 0o755); err != nil {
		return err
	}
	return disk.Rename(p.Path(name), to)
}

// Size returns the disk that a database takes when it is closed.
func (p *Pool) Size(name string) int64 {
	p.mu.RLock()
	defer p.mu.RUnlock()
	for _, m := range p.open {
		if m.name == name && m.db.Writable() {
			return m.db.Size()
		}
	}
	return disk.Usage(p.Path(name))
}

// Close closes every database that it has the room to. Later calls give [fs.ErrClosed].
func (p *Pool) Close() (err error) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.closed = true
	for i := len(p.open) - 1; i >= 0; i-- {
		if shutErr := p.shut(i); !errors.Is(shutErr, errLeftOpen) {
			err = errors.Join(err, shutErr)
		}
	}
	return err
}
