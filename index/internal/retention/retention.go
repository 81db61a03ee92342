// Package retention decides what to delete. It is a pure function of the
// partitions, the limits and the clock, and touches no disk.
package retention

import (
	"cmp"
	"slices"
	"time"

	"github.com/hritfs/hritfs/internal/layout"
)

// provenRun is how long a run ahead of the clock must be for --keep to count back
// from it, unless it is as long as --keep. A few false dates then erase nothing.
const provenRun = 24 * time.Hour

// Partition is what retention knows of one.
type Partition struct {
	Name string
	// Dated counts the files that have a broadcast time. The others have the clock's.
	Files, Dated int64
	// Bytes is the disk that deleting it frees.
	Bytes          int64
	Oldest, Newest time.Time
	// Received is the clock at its last write. Written is positive, and orders
	// those writes whatever the clock did.
	Received time.Time
	Written  int64
	// Unsent says that it holds something that the archive lacks.
	Unsent bool
}

// Policy is all else that a decision rests on.
type Policy struct {
	// A zero Keep or MaxSize sets no limit.
	Keep    time.Duration
	MaxSize int64
	// Overhead is what the store takes beside its partitions.
	Overhead int64
	Clock    time.Time
	// FromPresent counts Keep back from the present, and not from the newest observation.
	FromPresent bool
	// Filling names the partition that is being written, which stays.
	Filling string
	// Shortfall is what a full disk needs freed. Refused stands for the files that
	// it has turned away, whose times count though they are not stored.
	Shortfall int64
	Refused   []Partition
}

// Reason is the limit that a partition is outside of, or empty.
type Reason string

// The reasons, as a user is told them.
const (
	TooOld   Reason = "older than --keep"
	TooLarge Reason = "over --max-size"
)

// Removal is a partition to delete. If it is Unsent, that is a loss.
type Removal struct {
	Partition
	Reason Reason
}

// Plan is a decision.
type Plan struct {
	// Remove is in order of age, those that are no loss first.
	Remove []Removal
	// Waiting are outside the limits, and stay until they are sent.
	Waiting []Removal
	// Filling is why the partition being filled will go once another is.
	Filling Reason
	// TooSmall says that MaxSize cannot hold even the newest observation, which stays.
	TooSmall bool
}

// Decide returns what to delete: all that is too old, and then the oldest until
// the rest fits.
func Decide(partitions []Partition, policy Policy) (plan Plan) {
	d := decision{Policy: policy, Timeline: Survey(slices.Concat(partitions, policy.Refused), policy.Clock), size: policy.Overhead}
	for _, p := range partitions {
		d.size += p.Bytes
	}
	var waiting []aged
	for _, p := range d.byAge(partitions) {
		reason := d.reason(p)
		switch {
		case reason == "":
		case p.newest && (reason == TooLarge || !d.FromPresent):
		case p.Name == d.Filling:
			if p.age.Before(d.Newest) {
				plan.Filling = reason
				d.size -= p.Bytes // so nothing newer goes to make room for it
			}
		case p.Unsent:
			waiting = append(waiting, p)
		default:
			plan.Remove = append(plan.Remove, d.remove(p, reason))
		}
	}
	var waitingBytes int64
	for _, p := range waiting {
		if reason := d.reason(p); reason != "" && d.Shortfall > 0 {
			plan.Remove = append(plan.Remove, d.remove(p, reason))
		} else if reason != "" {
			plan.Waiting, waitingBytes = append(plan.Waiting, Removal{p.Partition, reason}), waitingBytes+p.Bytes
		}
	}
	plan.TooSmall = d.MaxSize > 0 && d.size-waitingBytes > d.MaxSize
	return plan
}

type decision struct {
	Policy
	Timeline
	size int64
}

func (d *decision) remove(p aged, reason Reason) Removal {
	d.size, d.Shortfall = d.size-p.Bytes, d.Shortfall-p.Bytes
	return Removal{p.Partition, reason}
}

func (d *decision) reason(p aged) Reason {
	switch {
	case d.Keep > 0 && d.keepFrom().Sub(p.age) > d.Keep && (!p.misdated || d.Clock.Sub(p.Received) > d.Keep):
		return TooOld
	case d.MaxSize > 0 && d.size > d.MaxSize:
		return TooLarge
	}
	return ""
}

// keepFrom returns the time that Keep counts back from.
func (d *decision) keepFrom() time.Time {
	switch {
	case d.Run > 0 && d.Run < min(d.Keep, provenRun):
		return d.Clock
	case d.FromPresent:
		return d.Present
	}
	return d.Newest
}

// aged is a partition with its place in time.
type aged struct {
	Partition
	age time.Time
	// misdated says that its own time is the clock's, or false.
	misdated bool
	// newest says that it holds the newest observation, or what may prove to be that.
	newest bool
}

// byAge returns the partitions, oldest first. A misdated one is as old as the
// newest of those written before it and the one written next.
func (d *decision) byAge(partitions []Partition) []aged {
	all := make([]aged, len(partitions))
	newest := d.Newest
	for i, p := range partitions {
		all[i] = aged{Partition: p, age: p.Newest, misdated: p.Files > 0 && p.Dated == 0 || p.Newest.After(d.Horizon())}
		if d.Newest.IsZero() && p.Dated > 0 && p.Newest.After(newest) && !p.Newest.After(d.Present) {
			newest = p.Newest // nothing is borne out, so the best guess is spared
		}
	}
	slices.SortFunc(all, func(a, b aged) int { return cmp.Compare(a.Written, b.Written) })
	var latest time.Time
	from := 0
	for i, p := range all {
		holdsNewest := !p.Oldest.After(newest) && newest.Sub(p.Newest) < layout.ChannelSpread
		startsRun := p.Newest.After(d.Present) && i >= len(all)-runLength
		all[i].newest = p.Dated > 0 && (holdsNewest || startsRun) || newest.IsZero() && i == len(all)-1
		if p.misdated {
			all[i].age = latest
			continue
		}
		if p.age.After(latest) {
			latest = p.age
		}
		for ; from < i; from++ {
			all[from].age = latest
		}
		from++
	}
	slices.SortStableFunc(all, func(a, b aged) int { return a.age.Compare(b.age) })
	return all
}
