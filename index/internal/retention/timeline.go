package retention

import (
	"slices"
	"time"
)

const (
	// clockSlack is how far past the present a date may lie and be taken at its word.
	clockSlack = 24 * time.Hour
	// liveDelay is the most that a live reception comes after its broadcast time.
	liveDelay = time.Hour

	// Times less than minStep apart are one observation's. The broadcast has one in ten minutes.
	minStep = 8 * time.Minute
	// An observation keeps pace if it follows the last within shortStep, or at from
	// half to twice the step before. No run has a step of more than maxStep.
	shortStep = time.Hour
	maxStep   = 7 * 24 * time.Hour
	// runLength observations that keep pace outweigh the clock.
	runLength = 3
)

// Timeline is what the clock and the broadcast times, taken together, say of the
// present. Either may be wrong: a small computer has no clock of its own, and a
// date comes from the air.
type Timeline struct {
	// Newest is the latest broadcast time that something bears out, or zero.
	Newest time.Time
	// Present is the clock, or Newest if a run of observations shows the clock to
	// be behind. Run is then how long that run is, and otherwise zero.
	Present time.Time
	Run     time.Duration
}

// Horizon is the time past which a date is taken to be false.
func (t Timeline) Horizon() time.Time { return t.Present.Add(clockSlack) }

// observation is the times of files that lie within minStep of each other.
type observation struct {
	first, last time.Time
	written     int64
	// attested says that the clock, or a second file, agrees with it.
	attested bool
}

// Survey works out the timeline.
//
// A time behind the clock counts if it was received live, if a second file has
// its hour, or if it keeps pace with those before. Times ahead of the clock count
// only as a run, and only until a live reception shows the clock to be right.
func Survey(partitions []Partition, clock time.Time) Timeline {
	var behind, ahead []observation
	var lastLive int64
	for _, p := range partitions {
		if p.Dated == 0 {
			continue
		}
		delay := p.Received.Sub(p.Newest)
		live := delay >= 0 && delay <= liveDelay && !p.Newest.After(clock)
		if live {
			lastLive = max(lastLive, p.Written)
		}
		times := []time.Time{p.Oldest, p.Newest, p.Oldest.Add(p.Newest.Sub(p.Oldest) / 2)} // the middle stands for the rest
		for _, at := range times[:min(p.Dated, int64(len(times)))] {
			o := observation{at, at, p.Written, live || p.Dated > 1}
			if at.After(clock) {
				ahead = append(ahead, o)
			} else {
				behind = append(behind, o)
			}
		}
	}
	behind = group(behind)
	if start, end := lastRun(group(ahead)); end.written > lastLive {
		if n := len(behind); n > 0 && start.Sub(behind[n-1].last) <= shortStep { // the clock falls within the run
			start = behind[0].first
		}
		return Timeline{Newest: end.last, Present: end.last, Run: end.last.Sub(start)}
	}
	for i, o := range slices.Backward(behind) {
		if o.attested || keepsPace(behind[:i+1]) {
			return Timeline{Newest: o.last, Present: clock}
		}
	}
	return Timeline{Present: clock}
}

// group sorts times, and joins those of one observation.
func group(times []observation) []observation {
	slices.SortFunc(times, func(a, b observation) int { return a.first.Compare(b.first) })
	groups := times[:0]
	for _, o := range times {
		if n := len(groups); n > 0 && o.first.Sub(groups[n-1].first) < minStep {
			g := groups[n-1]
			groups[n-1] = observation{g.first, o.last, max(g.written, o.written), g.attested || o.attested}
		} else {
			groups = append(groups, o)
		}
	}
	return groups
}

// keepsPace reports whether the last of some observations does.
func keepsPace(o []observation) bool {
	last := len(o) - 1
	if last < 1 {
		return false
	}
	step := o[last].first.Sub(o[last-1].last)
	if step <= shortStep || last == 1 || step > maxStep {
		return step <= shortStep
	}
	before := o[last-1].first.Sub(o[last-2].last)
	return step/2 <= before && before/2 <= step
}

// lastRun returns the start and the end of the run that was written to last. The
// end has that write.
func lastRun(o []observation) (start time.Time, end observation) {
	from, written := 0, int64(0)
	for i := range o {
		if i > 0 && o[i].first.Sub(o[i-1].last) > maxStep {
			from, written = i, 0
		}
		written = max(written, o[i].written)
		if i+1-from >= runLength && keepsPace(o[from:i+1]) && written >= end.written {
			start, end = o[from].first, observation{last: o[i].last, written: written}
		}
	}
	return start, end
}
