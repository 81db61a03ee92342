package index

import (
	"cmp"
	"errors"
	"io/fs"
	"slices"
	"time"

	"github.com/hritfs/hritfs/index/internal/catalogue"
	"github.com/hritfs/hritfs/index/internal/disk"
	"github.com/hritfs/hritfs/index/internal/retention"
)

// Limits say what to keep. A zero field sets no limit.
type Limits struct {
	// Keep is the greatest age of an observation.
	Keep time.Duration
	// MaxSize is the most that the store may take on disk, in bytes. The newest
	// observation stays even if it takes more.
	MaxSize int64
}

// and returns the limits that meet both l and m.
func (l Limits) and(m Limits) Limits {
	return Limits{min(cmp.Or(l.Keep, m.Keep), cmp.Or(m.Keep, l.Keep)), min(cmp.Or(l.MaxSize, m.MaxSize), cmp.Or(m.MaxSize, l.MaxSize))}
}

func (l Limits) tooSmallForBallast() bool { return l.MaxSize > 0 && l.MaxSize < 16*disk.BallastSize }

// slack is how much waste in the catalogue is not worth the writes to compact it.
func (l Limits) slack() int64 { return max(cmp.Or(l.MaxSize, 1<<62)/64, 64<<10) }

// Removal describes one partition that was pruned, or would be.
type Removal struct {
	Partition      string
	Files, Bytes   int64
	Oldest, Newest time.Time
	// Reason is the limit that it was outside of, such as "older than --keep".
	Reason string
}

// decide completes a policy with the limits, the clock and the store's size.
func (s *Store) decide(summaries []catalogue.Partition, limits Limits, policy retention.Policy) retention.Plan {
	partitions, overhead := s.account(summaries, limits)
	policy.Keep, policy.MaxSize, policy.Overhead, policy.Clock = limits.Keep, limits.MaxSize, overhead, time.Now()
	return retention.Decide(partitions, policy)
}

// Prune removes the oldest partitions until the store is within the limits,
// counting age back from the present. It leaves what an outbox has yet to send.
// With dryRun it only says what it would remove.
func (s *Store) Prune(limits Limits, dryRun bool) (removed []Removal, err error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.closed {
		return nil, fs.ErrClosed
	}
	if limits.tooSmallForBallast() && !dryRun {
		s.disk.DropBallast()
	}
	if err := errors.Join(s.partitions.Flush(), s.catalogue.Flush()); err != nil && !disk.IsFull(err) {
		return nil, err
	}
	for { // the catalogue may shrink by less than its share, so look again
		summaries := s.catalogue.Partitions("")
		for i, p := range summaries { // a recovery, or an earlier release, may have left it a little out
			summaries[i].Bytes = s.partitions.Size(p.Name)
		}
		plan := s.decide(summaries, limits, retention.Policy{FromPresent: true})
		if !dryRun {
			if err := s.remove(plan.Remove); err != nil {
				return removed, err
			}
			if len(plan.Remove) > 0 {
				s.catalogue.Compact(daysOf(plan.Remove), 0)
			} else {
				s.catalogue.Compact(nil, limits.slack())
			}
		}
		for _, r := range plan.Remove {
			removed = append(removed, Removal{r.Name, r.Files, r.Bytes, r.Oldest, r.Newest, string(r.Reason)})
		}
		if dryRun || len(plan.Remove) == 0 {
			return removed, nil
		}
	}
}

// Enforce is the gentler pruning that goes with reception. It counts age back
// from the newest observation, so that a clock which jumps, or a month without
// signal, empties nothing. It spares the partition named filling. It logs what
// goes wrong.
func (s *Store) Enforce(limits Limits, filling string) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if !s.closed {
		s.enforce(limits, retention.Policy{Filling: filling})
	}
}

// enforcement is what one enforcement leaves for the next.
type enforcement struct {
	// The last was for a file of this time and partition, under these limits. It
	// found that partition expired or not, and so much has been stored since.
	observed  time.Time
	partition string
	limits    Limits
	expired   retention.Reason
	stored    int64

	// refused stands for the last files that a full disk turned away, the very last of which had refusedSum.
	refused    []retention.Partition
	refusedSum [32]byte

	// Each of these has been logged, and is not logged again for every file.
	tooSmall, waiting bool
}

