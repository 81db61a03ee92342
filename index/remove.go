package index

import (
	"cmp"
	"errors"
	"os"
	"path"
	"slices"

	"github.com/hritfs/hritfs/index/internal/kv"
)

// remove renames the partitions first, so that a prune cut short by a kill is
// finished at the next start. It deletes all their logs before it writes to the
// catalogue, which gives that room on a full disk.
func (s *Store) remove(partitions []partitionInfo) (err error) {
	if len(partitions) == 0 {
		return nil
	}
	for _, p := range partitions {
		doomed := s.partitions.path(p.name + prunedSuffix)
		if !s.partitions.beingPruned(p.name) {
			err = cmp.Or(err, s.partitions.move(p.name, doomed))
		}
		for _, log := range kv.Logs(doomed) {
			err = cmp.Or(err, os.Remove(log))
		}
	}
	return cmp.Or(s.finishPruning(), err)
}

// finishPruning drops the renamed partitions from the catalogue, and deletes them.
func (s *Store) finishPruning() (firstErr error) {
	for _, name := range s.partitions.withSuffix(prunedSuffix) {
		err := s.catalogue.dropPartition(name)
		if err == nil {
			err = os.RemoveAll(s.partitions.path(name + prunedSuffix))
		}
		s.generation.Add(1)
		s.catalogueSize.Store(0)
		s.log.Debug("pruned", "partition", name, "error", err)
		firstErr = cmp.Or(firstErr, err)
	}
	s.pruning = firstErr != nil
	return firstErr
}

// shrink gives back the disk that the records of pruned partitions take.
func (c *catalogue) shrink(pruned []partitionInfo) {
	days := map[string]bool{}
	for _, p := range pruned {
		days[volumeOf(keyMember+p.name)] = true
	}
	for day := range days {
		c.days.shrink(day)
	}
	c.root.shrink(rootVolume)
}

// dropBatch is how many files leave the catalogue in one write.
const dropBatch = 128

func (c *catalogue) dropPartition(name string) error {
	if err := c.catchUp(); err != nil {
		return err
	}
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
		if err := c.change(changes...); err != nil {
			return err
		}
	}
	if err := c.dropIfEmpty(volumeOf(keyMember + name)); err != nil {
		return err
	}
	if err := c.change(kv.Change{Key: keyPartition + name}); err != nil {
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
	return c.change(changes...)
}

func (c *catalogue) emptyWithout(dir string, gone map[string]bool) (empty bool, err error) {
	empty = true
	for _, kind := range []string{keyFile, keyDir} {
		err = errors.Join(err, c.scan(kv.Range{Prefix: childPrefix(kind, dir)}, func(key string, _ []byte) error {
			if empty = empty && gone[key]; !empty {
				return kv.ErrStop
			}
			return nil
		}))
	}
	return empty, err
}
