package index

import (
	"bytes"
	"errors"
	"fmt"
	"io/fs"
	"path"
	"slices"
	"time"

	"github.com/hritfs/hritfs/codec/span"
	"github.com/hritfs/hritfs/codec/xrit"
	"github.com/hritfs/hritfs/index/internal/catalogue"
	"github.com/hritfs/hritfs/index/internal/disk"
	"github.com/hritfs/hritfs/index/internal/partition"
	"github.com/hritfs/hritfs/index/internal/record"
	"github.com/hritfs/hritfs/internal/layout"
)

// errTaken reports a path that holds another file.
var errTaken = errors.New("the path is taken")

// arrival is a file on its way into the store.
type arrival struct {
	xrit.File
	// label lacks its path and partition.
	label  record.Label
	claim  layout.Claim
	limits Limits
}

// Put implements [Writer].
func (s *Store) Put(f xrit.File) (Result, error) { return s.PutWithin(Limits{}, f) }

// PutWithin is [Store.Put] for a writer with limits of its own, which hold beside the store's.
func (s *Store) PutWithin(limits Limits, f xrit.File) (Result, error) {
	f.Missing = span.Of(f.Missing...).Window(0, int64(len(f.Data)))
	if len(f.Data) == 0 || len(f.Data) > xrit.MaxFileSize || len(f.Missing) > record.MaxHoles {
		return Result{}, fmt.Errorf("cannot store a file of %d bytes with %d holes; the limits are 1 to %d bytes and %d holes",
			len(f.Data), len(f.Missing), xrit.MaxFileSize, record.MaxHoles)
	}
	if len(f.Missing) > 0 {
		f.Data = bytes.Clone(f.Data)
		f.Missing.Clear(f.Data)
	}
	sum := record.Sum(f)
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.closed {
		return Result{}, fs.ErrClosed
	}
	now := time.Now().UTC()
	a := arrival{File: f, claim: layout.ClaimOf(record.Head(f), f.Missing, now), limits: s.limits.and(limits)}
	a.label = record.Label{Name: a.claim.Name, Size: int64(len(f.Data)), Missing: f.Missing, Time: a.claim.Time, Received: now, Sum: sum}
	result, err := s.place(a)
	if disk.IsFull(err) && s.makeRoom(a) {
		result, err = s.place(a)
	}
	if disk.IsFull(err) {
		// The databases stay open: closing one writes a table, and whatever is
		// filling the disk may take the room for that first.
		return Result{}, s.disk.Refuse(a.label.Size, err)
	} else if err == nil {
		result.Expired = s.enforceAfter(a.limits, result)
	}
	return result, err
}

// place offers a file each of the paths that it may have, until one takes it.
func (s *Store) place(a arrival) (Result, error) {
	if err := s.catchUp(); err != nil {
		return Result{}, err
	}
	bases := a.claim.Bases(a.label.Sum)
	if a.claim.Rest == "" { // its day may be that of an earlier reception
		if known, err := s.catalogue.OtherWithSum(a.label.Sum); err != nil {
			return Result{}, err
		} else if known != "" {
			bases = slices.Insert(bases, 0, known)
		}
	}
	for _, base := range bases {
		name, belongs, err := s.catalogue.Belongs(a.claim, base)
		var result Result
		if a.label.Path, a.label.Partition = path.Join(base, a.claim.Rest), name; belongs {
			result, err = s.offer(a)
		} else if err == nil {
			continue
		}
		if !errors.Is(err, errTaken) && !errors.Is(err, catalogue.ErrBadValue) {
			return result, err
		}
	}
	return Result{}, fmt.Errorf("every path for %q is taken", a.claim.Name)
}

// catchUp finishes a write or a prune that an error cut short.
func (s *Store) catchUp() error {
	if s.catalogue.Behind() {
		if err := s.catalogue.CatchUp(); err != nil {
			return err
		}
		s.changes.add()
	}
	if s.pruning {
		if err := s.finishPruning(); disk.IsFull(err) {
			return err
		}
	}
	return nil
}

