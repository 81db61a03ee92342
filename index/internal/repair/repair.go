// Package repair makes a new catalogue from a store's partitions, and rebuilds
// those that Badger cannot read. It deletes no file, and is safe to interrupt.
package repair

import (
	"cmp"
	"context"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"time"

	"github.com/hritfs/hritfs/index/internal/catalogue"
	"github.com/hritfs/hritfs/index/internal/disk"
	"github.com/hritfs/hritfs/index/internal/kv"
	"github.com/hritfs/hritfs/index/internal/partition"
	"github.com/hritfs/hritfs/index/internal/record"
)

// Store is what is to be repaired. Nothing else may use it meanwhile.
type Store struct {
	Disk       *disk.Disk
	Partitions *partition.Set
	// CatalogueDir is the catalogue's folder, and AsideDir where ruins are moved to.
	CatalogueDir, AsideDir string
	// Horizon is the time past which a date is taken to be false.
	Horizon time.Time
}

// Report converts to index.Repairs, which describes it.
type Report struct {
	Files                    int64
	SetAside, Lost, Reverted []string
}

type repair struct {
	Store
	old, fresh *catalogue.Catalogue
	// damaged are the paths that the fresh catalogue lists with no sound record.
	damaged map[string]bool
	report  Report
}

// Run repairs a store. progress, if set, counts partitions.
func Run(ctx context.Context, s Store, progress func(done, total int64)) (_ Report, err error) {
	r := &repair{Store: s, damaged: map[string]bool{}, report: Report{SetAside: []string{}, Lost: []string{}}}
	r.old, r.fresh = catalogue.New(s.CatalogueDir, s.Disk, kv.Writing), catalogue.New(r.freshDir(), s.Disk, kv.Loading)
	defer func() { err = errors.Join(err, r.fresh.Close(), r.old.Close()) }()
	if err := errors.Join(os.RemoveAll(r.freshDir()), s.Partitions.Recover()); err != nil {
		return Report{}, err
	}
	names, err := s.Partitions.Names()
	if err := cmp.Or(err, r.fresh.Create()); err != nil {
		return Report{}, err
	}
	loadErr := r.old.Load()
	for i, name := range names {
		if err := cmp.Or(ctx.Err(), r.partition(name)); err != nil {
			return r.report, err
		}
		if progress != nil {
			progress(int64(i+1), int64(len(names)))
		}
	}
	err = r.replaceCatalogue(loadErr != nil)
	return r.report, err
}

func (r *repair) freshDir() string { return r.CatalogueDir + ".rebuilt" }

func (r *repair) partition(name string) error {
	records, err := r.Partitions.Salvage(name)
	if err != nil {
		return err
	}
	if err := r.readAll(name, records); disk.Transient(err) {
		return err
	} else if err != nil {
		aside, err := r.aside(name)
		if err == nil {
			err = r.Partitions.Rebuild(name, records, aside)
		}
		if err != nil {
			return err
		}
	}
	size := r.Partitions.Size(name)
	err = r.fresh.SetPartition(catalogue.Partition{Name: name, Bytes: size})
	for i := 0; err == nil && i < len(records); i++ {
		err = r.add(records[i], size)
	}
	return err
}

// readAll returns an error unless Badger gives back every sound record.
func (r *repair) readAll(name string, records []partition.Salvaged) error {
	err := r.Partitions.Probe(name)
	for _, s := range records {
		if err == nil && s.Head != nil {
			_, err = r.Partitions.Read(s.Label)
		}
	}
	return err
}

// add lists a record, unless an earlier partition has a better one of its path.
func (r *repair) add(s partition.Salvaged, partitionSize int64) error {
	l := s.Label
	if held, err := r.fresh.File(l.Path); err == nil && !s.Supersedes(held, !r.damaged[l.Path]) {
		return nil
	}
	delete(r.damaged, l.Path)
	if s.Head == nil { // the file stays listed, so that a second reception can mend it
		r.damaged[l.Path] = true
		s.Head, _ = r.old.Head(l)
	}
	_, err := r.fresh.Add(catalogue.Addition{
		Label: l, Head: s.Head, RecordSize: int64(s.Length), PartitionSize: partitionSize,
		Written: max(l.Received.UnixMicro(), 1), Horizon: func() time.Time { return r.Horizon },
	})
	return err
}

// aside returns a new place for a ruined folder.
func (r *repair) aside(name string) (string, error) {
	path := filepath.Join(r.AsideDir, name+time.Now().UTC().Format("_20060102T150405.000"))
	r.report.SetAside = append(r.report.SetAside, path)
	return path, os.MkdirAll(r.AsideDir, 0o755)
}

// compare notes what the old catalogue says of a file that the fresh one cannot match.
func (r *repair) compare(old record.Label) error {
	switch l, err := r.fresh.File(old.Path); {
	case errors.Is(err, fs.ErrNotExist):
		r.report.Lost = append(r.report.Lost, old.Path)
	case err != nil:
		return err
	case l.Missing.Total() > old.Missing.Total():
		r.report.Reverted = append(r.report.Reverted, old.Path)
	}
	return nil
}

func (r *repair) replaceCatalogue(unloadable bool) error {
	for _, p := range r.fresh.Partitions("") {
		r.report.Files += p.Files
	}
	damage, err := r.old.Check()
	if err := cmp.Or(err, r.old.Walk(r.compare), r.fresh.Flush()); err != nil { // it is not synced before this
		return err
	}
	if err := errors.Join(r.fresh.Close(), r.old.Close()); err != nil {
		return err
	}
	// A sound catalogue that names nothing more than the new one is not worth keeping.
	if _, err := os.Stat(r.CatalogueDir); err == nil && (unloadable || len(damage)+len(r.report.Lost) > 0) {
		aside, err := r.aside(filepath.Base(r.CatalogueDir))
		if err := cmp.Or(err, disk.Rename(r.CatalogueDir, aside)); err != nil {
			return err
		}
	}
	if err := os.RemoveAll(r.CatalogueDir); err != nil {
		return err
	}
	return disk.Rename(r.freshDir(), r.CatalogueDir)
}
