package retention

import (
	"flag"
	"maps"
	"math/rand/v2"
	"slices"
	"testing"
	"time"
)

var stations = flag.Int("stations", 60, "how many lives of a station TestRetentionFollowsTheTrueTime goes through")

const (
	period   = 10 * time.Minute
	fileSize = 1000
)

// station is a store that is fed by a broadcast, beside a model that knows the true time.
type station struct {
	*testing.T
	policy     Policy
	now        time.Time
	skew       time.Duration
	writes     int64
	partitions map[string]Partition
	// truth holds, for each partition of true observations that is kept, the time of the last.
	truth map[string]time.Time
	// near is a false date some hours ahead. In the last hour before it, it passes for true.
	near time.Time
}

// store adds files that claim a time, enforces the limits, and fails if anything
// goes that the model would keep.
func (s *station) store(claimed time.Time, files, dated int64, isTrue bool) {
	name := claimed.Format("20060102-15")
	p, ok := s.partitions[name]
	if !ok {
		p = Partition{Name: name, Oldest: claimed, Newest: claimed}
	}
	s.writes++
	p.Oldest, p.Newest = slices.MinFunc([]time.Time{p.Oldest, claimed}, time.Time.Compare), slices.MaxFunc([]time.Time{p.Newest, claimed}, time.Time.Compare)
	p.Files, p.Dated, p.Bytes, p.Received, p.Written = p.Files+files, p.Dated+dated, p.Bytes+files*fileSize, s.now.Add(s.skew+time.Minute), s.writes
	if s.partitions[name] = p; isTrue {
		s.truth[name] = claimed
	}
	s.policy.Clock, s.policy.Filling = p.Received, name
	for _, r := range Decide(slices.Collect(maps.Values(s.partitions)), s.policy).Remove {
		misled := s.near.After(s.now) && s.near.Sub(s.now) <= shortStep
		if observed, ok := s.truth[r.Name]; ok && !misled && s.modelKeeps(observed, 0) || r.Name == name {
			s.Fatalf("at %v, with the clock %v out, a false date at %v and %+v, %+v goes", s.now, s.skew, s.near, s.policy, r)
		}
		delete(s.partitions, r.Name)
		delete(s.truth, r.Name)
	}
}

// modelKeeps is the plain rule: an observation stays if it is the newest, or if
// it is young enough and is not the oldest of a store that is too large.
func (s *station) modelKeeps(observed time.Time, grace time.Duration) bool {
	times := slices.SortedFunc(maps.Values(s.truth), time.Time.Compare)
	var size int64
	for _, p := range s.partitions {
		size += p.Bytes
	}
	tooOld := s.policy.Keep > 0 && s.now.Sub(observed) > s.policy.Keep+grace
	tooLarge := s.policy.MaxSize > 0 && size > s.policy.MaxSize && observed.Equal(times[0])
	return observed.Equal(times[len(times)-1]) || !tooOld && !tooLarge
}

// TestRetentionFollowsTheTrueTime holds that nothing goes too soon whatever the
// clock and the dates do, and that nothing stays too long once they have been steady.
func TestRetentionFollowsTheTrueTime(t *testing.T) {
	for seed := range uint64(*stations) {
		random := rand.New(rand.NewPCG(seed, 10))
		s := &station{T: t, now: clock, partitions: map[string]Partition{}, truth: map[string]time.Time{}}
		s.policy.Keep = []time.Duration{0, time.Second, 3 * time.Hour, 8 * time.Hour}[random.IntN(4)]
		s.policy.MaxSize = []int64{0, 200, 250 * fileSize, 600 * fileSize}[random.IntN(4)]
		steady := 0 // observations since the last upset
		for range 300 {
			switch steady++; random.IntN(150) {
			case 0, 1:
				s.skew, steady = []time.Duration{0, -year, -3 * day, -5 * time.Hour, 3 * day, 10 * year}[random.IntN(6)], 0
			case 2:
				if !s.near.After(s.now) { // or else the outage would set a pace that the false date keeps
					s.now, steady = s.now.Add([]time.Duration{2 * time.Hour, 3 * day, 60 * day}[random.IntN(3)]), 0
				}
			case 3, 4:
				s.store(s.now.AddDate(20+random.IntN(900), 0, random.IntN(365)), 10, 10, false)
			case 5, 6:
				s.store(s.now.AddDate(-2-random.IntN(50), 0, 0), 10, 10, false)
			case 7, 8, 9:
				s.store(s.now.Add(s.skew), 2, 0, false)
			case 10:
				if s.near.IsZero() && steady > 10 {
					s.near = s.now.Add(20 * time.Hour)
					s.store(s.near, 1, 1, false)
				}
			}
			s.now = s.now.Add(period)
			s.store(s.now, 10, 10, true)
			for name, observed := range s.truth {
				if steady > 60 && s.now.Sub(observed) > 2*time.Hour && !s.modelKeeps(observed, time.Hour) {
					t.Fatalf("seed %d: at %v, with the clock %v out and %+v, %s stays", seed, s.now, s.skew, s.policy, name)
				}
			}
		}
	}
}
