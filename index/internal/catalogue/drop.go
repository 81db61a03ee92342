package catalogue

import (
	"errors"
	"path"
	"slices"

	"github.com/hritfs/hritfs/index/internal/kv"
	"github.com/hritfs/hritfs/index/internal/record"
	"github.com/hritfs/hritfs/internal/layout"
)

// dropBatch is how many files leave the catalogue in one write.
const dropBatch = 128

// Drop forgets a partition and its files. If it is cut short, it can be done again.
func (c *Catalogue) Drop(partition string) error {
	if err := c.catchUp(); err != nil {
		return err
	}
	members, err := c.keys(memberPrefix(partition), 0)
	if err != nil {
		return err
	}
	for batch := range slices.Chunk(members, dropBatch) {
		if err := c.dropFiles(partition, batch); err != nil {
			return err
		}
	}
	blobPrefix := keyBlob + partition + "/"
	blobs, err := c.keys(blobPrefix, 0)
	if err != nil {
		return err
	}
	for batch := range slices.Chunk(blobs, dropBatch) {
		changes := make([]kv.Change, len(batch))
		for i, blob := range batch {
			changes[i].Key = blobPrefix + blob
		}
		if err := c.change(changes...); err != nil {
			return err
		}
	}
	if err := c.dropIfEmpty(DayOf(partition)); err != nil {
		return err
	}
	if err := c.change(kv.Change{Key: keyPartition + partition}); err != nil {
		return err
	}
	c.forget(partition)
	return nil
}

// dropFiles deletes files, and with them the folders that they leave empty.
func (c *Catalogue) dropFiles(partition string, files []string) error {
	gone, lastIn := map[string]bool{}, map[string]record.Label{}
	for _, file := range files {
		gone[memberPrefix(partition)+file] = true
		l, ok, err := getSound[record.Label](c, childKey(keyFile, file)) // a damaged one goes too
		if err != nil {
			return err
		} else if ok && l.Partition != partition {
			continue
		}
		gone[childKey(keyFile, file)], gone[keyHead+file], lastIn[path.Dir(file)] = true, true, l
		if layout.KindOf(path.Dir(file)) == layout.OtherFolder {
			gone[sumKey(l.Sum)] = true
		}
	}
	for dir, l := range lastIn {
		for ; dir != "."; dir = path.Dir(dir) {
			if empty, err := c.emptyWithout(dir, gone); err != nil {
				return err
			} else if !empty {
				break
			}
			gone[childKey(keyDir, dir)] = true
			if layout.KindOf(dir) == layout.ImageFolder {
				gone[imageKey(keyFinished, dir, l.Time)], gone[imageKey(keyUnfinished, dir, l.Time)] = true, true
			}
		}
	}
	changes := make([]kv.Change, 0, len(gone))
	for key := range gone {
		changes = append(changes, kv.Change{Key: key})
	}
	return c.change(changes...)
}

func (c *Catalogue) emptyWithout(dir string, gone map[string]bool) (empty bool, err error) {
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