// offer stores a file at its label's path, joins it to the one there, or stores
// it as that one's twin. Otherwise it gives errTaken.
func (s *Store) offer(a arrival) (Result, error) {
	held, err := s.catalogue.File(a.label.Path)
	if errors.Is(err, fs.ErrNotExist) {
		return s.write(a, Stored)
	} else if err != nil {
		return Result{}, err
	}
	result, err := s.join(held, a)
	if _, isTwin := layout.IsTwin(held.Path); !errors.Is(err, errTaken) || isTwin || a.claim.Rest == "" {
		return result, err
	}
	head, err := s.Head(Entry(held))
	if disk.Transient(err) {
		return Result{}, err
	} else if err != nil || !record.Twins(held, head, a.label, record.Head(a.File)) {
		return Result{}, errTaken
	}
	a.label.Path = layout.Twin(held.Path)
	return s.offer(a)
}

// join keeps whatever another reception adds to the held file.
func (s *Store) join(held record.Label, a arrival) (Result, error) {
	if !record.MayJoin(held, a.label) {
		return Result{}, errTaken
	}
	old, err := s.Read(Entry(held))
	damaged := errors.Is(err, ErrCorrupt)
	if damaged { // the arrival can stand in for it only if it has all the bytes that it had
		old = xrit.File{Counter: a.Counter, Data: bytes.Clone(a.Data), Missing: held.Missing}
		if old.Missing.Clear(old.Data); record.Sum(old) != held.Sum {
			return Result{}, errTaken
		}
	} else if err != nil {
		return Result{}, err
	}
	joined, ok := record.Join(old, a.File)
	outcome := Stored
	switch {
	case !ok:
		return Result{}, errTaken
	case joined.Missing.Total() < held.Missing.Total():
		held.Missing, held.Sum, outcome = joined.Missing, record.Sum(joined), Merged
	case !damaged:
		return Result{Entry: Entry(held), Outcome: Duplicate}, nil
	}
	held.Received, held.Revision = a.label.Received, held.Revision+1
	a.File, a.label = joined, held
	return s.write(a, outcome)
}

// write syncs a file to a partition, and then names it in the catalogue.
func (s *Store) write(a arrival, outcome Outcome) (Result, error) {
	l := a.label
	if err := s.disk.Admit(l.Size); err != nil {
		return Result{}, err
	}
	if l.Partition == "" {
		l.Partition = s.choosePartition(a, "")
	}
	size, err := s.writeRecord(l, a.File)
	if err != nil && !disk.Transient(err) {
		s.log.Error("a partition is unusable, so another takes its files; run hritfs verify --repair", "partition", l.Partition, "error", err)
		l.Partition = s.choosePartition(a, l.Partition)
		size, err = s.writeRecord(l, a.File)
	}
	if err != nil {
		return Result{}, err
	}
	added, err := s.catalogue.Add(catalogue.Addition{
		Label: l, Head: record.Head(a.File), RecordSize: size, PartitionSize: s.partitions.Size(l.Partition),
		Written: s.catalogue.NextWrite(l.Received), Horizon: s.horizon,
	})
	s.changes.add(added.Changed...)
	return Result{Entry: Entry(l), Outcome: outcome, Finished: added.Finished}, err
}

func (s *Store) writeRecord(l record.Label, f xrit.File) (size int64, err error) {
	if s.pruning && s.partitions.IsRetired(l.Partition) {
		return 0, errors.New("its pruning cannot be finished")
	}
	// The catalogue knows every partition before it exists, so one that it does
	// not know shows that the catalogue has lost data.
	if p, known := s.catalogue.Partition(l.Partition); !known {
		if err := s.catalogue.SetPartition(p); err != nil {
			return 0, err
		}
	}
	return s.partitions.Write(l, f)
}

// choosePartition returns the hour's last partition, or the next if that one is
// large enough or is the one to avoid.
func (s *Store) choosePartition(a arrival, avoid string) string {
	hour := partition.Hour(a.label.Time)
	last := catalogue.Partition{Name: partition.Name(hour, 0)}
	for _, p := range s.catalogue.Partitions(hour) {
		if partition.Serial(p.Name) >= partition.Serial(last.Name) {
			last = p
		}
	}
	limit := int64(partition.MaxSize)
	if a.limits.MaxSize > 0 { // so that pruning goes in small steps
		limit = min(limit, a.limits.MaxSize/16)
	}
	if last.Name != avoid && last.Bytes <= limit && !s.partitions.Crowded(last.Name) {
		return last.Name
	}
	return partition.Name(hour, partition.Serial(last.Name)+1)
}
