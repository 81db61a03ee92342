package index

import (
	"cmp"
	"errors"
	"io/fs"
	"path/filepath"
	"slices"
	"time"
)

// Limits say what to keep. A zero field sets no limit.
type Limits struct {
	// Keep is the greatest age of an observation.
	Keep time.Duration
	// MaxSize is the most that the store may take on disk, in bytes.
	MaxSize int64
}

// lean reports a size limit of which the ballast would take too much.
func (l Limits) lean() bool { return l.MaxSize > 0 && l.MaxSize < 16*ballastSize }

// Removal describes one partition that was pruned, or would be.
type Removal struct {
	Partition      string
	Files, Bytes   int64
	Oldest, Newest time.Time
}

// age is the time that a partition is pruned by. A date in the future must not
// let it outlive good data, so its reception stands in.
func (p partitionInfo) age(clock time.Time) time.Time {
	if wild(p.Newest, clock) {
		return p.Received
	}
	return p.Newest
}

// overhead is what the store takes beside its partitions. What a repair has set
// aside is the user's to delete, and is not counted.
func (s *Store) overhead() int64 {
	size := s.catalogueSize.Load()
	if size == 0 {
		size = diskUsage(s.catalogue.dir)
		s.catalogueSize.Store(size)
	}
	return size + diskUsage(filepath.Join(s.dir, ballastName)) + diskSize(s.partitions.dir) + partitionOverhead
}

// excess returns the partitions that are over the limits, oldest first. Their
// age is counted back from now, and the store takes size bytes beside them.
func excess(all []partitionInfo, limits Limits, now time.Time, size int64) []partitionInfo {
	clock := time.Now()
	within := func(p partitionInfo) bool {
		return (limits.Keep <= 0 || now.Sub(p.age(clock)) <= limits.Keep) && (limits.MaxSize <= 0 || size <= limits.MaxSize)
	}
	for _, p := range all {
		size += p.Bytes
	}
	if !slices.ContainsFunc(all, func(p partitionInfo) bool { return !within(p) }) { // as after nearly every Put
		return nil
	}
	slices.SortFunc(all, func(a, b partitionInfo) int {
		return cmp.Or(a.age(clock).Compare(b.age(clock)), cmp.Compare(a.name, b.name))
	})
	for i, p := range all {
		if within(p) {
			return all[:i]
		}
		size -= p.Bytes
	}
	return all
}

// rootBytesPerFile is about what the catalogue's root takes once it is shrunk.
const rootBytesPerFile = 32

// measured returns the partitions with the blocks that each really takes, its
// share of the catalogue included, and the size of the rest of the store. Unless
// the catalogue's root is shrunk already, it reckons that it will be.
func (s *Store) measured(limits Limits, shrunk bool) (all []partitionInfo, rest int64) {
	s.catalogueSize.Store(0)
	all, rest = s.catalogue.partitions(), s.overhead()
	if limits.lean() {
		rest -= diskUsage(filepath.Join(s.dir, ballastName))
	}
	var files, waste int64
	for _, p := range all {
		files += p.Files
	}
	if !shrunk {
		waste = max(diskUsage(s.catalogue.root.path(rootVolume))-files*rootBytesPerFile-partitionOverhead, 0)
	}
	perFile := (s.catalogueSize.Load() - waste) / max(files, 1)
	for i, p := range all {
		all[i].Bytes = diskUsage(s.partitions.path(p.name)) + p.Files*perFile
	}
	return all, rest - waste - files*perFile
}

// Prune removes the oldest partitions until the store is within the limits, by
// the clock and by the blocks that it really takes. With dryRun it only says
// what it would remove.
func (s *Store) Prune(limits Limits, dryRun bool) (removed []Removal, err error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.closed {
		return nil, fs.ErrClosed
	}
	if limits.lean() && !dryRun {
		s.disk.dropBallast()
	}
	if err := s.settle(); err != nil && !errors.Is(err, ErrFull) {
		return nil, err
	}
	for shrunk := false; ; shrunk = true { // the catalogue may shrink by less than was reckoned, so look again
		all, rest := s.measured(limits, shrunk)
		over := excess(all, limits, time.Now(), rest)
		// With nothing to remove, shrinking alone may be what meets the limit.
		work := len(over) > 0 || !shrunk && limits.MaxSize > 0 && diskUsage(s.dir) > limits.MaxSize
		if work && !dryRun {
			if err := s.remove(over); err != nil {
				return removed, err
			}
			s.catalogue.shrink(over)
		}
		for _, p := range over {
			removed = append(removed, Removal{p.name, p.Files, p.Bytes, p.Oldest, p.Newest})
		}
		if dryRun || !work {
			return removed, nil
		}
	}
}

// Enforce is the gentler pruning that goes with reception. It counts age back
// from the newest observation when that is behind the clock, so that a clock
// which jumps, or a month without signal, empties nothing. It stops short of
// the partition named filling. It logs what goes wrong.
func (s *Store) Enforce(limits Limits, filling string) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if !s.closed {
		s.enforce(limits, filling, time.Time{})
	}
}

// enforcement spares most Puts a look at every partition.
type enforcement struct {
	observed time.Time
	stored   int64
}

// due reports whether a file is of another time than the last, or enough has been stored to matter.
func (e *enforcement) due(limits Limits, file Entry) bool {
	e.stored += file.Size + recordOverhead
	if e.observed.Equal(file.Time) && (limits.MaxSize == 0 || e.stored < limits.MaxSize/1024) {
		return false
	}
	*e = enforcement{observed: file.Time}
	return true
}

// enforce counts the observation that is arriving, which a full disk may have refused.
func (s *Store) enforce(limits Limits, filling string, arriving time.Time) {
	if limits == (Limits{}) {
		return
	}
	if limits.lean() {
		s.disk.dropBallast()
	}
	all, clock := s.catalogue.partitions(), time.Now()
	var newest time.Time
	if !wild(arriving, clock) {
		newest = arriving
	}
	for _, p := range all {
		if !wild(p.Newest, clock) {
			newest = later(newest, p.Newest)
		}
	}
	over := excess(all, limits, earlier(newest, clock), s.overhead())
	if i := slices.IndexFunc(over, func(p partitionInfo) bool { return p.name == filling }); i >= 0 {
		over = over[:i]
	}
	if err := s.remove(over); err != nil {
		s.log.Error("cannot prune", "error", err)
	}
}
