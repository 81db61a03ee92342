package index

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/hritfs/hritfs/index/internal/disk"
	"github.com/hritfs/hritfs/index/internal/kv"
)

// FormatVersion is the version of the on-disk format that this package writes.
// It opens every earlier one.
const FormatVersion = 1

const (
	formatName     = "FORMAT"
	formatText     = "hritfs store format %d\n"
	outboxName     = "OUTBOX"
	catalogueName  = "catalogue"
	partitionsName = "partitions"
	asideName      = "set-aside"
)

// ErrNoStore reports a folder that holds no store, when none may be created.
var ErrNoStore = errors.New("there is no store")

func errNoStore(dir string) error {
	return fmt.Errorf("%w at %s; fill one with hritfs ingest, or name another with --store", ErrNoStore, dir)
}

// checkFormat refuses a store that this package cannot read, and creates a missing one if allowed.
func (s *Store) checkFormat(create bool) error {
	text, err := os.ReadFile(s.path(formatName))
	if errors.Is(err, fs.ErrNotExist) {
		if names, err := s.partitions.Names(); err != nil {
			return err
		} else if len(names) > 0 {
			return s.needsRepair(fmt.Errorf("its file %s is missing", formatName))
		}
		if !create {
			return errNoStore(s.dir)
		}
		return s.create()
	} else if err != nil {
		return err
	}
	var version int
	if _, err := fmt.Sscanf(string(text), formatText, &version); err != nil || version < 1 {
		return s.needsRepair(fmt.Errorf("its file %s names no format", formatName))
	}
	if version > FormatVersion {
		return fmt.Errorf("the store %s has format %d, and this hritfs reads up to format %d; install a newer hritfs", s.dir, version, FormatVersion)
	}
	return nil
}

// create writes the format file last, so that a store that was never finished is begun again.
func (s *Store) create() error {
	if err := errors.Join(os.MkdirAll(s.path(partitionsName), 0o755), s.catalogue.Create()); err != nil {
		return fmt.Errorf("cannot create a store at %s: %w", s.dir, err)
	}
	return s.writeFormat()
}

func (s *Store) writeFormat() error {
	if err := disk.WriteFile(s.path(formatName), fmt.Sprintf(formatText, FormatVersion)); err != nil {
		return err
	}
	return kv.SyncDir(filepath.Dir(s.dir))
}
