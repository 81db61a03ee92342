package index

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path"
	"slices"
	"time"

	"github.com/hritfs/hritfs/codec/span"
	"github.com/hritfs/hritfs/codec/xrit"
	"github.com/hritfs/hritfs/index/internal/kv"
)

const (
	// maxHoles is every other packet of the largest file, and as many again.
	maxHoles = 8192
	// A partition takes no new observation once it has partitionSize bytes, or
	// partitionFiles files in its folder from being opened many times.
	partitionSize  = 256 << 20
	partitionFiles = 32
)

// Put implements [Writer].
func (s *Store) Put(f xrit.File) (Result, error) {
	f.Missing = span.Of(f.Missing...).Window(0, int64(len(f.Data)))
	if len(f.Data) == 0 || len(f.Data) > xrit.MaxFileSize || len(f.Missing) > maxHoles {
		return Result{}, fmt.Errorf("cannot store a file of %d bytes with %d holes; the limits are 1 to %d bytes and %d holes",
			len(f.Data), len(f.Missing), xrit.MaxFileSize, maxHoles)
	}
	if len(f.Missing) > 0 {
		f.Data = bytes.Clone(f.Data)
		f.Missing.Clear(f.Data)
	}
	digest := sum(f)
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.closed {
		return Result{}, fs.ErrClosed
	}
	now := time.Now().UTC()
	c := claimOf(headOf(f), f, now)
	result, err := s.put(f, c, digest, now)
	if errors.Is(err, ErrFull) || noSpace(err) {
		// The databases stay open: closing one writes a table, and whatever is
		// filling the disk may take the room for that first.
		err = s.disk.refuse(int64(len(f.Data)), err)
		// Files grow too old on a full disk too, and only that may ever make room.
		s.enforce(s.limits, "", c.time)
	}
	if err == nil && result.Outcome != Duplicate && s.enforced.due(s.limits, result.Entry) {
		s.enforce(s.limits, result.Entry.Partition, c.time)
	}
	return result, err
}

func (s *Store) put(f xrit.File, c claim, digest [32]byte, now time.Time) (Result, error) {
	if s.catalogue.behind {
		if err := s.catalogue.catchUp(); err != nil {
			return Result{}, err
		}
		s.generation.Add(1)
	}
	if s.pruning {
		if err := s.finishPruning(); errors.Is(err, ErrFull) || noSpace(err) {
			return Result{}, err
		}
	}
	e := Entry{Name: c.annotation, Size: int64(len(f.Data)), Missing: f.Missing, Time: c.time, Received: now, Sum: digest}
	bases := slices.Collect(c.bases(digest))
	if c.rest == "" { // its day may be that of an earlier reception
		if known, ok, _ := get[string](s.catalogue, sumKey(digest)); ok {
			bases = slices.Insert(bases, 0, known)
		}
	}
	for _, base := range bases {
		partition, belongs, err := c.belongs(s.catalogue, base)
		e.Path, e.Partition = path.Join(base, c.rest), partition
		held, taken, entryErr := s.catalogue.entry(e.Path)
		if err := errors.Join(err, entryErr); errors.Is(err, errBadValue) || err == nil && !belongs {
			continue
		} else if err != nil {
			return Result{}, err
		}
		if !taken {
			return s.write(e, f, Stored)
		}
		if result, same, err := s.reconcile(held, e, f); same {
			return result, err
		}
	}
	return Result{}, fmt.Errorf("every path for %q is taken", c.annotation)
}

func sumKey(digest [32]byte) string { return fmt.Sprintf("%s%x", keySum, digest) }

// reconcile reports whether f is another reception of the held file, and then
// keeps whatever it adds.
func (s *Store) reconcile(held, e Entry, f xrit.File) (_ Result, same bool, _ error) {
	// With no name, agreeing where both have bytes proves too little.
	if held.Size != e.Size || held.Name != e.Name || e.Name == "" && held.Sum != e.Sum {
		return Result{}, false, nil
	}
	old, err := s.Read(held)
	mend := errors.Is(err, ErrCorrupt)
	if mend { // f can stand in for it only if it has all the bytes that it had
		old = xrit.File{Counter: f.Counter, Data: bytes.Clone(f.Data), Missing: held.Missing}
		if old.Missing.Clear(old.Data); sum(old) != held.Sum {
			return Result{}, false, nil
		}
	} else if err != nil {
		return Result{}, true, err
	}
	for _, r := range old.Missing.Invert(e.Size).Intersect(f.Missing.Invert(e.Size)) {
		if !bytes.Equal(old.Data[r.Offset:r.End()], f.Data[r.Offset:r.End()]) {
			return Result{}, false, nil
		}
	}
	outcome := Stored
	if gained := old.Missing.Intersect(f.Missing.Invert(e.Size)); len(gained) > 0 {
		for _, r := range gained {
			copy(old.Data[r.Offset:r.End()], f.Data[r.Offset:])
		}
		old.Missing = old.Missing.Intersect(f.Missing)
		held.Missing, held.Sum, held.Received, outcome = old.Missing, sum(old), e.Received, Merged
		held.Revision++
	} else if !mend {
		return Result{Entry: held, Outcome: Duplicate}, true, nil
	}
	result, err := s.write(held, old, outcome)
	return result, true, err
}

