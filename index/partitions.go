package index

import (
	"io/fs"
	"os"
	"path/filepath"
	"regexp"

	"github.com/hritfs/hritfs/index/internal/kv"
)

const (
	prunedSuffix  = ".pruned"
	rebuiltSuffix = ".rebuilt"
)

// partitionName is the hour of observation and a serial number: 20240101-03-000.
var partitionName = regexp.MustCompile(`^\d{8}-\d\d-\d{3,}$`)

// partitions are the databases that hold the files.
type partitions struct{ pool }

func newPartitions(store string, d *disk) *partitions {
	return &partitions{pool{dir: filepath.Join(store, partitionsName), disk: d, shape: kv.Large, mode: kv.Writing, maxOpen: 4, maxWritable: 2}}
}

// withSuffix returns the partitions whose folders have the suffix, without it.
func (p *partitions) withSuffix(suffix string) []string { return p.names(partitionName, suffix) }

func (p *partitions) onDisk() []string { return p.withSuffix("") }

func (p *partitions) beingPruned(name string) bool {
	_, err := os.Stat(p.path(name + prunedSuffix))
	return err == nil
}

func (p *partitions) get(name, key string) (record []byte, err error) {
	if !partitionName.MatchString(name) {
		return nil, fs.ErrInvalid
	}
	err = p.read(name, func(db *kv.DB) error {
		record, err = db.Get(key)
		return err
	})
	return record, err
}

func (p *partitions) put(name, key string, record []byte) error {
	return p.write(name, kv.Change{Key: key, Value: record})
}
