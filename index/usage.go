package index

import (
	"time"

	"github.com/hritfs/hritfs/index/internal/catalogue"
	"github.com/hritfs/hritfs/index/internal/kv"
	"github.com/hritfs/hritfs/index/internal/retention"
)

// Usage describes a store and its disk.
type Usage struct {
	Files int64
	// Bytes is what the store takes on disk once it is closed, as [Limits].MaxSize
	// counts it. Free is what the disk has left.
	Bytes, Free int64
	// Full says that files are being refused for want of room.
	Full bool
	// Oldest and Newest are observation times; LastFile is a time of reception.
	Oldest, Newest, LastFile time.Time
	// ClockBehind is how far a run of observations is ahead of the clock, or zero.
	ClockBehind time.Duration
	// Delay is how long after their broadcast time the last files came, by the
	// clock. If they came live, it is about how far the clock is ahead.
	Delay time.Duration
}

// Usage opens no database.
func (s *Store) Usage() (u Usage, err error) {
	partitions, overhead := s.account(s.catalogue.Partitions(""), s.limits)
	u.Bytes = overhead
	var lastWrite, lastDated int64
	for _, p := range partitions {
		if u.Bytes += p.Bytes; p.Files == 0 {
			continue
		}
		if u.Files == 0 || p.Oldest.Before(u.Oldest) {
			u.Oldest = p.Oldest
		}
		if u.Files == 0 || p.Newest.After(u.Newest) {
			u.Newest = p.Newest
		}
		if u.Files += p.Files; p.Written > lastWrite {
			lastWrite, u.LastFile = p.Written, p.Received
		}
		if p.Written > lastDated && p.Dated > 0 {
			lastDated, u.Delay = p.Written, p.Received.Sub(p.Newest)
		}
	}
	if t := s.timeline(); t.Run > 0 {
		u.ClockBehind = max(time.Until(t.Present), 0).Truncate(time.Minute)
	}
	u.Full = s.disk.Full()
	u.Free, _, err = s.disk.Space()
	return u, err
}

// account is the one reckoning of the store's size: for each partition the disk
// that deleting it would free, and the rest. What a repair has set aside is the
// user's to delete, and is not counted.
func (s *Store) account(summaries []catalogue.Partition, limits Limits) (partitions []retention.Partition, overhead int64) {
	shares, overhead := s.catalogue.Shares(summaries, limits.slack())
	partitions = s.describe(summaries)
	for i := range partitions {
		partitions[i].Bytes += shares[i]
	}
	for _, part := range []string{".", formatName, outboxName, catalogueName, partitionsName} {
		overhead += kv.Blocks(s.path(part))
	}
	if !limits.tooSmallForBallast() {
		overhead += s.disk.Ballast()
	}
	return partitions, overhead
}

func (s *Store) describe(summaries []catalogue.Partition) []retention.Partition {
	partitions, outbox := make([]retention.Partition, len(summaries)), s.outbox.Load()
	for i, p := range summaries {
		partitions[i] = retention.Partition{
			Name: p.Name, Files: p.Files, Dated: max(p.Files-p.Undated, 0), Bytes: p.Bytes, Oldest: p.Oldest, Newest: p.Newest,
			Received: p.Received, Written: p.Written, Unsent: outbox != 0 && !parcelOf(p, outbox).Sent,
		}
	}
	return partitions
}

// survey is the timeline as of one generation and one minute.
type survey struct {
	retention.Timeline
	generation uint64
	minute     time.Time
}

func (s *Store) timeline() retention.Timeline {
	generation, clock := s.Generation(), time.Now()
	last := s.surveyed.Load()
	if minute := clock.Truncate(time.Minute); last == nil || last.generation != generation || !last.minute.Equal(minute) {
		last = &survey{retention.Survey(s.describe(s.catalogue.Partitions("")), clock), generation, minute}
		s.surveyed.Store(last)
	}
	return last.Timeline
}

func (s *Store) horizon() time.Time { return s.timeline().Horizon() }
