package index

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

	"github.com/hritfs/hritfs/index/internal/kv"
)

var errNoDatabase = errors.New("the database is missing")

// pool opens the databases in a folder on demand, and only a few at once, which
// bounds descriptors, memory and address space. A database is open for reading
// until it is written to, so that looking at a store does not change it. Only
// one goroutine writes at a time.
type pool struct {
	dir   string
	disk  *disk
	shape kv.Shape
	// mode is how a database is opened for writing.
	mode                 kv.Mode
	maxOpen, maxWritable int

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

func (p *pool) path(name string) string { return filepath.Join(p.dir, name) }

// names returns the folders whose names are of a form and then a suffix, without the suffix.
func (p *pool) names(form *regexp.Regexp, suffix string) (names []string) {
	entries, _ := os.ReadDir(p.dir) // a missing folder holds none
	for _, e := range entries {
		if name, ok := strings.CutSuffix(e.Name(), suffix); ok && form.MatchString(name) {
			names = append(names, name)
		}
	}
	return names
}

func (p *pool) read(name string, use func(*kv.DB) error) error { return p.with(name, 0, use) }

// write creates the database if need be, even for no changes.
func (p *pool) write(name string, changes ...kv.Change) error {
	size := 1
	for _, c := range changes {
		size += len(c.Value)
	}
	return p.with(name, size, func(db *kv.DB) error {
		if err := p.disk.makeRoom(p.path(name)); err != nil || len(changes) == 0 {
			return err
		}
		return db.Write(changes...)
	})
}

// with uses a database that is open and, unless size is 0, can take that many bytes.
func (p *pool) with(name string, size int, use func(*kv.DB) error) error {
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

func (p *pool) ready(name string, size int) *kv.DB {
	for _, m := range p.open {
		if m.name == name && !p.closed && (size == 0 || m.db.Writable() && m.db.Fits(size)) {
			m.lastUse.Store(p.uses.Add(1))
			return m.db
		}
	}
	return nil
}

func (p *pool) load(name string, write bool) (*kv.DB, error) {
	if p.closed {
		return nil, fs.ErrClosed
	}
	if !write && !kv.Exists(p.path(name)) {
		return nil, fmt.Errorf("%s: %w", p.path(name), errNoDatabase)
	}
	if err := cmp.Or(p.shutNamed(name), p.evict(write)); err != nil {
		return nil, err
	}
	mode := kv.Reading
	if write {
		mode = p.mode
	}
	db, err := p.disk.open(p.path(name), p.shape, mode)
	if err == nil && write && db.Fragmented() {
		if err = p.disk.close(db); err == nil {
			p.disk.shrink(p.path(name))
			db, err = p.disk.open(p.path(name), p.shape, mode)
		} else if errors.Is(err, ErrFull) {
			err = nil // it is still open
		}
	}
	if err != nil {
		if !passing(err) && !errors.Is(err, kv.ErrDamaged) {
			// A missing table must not pass for a missing key, so only the text is kept.
			err = fmt.Errorf("%w: %s: %.300s", kv.ErrDamaged, p.path(name), err.Error())
		}
		return nil, err
	}
	m := &member{name: name, db: db}
	m.lastUse.Store(p.uses.Add(1))
	p.open = append(p.open, m)
	return db, nil
}

// evict makes way for one more database. Readers do not push out one that is being filled.
func (p *pool) evict(write bool) error {
	slices.SortFunc(p.open, func(a, b *member) int { return cmp.Compare(a.lastUse.Load(), b.lastUse.Load()) })
	if write {
		if err := p.shutWritable(p.maxWritable - 1); err != nil {
			return err
		}
	} else {
		_ = p.shutWritable(p.maxWritable) // those that were recovered; a reader can do without
	}
	for len(p.open) >= p.maxOpen {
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

func (p *pool) shut(i int) error {
	err := p.disk.close(p.open[i].db)
	if !errors.Is(err, ErrFull) {
		p.open = slices.Delete(p.open, i, i+1)
	}
	return err
}

func (p *pool) shutNamed(name string) error {
	if i := slices.IndexFunc(p.open, func(m *member) bool { return m.name == name }); i >= 0 {
		return p.shut(i)
	}
	return nil
}

// shutWritable closes all but the given number of the writable databases last in the list.
func (p *pool) shutWritable(spare int) (err error) {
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

// settle closes the writable databases, which then take no more disk than they
// need, and can be opened again without any.
func (p *pool) settle() error {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.shutWritable(0)
}

// shrink gives back the disk that a database's deleted keys take, if it can.
func (p *pool) shrink(name string) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if kv.Exists(p.path(name)) && p.shutNamed(name) == nil {
		p.disk.shrink(p.path(name))
	}
}

// move closes a database and renames its folder, which it makes if there is none.
func (p *pool) move(name, to string) error {
	p.mu.Lock()
	defer p.mu.Unlock()
	if err := p.shutNamed(name); errors.Is(err, ErrFull) {
		return err
	}
	if err := os.MkdirAll(p.path(name), 0o755); err != nil {
		return err
	}
	return rename(p.path(name), to)
}

func (p *pool) close() (err error) {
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
