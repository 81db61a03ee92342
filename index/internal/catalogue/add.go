package catalogue

import (
	"errors"
	"io/fs"
	"path"
	"time"

	"github.com/hritfs/hritfs/index/internal/kv"
	"github.com/hritfs/hritfs/index/internal/record"
	"github.com/hritfs/hritfs/internal/layout"
)

// Belongs reports whether one of a claim's bases is free or holds the claim's own
// observation, and then returns the partition that the observation is in.
func (c *Catalogue) Belongs(claim layout.Claim, base string) (partition string, ok bool, _ error) {
	if claim.Rest == "" {
		return "", true, nil
	}
	observation, err := get[Dir](c, childKey(keyDir, base))
	if errors.Is(err, fs.ErrNotExist) {
		return "", true, nil
	} else if err != nil {
		return "", false, err
	}
	occupant, own := layout.Occupant{Time: observation.Time}, path.Join(base, claim.Channel)
	if dir, err := get[Dir](c, childKey(keyDir, own)); err == nil {
		// The files of an image all have one extension; those of a message must be looked at.
		occupant.Sibling, occupant.SiblingTime = claim.Rest, dir.Time
		if claim.Channel == "" {
			names, err := c.keys(childPrefix(keyFile, own), 1)
			if err != nil {
				return "", false, err
			} else if len(names) > 0 {
				occupant.Sibling = names[0]
			}
		}
	} else if !errors.Is(err, fs.ErrNotExist) {
		return "", false, err
	}
	return observation.Partition, claim.Belongs(occupant), nil
}

// OtherWithSum returns the path of the file in an OTHER folder that has a checksum, or "".
func (c *Catalogue) OtherWithSum(sum [32]byte) (string, error) {
	name, ok, err := getSound[string](c, sumKey(sum))
	if ok {
		_, ok, err = getSound[record.Label](c, childKey(keyFile, name))
	}
	if !ok {
		return "", err
	}
	return name, nil
}

// Addition is a file that has been synced to its partition.
type Addition struct {
	Label record.Label
	// Head is nil for a file that is damaged.
	Head []byte
	// RecordSize is the length of its record, and PartitionSize what its partition takes with it.
	RecordSize, PartitionSize int64
	// Written is for [Partition].Written.
	Written int64
	// Horizon returns the time past which a date is false, and so finishes no earlier image.
	Horizon func() time.Time
}

// Added is what an addition did.
type Added struct {
	// Finished are the images that it finished, and Changed the folders that list differently.
	Finished, Changed []string
}

// Add names a file, or a new revision of one.
func (c *Catalogue) Add(a Addition) (added Added, _ error) {
	l, dir := a.Label, path.Dir(a.Label.Path)
	head, err := c.storeHead(l, a.Head)
	if err != nil {
		return Added{}, err
	}
	changes := []kv.Change{head, setJSON(childKey(keyFile, l.Path), l), set(memberPrefix(l.Partition)+l.Path, nil)}
	for parent := dir; ; parent = path.Dir(parent) {
		added.Changed = append(added.Changed, parent)
		if parent == "." {
			break
		}
		if _, exists, err := getSound[Dir](c, childKey(keyDir, parent)); err != nil {
			return Added{}, err
		} else if exists {
			break
		}
		changes = append(changes, setJSON(childKey(keyDir, parent), Dir{Time: l.Time, Partition: l.Partition}))
	}
	previous, replaces, err := getSound[record.Label](c, childKey(keyFile, l.Path))
	if err != nil {
		return Added{}, err
	}
	claim, undated := layout.ClaimOf(a.Head, l.Missing, l.Received), false
	switch kind := layout.KindOf(dir); {
	case kind == layout.OtherFolder:
		changes, undated = append(changes, setJSON(sumKey(l.Sum), l.Path)), claim.Undated
	case kind == layout.ImageFolder && !replaces:
		var more []kv.Change
		if added.Finished, more, err = c.finish(a, claim); err != nil {
			return Added{}, err
		}
		changes = append(changes, more...)
	}

	p, _ := c.Partition(l.Partition)
	p.add(a, previous.Partition != l.Partition, undated)
	if left, known := c.Partition(previous.Partition); replaces && known && left.Name != p.Name {
		left.Files--
		if err := c.writePartition(left); err != nil {
			return Added{}, err
		}
	}
	return added, c.writePartition(p, changes...)
}

func (p *Partition) add(a Addition, isNew, undated bool) {
	l := a.Label
	if p.Files == 0 || l.Time.Before(p.Oldest) {
		p.Oldest = l.Time
	}
	if p.Files == 0 || l.Time.After(p.Newest) {
		p.Newest = l.Time
	}
	if a.Written >= p.Written {
		p.Written, p.Received = a.Written, l.Received
	}
	p.Bytes = a.PartitionSize
	if isNew {
		p.Files++
	}
	if isNew && undated {
		p.Undated++
	}
	if p.Sent != (Mark{}) {
		p.Sent.Files++
		p.Sent.Bytes += a.RecordSize
	}
}
