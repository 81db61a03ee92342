package index

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"log/slog"
	"os"
	"path/filepath"
	"sync"
	"sync/atomic"
	"time"

	"golang.org/x/sys/unix"

	"github.com/hritfs/hritfs/codec/xrit"
	"github.com/hritfs/hritfs/index/internal/kv"
)

// Options configure a [Store]. The zero value creates the store if need be, and
// never deletes anything.
type Options struct {
	// Limits are enforced at the start and after each Put; see [Store.Enforce].
	Limits
	// Existing refuses to create a store, and allows one that is not writable.
	Existing bool
	// Reserve is the free disk space below which Put refuses files. The default
	// is a sixteenth of the disk, from 4 to 256 MiB.
	Reserve int64
	Logger  *slog.Logger
}

// Store is an open store. It is safe for concurrent use.
type Store struct {
	dir        string
	log        *slog.Logger
	limits     Limits
	lock       *os.File
	disk       *disk
	catalogue  *catalogue
	partitions *partitions
	generation atomic.Uint64
	// catalogueSize is the disk that the catalogue took when last measured, or 0.
	catalogueSize atomic.Int64

	mu       sync.Mutex // held by whatever changes the store
	closed   bool
	pruning  bool // a prune has not been finished
	enforced enforcement
}

var (
	_ Reader = (*Store)(nil)
	_ Writer = (*Store)(nil)
)

// Open opens the store in dir. It gives [ErrBusy] if another process has it open.
func Open(dir string, opt Options) (*Store, error) {
	s, err := lockStore(dir, opt)
	if err != nil {
		return nil, err
	}
	if err := s.load(opt); err != nil {
		return nil, errors.Join(err, s.Close())
	}
	s.Enforce(s.limits, "")
	return s, nil
}

func lockStore(dir string, opt Options) (*Store, error) {
	if !opt.Existing {
		err := os.MkdirAll(dir, 0o755)
		if err == nil {
			err = unix.Access(dir, unix.W_OK)
		}
		if err != nil {
			return nil, fmt.Errorf("cannot write to the store %s: %w; mend its permissions, or choose another with --store", dir, err)
		}
	}
	lock, err := os.Open(dir)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, errNoStore(dir)
	} else if err != nil {
		return nil, fmt.Errorf("%w; run hritfs as the store's owner", err)
	}
	if err := unix.Flock(int(lock.Fd()), unix.LOCK_EX|unix.LOCK_NB); errors.Is(err, unix.EWOULDBLOCK) {
		return nil, errors.Join(ErrBusy, lock.Close())
	} else if err != nil {
		return nil, errors.Join(fmt.Errorf("cannot lock the store %s: %w", dir, err), lock.Close())
	}
	log := cmp.Or(opt.Logger, slog.New(slog.DiscardHandler))
	d := &disk{dir: dir, reserve: opt.Reserve, lean: opt.lean(), log: log}
	s := &Store{
		dir: dir, log: log, limits: opt.Limits, lock: lock, disk: d,
		catalogue: newCatalogue(filepath.Join(dir, catalogueName), d, kv.Writing), partitions: newPartitions(dir, d),
	}
	// Generations do not repeat when another process takes the store over.
	s.generation.Store(uint64(time.Now().UnixNano()))
	return s, nil
}

func (s *Store) load(opt Options) error {
	if err := s.checkFormat(!opt.Existing); err != nil {
		return err
	}
	if err := s.catalogue.load(); err != nil {
		return fmt.Errorf("cannot open the store %s: %w", s.dir, err)
	}
	if !opt.Existing {
		for _, dir := range []string{s.catalogue.dir, s.partitions.dir} {
			if err := unix.Access(dir, unix.W_OK); err != nil {
				return fmt.Errorf("cannot write to %s: %w; mend its owner and permissions", dir, err)
			}
		}
		s.disk.keepBallast(0)
	}
	for _, name := range s.partitions.onDisk() {
		if _, ok := s.catalogue.partition(name); !ok {
			return s.needsRepair(fmt.Errorf("its catalogue does not know the partition %s", name))
		}
	}
	if err := s.finishPruning(); err != nil {
		s.log.Warn("cannot finish an interrupted prune", "error", err)
	}
	return nil
}

func (s *Store) needsRepair(cause error) error {
	return fmt.Errorf("the store %s is %w: %w; run hritfs verify --repair", s.dir, ErrCorrupt, cause)
}

// Close closes the store. Reads that are still going on get an error.
func (s *Store) Close() error {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.closed {
		return nil
	}
	s.closed = true
	return errors.Join(s.partitions.close(), s.catalogue.close(), handBack(s.dir), s.lock.Close())
}

// settle closes the databases that are open for writing.
func (s *Store) settle() error { return errors.Join(s.partitions.settle(), s.catalogue.settle()) }

// Generation implements [Reader].
func (s *Store) Generation() uint64 { return s.generation.Load() }

// Read implements [Reader].
func (s *Store) Read(e Entry) (xrit.File, error) {
	value, err := s.partitions.get(e.Partition, e.Path)
	var file xrit.File
	if err == nil {
		file, err = decodeFile(value, e)
	}
	if err == nil || passing(err) {
		return file, err
	}
	if s.pruned(e) {
		return file, fmt.Errorf("%s was pruned: %w", e.Path, fs.ErrNotExist)
	}
	return file, fmt.Errorf("%s is %w (%.300s); see hritfs verify", e.Path, ErrCorrupt, err.Error())
}

// pruned reports whether a file that cannot be read was removed. It looks in
// the order that a prune works in. The partition's name and the file's path may
// both have been taken again since.
func (s *Store) pruned(e Entry) bool {
	if s.partitions.beingPruned(e.Partition) {
		return true
	}
	if _, known := s.catalogue.partition(e.Partition); !known {
		return true
	}
	now, listed, err := s.catalogue.entry(e.Path)
	if err != nil {
		return false
	}
	return !listed || now.Revision <= e.Revision && !now.Received.Equal(e.Received)
}
