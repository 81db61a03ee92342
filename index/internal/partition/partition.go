// Package partition keeps records in many small databases, so that old files
// can be deleted by deleting a folder. It knows nothing of the catalogue.
package partition

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"regexp"
	"strconv"
	"time"

	"github.com/hritfs/hritfs/codec/xrit"
	"github.com/hritfs/hritfs/index/internal/disk"
	"github.com/hritfs/hritfs/index/internal/kv"
	"github.com/hritfs/hritfs/index/internal/pool"
	"github.com/hritfs/hritfs/index/internal/record"
)

const (
	// MaxSize is the size past which a partition takes no new observation.
	MaxSize = 256 << 20
	// maxFolderSize does the same for the files that pile up in the folder of one
	// that is opened many times.
	maxFolderSize = 32

	prunedSuffix  = ".pruned"
	rebuiltSuffix = ".rebuilt"
)

// A name is the hour of observation and a serial number: 20240101-03-000.
var nameForm = regexp.MustCompile(`^\d{8}-\d\d-\d{3,}$`)

// Hour returns the start of the names of the partitions for an observation time.
func Hour(observed time.Time) string { return observed.Format("20060102-15-") }

// Name returns that of one of an hour's partitions.
func Name(hour string, serial int) string { return fmt.Sprintf("%s%03d", hour, serial) }

// Serial returns the number that ends a name.
func Serial(name string) int {
	serial, _ := strconv.Atoi(name[min(len(name), len("20240101-03-")):]) // any other name counts as the first
	return serial
}

// Set is the partitions of one store. Reads are safe for concurrent use, also
// beside the one goroutine that changes it.
type Set struct{ pool pool.Pool }

// New returns the partitions in dir.
func New(dir string, d *disk.Disk) *Set {
	return &Set{pool.Pool{Dir: dir, Disk: d, Shape: kv.Large, Mode: kv.Writing, MaxOpen: 4, MaxWritable: 2}}
}

// Path returns a partition's folder.
func (s *Set) Path(name string) string { return s.pool.Path(name) }

// Names returns those of the partitions on disk, in order.
func (s *Set) Names() ([]string, error) { return s.pool.Names(nameForm, "") }

// Size returns the disk that a partition takes when it is closed.
func (s *Set) Size(name string) int64 { return s.pool.Size(name) }

// Crowded reports whether a partition's folder has too many files for it to take a new observation.
func (s *Set) Crowded(name string) bool {
	files, _ := os.ReadDir(s.Path(name)) // it may not exist yet
	return len(files) >= maxFolderSize
}

// Read returns the file that a label describes, held to its checksum.
func (s *Set) Read(l record.Label) (xrit.File, error) {
	value, err := s.get(l.Partition, l.Path)
	if err != nil {
		return xrit.File{}, err
	}
	return record.Decode(value, l)
}

// Probe returns why a partition cannot be read at all, or nil.
func (s *Set) Probe(name string) error {
	if _, err := s.get(name, "?"); !errors.Is(err, kv.ErrNotFound) {
		return err
	}
	return nil
}

func (s *Set) get(name, key string) (value []byte, err error) {
	if !nameForm.MatchString(name) {
		return nil, fs.ErrInvalid
	}
	err = s.pool.Read(name, func(db *kv.DB) error {
		value, err = db.Get(key)
		return err
	})
	return value, err
}

// Write syncs a file to its label's partition, which it creates if need be, and
// returns the length of its record.
func (s *Set) Write(l record.Label, f xrit.File) (int64, error) {
	value, err := record.Encode(l, f)
	if err != nil {
		return 0, err
	}
	return int64(len(value)), s.pool.Write(l.Partition, kv.Change{Key: l.Path, Value: value})
}

// Retire begins a partition's deletion. It renames the folder, which outlasts a
// kill, and deletes its logs, which gives room on a full disk. [Set.Delete] ends it.
func (s *Set) Retire(name string) error {
	retired := s.Path(name + prunedSuffix)
	if !s.IsRetired(name) {
		if err := s.pool.Move(name, retired); err != nil {
			return err
		}
	}
	logs, err := kv.Logs(retired)
	for _, log := range logs {
		err = cmp.Or(err, os.Remove(log))
	}
	return err
}

// IsRetired reports whether a partition's deletion has begun and not ended.
func (s *Set) IsRetired(name string) bool {
	_, err := os.Stat(s.Path(name + prunedSuffix))
	return err == nil
}

// Retired returns the partitions for which [Set.IsRetired] holds.
func (s *Set) Retired() ([]string, error) { return s.pool.Names(nameForm, prunedSuffix) }

// Delete removes what is left of a retired partition.
func (s *Set) Delete(name string) error { return os.RemoveAll(s.Path(name + prunedSuffix)) }

// Flush closes the partitions that are open for writing.
func (s *Set) Flush() error { return s.pool.Flush() }

// Close closes them all.
func (s *Set) Close() error { return s.pool.Close() }
