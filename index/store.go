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

	"golang.org/x/sys/unix"

	"github.com/hritfs/hritfs/index/internal/catalogue"
	"github.com/hritfs/hritfs/index/internal/disk"
	"github.com/hritfs/hritfs/index/internal/kv"
	"github.com/hritfs/hritfs/index/internal/partition"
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
	// Outbox, if not empty, is given to [Store.SetOutbox] before any limit is enforced.
	Outbox string
	Logger *slog.Logger
}

// Store is an open store. It is safe for concurrent use.
type Store struct {
	dir        string
	log        *slog.Logger
	limits     Limits
	lock       *os.File
	disk       *disk.Disk
	catalogue  *catalogue.Catalogue
	partitions *partition.Set
	changes    *journal
	surveyed   atomic.Pointer[survey]
	// outbox is the checksum of the destination's name, or 0 if there is none.
	outbox atomic.Uint32

	mu       sync.Mutex // held by whatever changes the store
	closed   bool
	pruning  bool // a prune has not been finished
	enforced *enforcement
}

var (
	_ Finder = (*Store)(nil)
	_ Outbox = (*Store)(nil)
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
	d := &disk.Disk{Dir: dir, Reserve: opt.Reserve, NoBallast: opt.tooSmallForBallast(), Log: log}
	return &Store{
		dir: dir, log: log, limits: opt.Limits, lock: lock, disk: d, changes: newJournal(), enforced: new(enforcement),
		catalogue:  catalogue.New(filepath.Join(dir, catalogueName), d, kv.Writing),
		partitions: partition.New(filepath.Join(dir, partitionsName), d),
	}, nil
}

// path returns that of a part of the store.
func (s *Store) path(part string) string { return filepath.Join(s.dir, part) }

func (s *Store) load(opt Options) error {
	if err := s.checkFormat(!opt.Existing); err != nil {
		return err
	}
	if err := s.catalogue.Load(); err != nil {
		return fmt.Errorf("cannot open the store %s: %w", s.dir, err)
	}
	if !opt.Existing {
		for _, dir := range []string{s.path(catalogueName), s.path(partitionsName)} {
			if err := unix.Access(dir, unix.W_OK); err != nil {
				return fmt.Errorf("cannot write to %s: %w; mend its owner and permissions", dir, err)
			}
		}
		s.disk.KeepBallast(0)
	}
	names, err := s.partitions.Names()
	if err != nil {
		return err
	}
	for _, name := range names {
		if _, ok := s.catalogue.Partition(name); !ok {
			return s.needsRepair(fmt.Errorf("its catalogue does not know the partition %s", name))
		}
	}
	if err := s.finishPruning(); err != nil {
		s.log.Warn("cannot finish an interrupted prune", "error", err)
	}
	return s.loadOutbox(opt.Outbox)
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
	return errors.Join(s.partitions.Close(), s.catalogue.Close(),
		disk.HandBack(s.dir, formatName, outboxName, catalogueName, partitionsName, asideName), s.lock.Close())
}
