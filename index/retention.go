package index

import (
	"cmp"
	"errors"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"slices"
	"time"

	"github.com/hritfs/hritfs/index/internal/kv"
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
	return diskUsage(s.catalogue.dir) + diskUsage(filepath.Join(s.dir, ballastName)) + diskSize(s.partitions.dir) + partitionOverhead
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

// measured returns the partitions with the blocks that each really takes, its
// share of the catalogue included, and the size of the rest of the store.
func (s *Store) measured(limits Limits) (all []partitionInfo, rest int64) {
	all, rest = s.catalogue.partitions(), s.overhead()
	if limits.lean() {
		rest -= diskUsage(filepath.Join(s.dir, ballastName))
	}
	var files int64
	for _, p := range all {
		files += p.Files
	}
	perFile := diskUsage(s.catalogue.dir) / max(files, 1)
	for i, p := range all {
		all[i].Bytes = diskUsage(s.partitions.path(p.name)) + p.Files*perFile
	}
	return all, rest - files*perFile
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
	if err := errors.Join(s.partitions.settle(), s.catalogue.reopen(kv.Reading)); err != nil && !errors.Is(err, ErrFull) {
		return nil, err
	}
	for { // the catalogue may shrink by less than was reckoned, so look again
		all, rest := s.measured(limits)
		over := excess(all, limits, time.Now(), rest)
		for _, p := range over {
			if !dryRun {
				if err := s.remove(p.name); err != nil {
					return removed, err
				}
			}
			removed = append(removed, Removal{p.name, p.Files, p.Bytes, p.Oldest, p.Newest})
		}
		if dryRun || len(over) == 0 {
			return removed, nil
		}
		if err := s.catalogue.shrink(); err != nil && !errors.Is(err, ErrFull) {
			return removed, err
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
	for _, p := range excess(all, limits, earlier(newest, clock), s.overhead()) {
		if p.name == filling {
			return
		}
		if err := s.remove(p.name); err != nil {
			s.log.Error("cannot prune", "partition", p.name, "error", err)
			return
		}
		s.log.Debug("pruned", "partition", p.name, "files", p.Files)
	}
}

// remove renames the partition first, so that a prune cut short by a kill is
// finished at the next start.
func (s *Store) remove(name string) error {
	if err := s.partitions.move(name, s.partitions.path(name+prunedSuffix)); err != nil {
		return err
	}
	return s.finishPruning(name)
}

func (s *Store) finishPruning(name string) error {
	defer s.generation.Add(1)
	dir := s.partitions.path(name + prunedSuffix)
	for _, log := range kv.Logs(dir) { // first, to give the catalogue room on a full disk
		if err := os.Remove(log); err != nil {
			return err
		}
	}
	if err := s.catalogue.dropPartition(name); err != nil {
		return err
	}
	return os.RemoveAll(dir)
}

// dropBatch is how many files leave the catalogue in one write.
const dropBatch = 128

func (c *catalogue) dropPartition(name string) error {
	members, err := c.keys(keyMember+name+"/", 0)
	if err != nil {
		return err
	}
	for batch := range slices.Chunk(members, dropBatch) {
		if err := c.dropFiles(name, batch); err != nil {
			return err
		}
	}
	blobs, err := c.keys(keyBlob+name+"/", 0)
	if err != nil {
		return err
	}
	for batch := range slices.Chunk(blobs, dropBatch) {
		changes := make([]kv.Change, len(batch))
		for i, blob := range batch {
			changes[i].Key = keyBlob + name + "/" + blob
		}
		if err := c.write(changes...); err != nil {
			return err
		}
	}
	if err := c.write(kv.Change{Key: keyPartition + name}); err != nil {
		return err
	}
	c.tableMu.Lock()
	defer c.tableMu.Unlock()
	delete(c.table, name)
	return nil
}

// dropFiles deletes files, and with them the folders that they leave empty.
func (c *catalogue) dropFiles(partition string, files []string) error {
	gone := map[string]bool{}
	for _, file := range files {
		gone[keyMember+partition+"/"+file] = true
		e, ok, _ := c.entry(file) // a damaged entry goes too
		if ok && e.Partition != partition {
			continue
		}
		gone[childKey(keyFile, file)], gone[keyHead+file] = true, true
		if path.Base(path.Dir(file)) == otherFolder {
			gone[sumKey(e.Sum)] = true
		}
		for dir := path.Dir(file); dir != "."; dir = path.Dir(dir) {
			if empty, err := c.emptyWithout(dir, gone); err != nil {
				return err
			} else if !empty {
				break
			}
			gone[childKey(keyDir, dir)] = true
			gone[imageKey(keyFinished, dir, e.Time)], gone[imageKey(keyUnfinished, dir, e.Time)] = true, true
		}
	}
	changes := make([]kv.Change, 0, len(gone))
	for key := range gone {
		changes = append(changes, kv.Change{Key: key})
	}
	return c.write(changes...)
}

func (c *catalogue) emptyWithout(dir string, gone map[string]bool) (empty bool, err error) {
	empty = true
	for _, kind := range []string{keyFile, keyDir} {
		err = errors.Join(err, c.with(func(db *kv.DB) error {
			return db.Scan(kv.Range{Prefix: childPrefix(kind, dir)}, func(key string, _ []byte) error {
				if empty = empty && gone[key]; !empty {
					return kv.ErrStop
				}
				return nil
			})
		}))
	}
	return empty, err
}