// write syncs the file to a partition, and then names it in the catalogue.
func (s *Store) write(e Entry, f xrit.File, outcome Outcome) (Result, error) {
	if err := s.disk.admit(e.Size); err != nil {
		return Result{}, err
	}
	if e.Partition == "" {
		e.Partition = s.choosePartition(e.Time, "")
	}
	size, err := s.writeRecord(e, f)
	if err != nil && !passing(err) {
		s.log.Error("a partition is unusable, so another takes its files; run hritfs verify --repair", "partition", e.Partition, "error", err)
		e.Partition = s.choosePartition(e.Time, e.Partition)
		size, err = s.writeRecord(e, f)
	}
	if err != nil {
		return Result{}, err
	}
	finished, err := s.catalogue.add(e, headOf(f), size)
	s.generation.Add(1)
	return Result{Entry: e, Outcome: outcome, Finished: finished}, err
}

func (s *Store) writeRecord(e Entry, f xrit.File) (size int, err error) {
	if s.pruning && s.partitions.beingPruned(e.Partition) {
		return 0, errors.New("its pruning cannot be finished")
	}
	// The catalogue knows every partition before it exists, so one that it does
	// not know shows that the catalogue has lost data.
	if p, known := s.catalogue.partition(e.Partition); !known {
		s.catalogueSize.Store(0)
		if err := s.catalogue.writePartition(p); err != nil {
			return 0, err
		}
	}
	record, err := encodeRecord(e, f)
	if err != nil {
		return 0, err
	}
	return len(record), s.partitions.put(e.Partition, e.Path, record)
}

// choosePartition returns the hour's last partition, or the next if that one is
// large enough or is the one to avoid.
func (s *Store) choosePartition(observed time.Time, avoid string) string {
	name := func(serial int) string { return fmt.Sprintf("%s-%03d", observed.Format("20060102-15"), serial) }
	last := partitionInfo{name: name(0)}
	for _, p := range s.catalogue.partitions() {
		if p.name[:11] == last.name[:11] && cmp.Or(cmp.Compare(len(p.name), len(last.name)), cmp.Compare(p.name, last.name)) >= 0 {
			last = p
		}
	}
	limit := int64(partitionSize)
	if s.limits.MaxSize > 0 { // so that pruning goes in small steps
		limit = min(limit, s.limits.MaxSize/16)
	}
	if files, _ := os.ReadDir(s.partitions.path(last.name)); last.name != avoid && last.Bytes <= limit && len(files) < partitionFiles {
		return last.name
	}
	var serial int
	_, _ = fmt.Sscanf(last.name[12:], "%d", &serial) // the name has that form
	return name(serial + 1)
}

// Estimates of what Badger adds to a partition, and to each record.
const (
	partitionOverhead = 32 << 10
	recordOverhead    = 256
)

// add names a file in the catalogue, and returns the images that it finishes.
func (c *catalogue) add(e Entry, head []byte, recordSize int) (finished []string, err error) {
	headChange, err := c.storeHead(e, head)
	if err != nil {
		return nil, err
	}
	changes := []kv.Change{headChange, setJSON(childKey(keyFile, e.Path), labelOf(e)), set(keyMember+e.Partition+"/"+e.Path, nil)}
	for dir := path.Dir(e.Path); dir != "."; dir = path.Dir(dir) {
		if _, exists, _ := get[dirInfo](c, childKey(keyDir, dir)); exists { // a damaged one is written again
			break
		}
		changes = append(changes, setJSON(childKey(keyDir, dir), dirInfo{e.Time, e.Partition}))
	}
	claim := claimOf(head, xrit.File{Missing: e.Missing}, e.Received)
	if path.Base(path.Dir(e.Path)) == otherFolder && claim.rest == "" {
		changes = append(changes, setJSON(sumKey(e.Sum), e.Path))
	}

	p, _ := c.partition(e.Partition)
	if p.Files == 0 {
		p.Bytes, p.Oldest, p.Newest = max(p.Bytes, partitionOverhead), e.Time, e.Time
	}
	p.Bytes += int64(recordSize) + recordOverhead
	p.Oldest, p.Newest, p.Received = earlier(p.Oldest, e.Time), later(p.Newest, e.Time), later(p.Received, e.Received)
	previous, replaces, _ := c.entry(e.Path)
	if !replaces || previous.Partition != e.Partition {
		p.Files++
	}
	if !replaces && claim.channel != "" {
		var more []kv.Change
		if finished, more, err = c.finish(e, claim); err != nil {
			return nil, err
		}
		changes = append(changes, more...)
	}
	if left, known := c.partition(previous.Partition); replaces && known && left.name != p.name {
		left.Files--
		if err := c.writePartition(left); err != nil {
			return nil, err
		}
	}
	return finished, c.writePartition(p, changes...)
}