// enforceAfter follows a Put, and returns the limit that its file is outside of.
// Most are spared a look at every partition.
func (s *Store) enforceAfter(limits Limits, r Result) string {
	e, file := s.enforced, r.Entry
	if r.Outcome != Duplicate {
		e.stored, e.refused = e.stored+file.Size+1024, nil // a small file is mostly its records
	}
	// An hour's second file bears out the time of its first.
	p, _ := s.catalogue.Partition(file.Partition)
	if !e.observed.Equal(file.Time) || e.partition != file.Partition || e.limits != limits || p.Files == 2 ||
		limits.MaxSize > 0 && e.stored >= limits.MaxSize/1024 {
		e.observed, e.partition, e.limits, e.stored = file.Time, file.Partition, limits, 0
		e.expired = s.enforce(limits, retention.Policy{Filling: file.Partition}).Filling
	}
	return string(e.expired)
}

// maxRefused is enough refused times to make a run, though each channel has its own.
const maxRefused = 64

// makeRoom reports whether the limits freed anything for a file that found the
// disk full. Files grow too old on a full disk too, and only that may ever make room.
func (s *Store) makeRoom(a arrival) bool {
	e, l := s.enforced, a.label
	if !a.claim.Undated && l.Sum != e.refusedSum { // a file that is offered again is no second witness
		refused := retention.Partition{Dated: 1, Oldest: l.Time, Newest: l.Time, Received: l.Received, Written: s.catalogue.NextWrite(l.Received)}
		if i := slices.IndexFunc(e.refused, func(p retention.Partition) bool { return p.Newest.Equal(l.Time) }); i >= 0 {
			refused.Dated += e.refused[i].Dated
			e.refused = slices.Delete(e.refused, i, i+1)
		}
		e.refused, e.refusedSum = append(e.refused[max(len(e.refused)+1-maxRefused, 0):], refused), l.Sum
	}
	return len(s.enforce(a.limits, retention.Policy{Refused: e.refused, Shortfall: s.disk.Shortfall(l.Size)}).Remove) > 0
}

func (s *Store) enforce(limits Limits, policy retention.Policy) retention.Plan {
	if limits == (Limits{}) {
		return retention.Plan{}
	}
	if limits.tooSmallForBallast() {
		s.disk.DropBallast()
	}
	plan := s.decide(s.catalogue.Partitions(""), limits, policy)
	if err := s.remove(plan.Remove); err != nil {
		s.log.Error("cannot prune", "error", err)
	}
	if policy.Shortfall == 0 { // see PutWithin
		s.catalogue.Compact(daysOf(plan.Remove), limits.slack())
	}
	if plan.TooSmall && !s.enforced.tooSmall && len(s.catalogue.Partitions("")) > 0 {
		s.enforced.tooSmall = true
		s.log.Warn("--max-size is too small for one observation, so the newest is kept and the store is over it; raise it", "max_size", limits.MaxSize)
	}
	if len(plan.Waiting) > 0 && !s.enforced.waiting {
		s.log.Warn("files outside the limits are kept until they are uploaded; to give the archive up, delete "+s.path(outboxName),
			"from", plan.Waiting[0].Oldest)
	}
	s.enforced.waiting = len(plan.Waiting) > 0
	return plan
}

func daysOf(removals []retention.Removal) (days []string) {
	for _, r := range removals {
		days = append(days, catalogue.DayOf(r.Name))
	}
	slices.Sort(days)
	return slices.Compact(days)
}

// remove retires all the partitions before it writes to the catalogue, which
// gives that room on a full disk. The next start finishes what a kill cuts short.
func (s *Store) remove(removals []retention.Removal) (err error) {
	if len(removals) == 0 {
		return nil
	}
	for _, r := range removals {
		log := s.log.With("reason", string(r.Reason), "from", r.Oldest, "to", r.Newest, "files", r.Files, "bytes", r.Bytes, "partition", r.Name)
		if r.Unsent {
			log.Error("the disk is full, so deleting files that were never uploaded; they are lost")
		} else {
			log.Info("deleting files")
		}
		err = cmp.Or(err, s.partitions.Retire(r.Name))
	}
	return cmp.Or(s.finishPruning(), err)
}

// finishPruning drops the retired partitions from the catalogue, and deletes them.
func (s *Store) finishPruning() error {
	retired, firstErr := s.partitions.Retired()
	for _, name := range retired {
		err := s.catalogue.Drop(name)
		if err == nil {
			err = s.partitions.Delete(name)
		}
		s.changes.add()
		firstErr = cmp.Or(firstErr, err)
	}
	s.pruning = firstErr != nil
	return firstErr
}
