package index

import (
	"context"
	"errors"
	"time"

	"github.com/hritfs/hritfs/index/internal/repair"
	"github.com/hritfs/hritfs/index/internal/retention"
)

// Repairs describes what [Repair] did.
type Repairs struct {
	// Files counts the files in the new catalogue.
	Files int64 `json:"files"`
	// SetAside lists the folders that were moved out of the way. None is deleted.
	SetAside []string `json:"set_aside"`
	// Lost lists files that the old catalogue named and no partition holds any more.
	Lost []string `json:"lost"`
	// Reverted lists files whose last revision is damaged or gone. An earlier one,
	// with more holes, takes its place.
	Reverted []string `json:"reverted,omitempty"`
}

// Repair rebuilds the catalogue from the partitions, and works on a store that
// [Open] refuses. A partition that Badger cannot read is set aside, and the
// files found in its logs go into a new one. It is safe to interrupt.
func Repair(ctx context.Context, dir string, opt Options, progress func(done, total int64)) (_ Repairs, err error) {
	opt.Existing = true
	s, err := lockStore(dir, opt)
	if err != nil {
		return Repairs{}, err
	}
	defer func() { err = errors.Join(err, s.Close()) }()
	if err := s.checkFormat(false); err != nil && !errors.Is(err, ErrCorrupt) {
		return Repairs{}, err
	}
	report, err := repair.Run(ctx, repair.Store{
		Disk: s.disk, Partitions: s.partitions, CatalogueDir: s.path(catalogueName), AsideDir: s.path(asideName),
		Horizon: retention.Timeline{Present: time.Now()}.Horizon(),
	}, progress)
	if err == nil {
		err = s.writeFormat()
	}
	return Repairs(report), err
}
