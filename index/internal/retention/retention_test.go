package retention

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"
)

const (
	day  = 24 * time.Hour
	year = 365 * day
)

var clock = time.Date(2026, 6, 1, 12, 0, 0, 0, time.UTC)

// at returns a partition of one observation that is some time from the clock,
// just received from a recording.
func at(name string, offset time.Duration) Partition {
	t := clock.Add(offset)
	return Partition{Name: name, Files: 10, Dated: 10, Bytes: 100, Oldest: t, Newest: t, Received: clock}
}

func (p Partition) with(change func(*Partition)) Partition {
	change(&p)
	return p
}

func alone(p *Partition)   { p.Files, p.Dated = 1, 1 }
func undated(p *Partition) { p.Dated = 0 }
func unsent(p *Partition)  { p.Unsent = true }
func live(p *Partition)    { p.Received = p.Newest.Add(time.Minute) }

// describe gives a plan as "a b! wait:c filling small", where ! marks a loss.
func describe(plan Plan) string {
	var words []string
	for _, r := range plan.Remove {
		words = append(words, r.Name+map[bool]string{true: "!"}[r.Unsent])
	}
	for _, r := range plan.Waiting {
		words = append(words, "wait:"+r.Name)
	}
	if plan.Filling != "" {
		words = append(words, "filling")
	}
	if plan.TooSmall {
		words = append(words, "small")
	}
	return strings.Join(words, " ")
}

func TestDecisions(t *testing.T) {
	past := []Partition{at("a", -year-2*day), at("b", -year-day), at("c", -year)}
	recent := []Partition{at("a", -4*time.Hour).with(live), at("b", -time.Hour).with(live)}
	run := []Partition{at("x", year), at("y", year+10*time.Minute), at("z", year+20*time.Minute)}
	longRun := []Partition{at("x", year), at("y", year+day), at("z", year+2*day)}
	outbox := []Partition{past[0].with(unsent), past[1].with(unsent), at("s", -year-time.Hour), past[2].with(unsent)}
	plus := func(to []Partition, more ...Partition) []Partition { return slices.Concat(to, more) }
	for name, c := range map[string]struct {
		written []Partition // in order
		policy  Policy
		want    string
	}{
		"no limit":                          {past, Policy{}, ""},
		"keep counts from the newest":       {past, Policy{Keep: day}, "a"},
		"a prune counts from the clock":     {past, Policy{Keep: day, FromPresent: true}, "a b c"},
		"the oldest go for size":            {past, Policy{MaxSize: 250, Overhead: 60}, "a b"},
		"the newest outlasts any size":      {past, Policy{MaxSize: 1, FromPresent: true}, "a b small"},
		"and so does a lone file":           {[]Partition{past[0].with(alone), past[2].with(alone)}, Policy{MaxSize: 1}, "a small"},
		"an undated file moves nothing":     {plus(past, at("u", 0).with(undated)), Policy{Keep: 30 * day}, ""},
		"it goes with its neighbours":       {plus(past[:1], at("u", 0).with(undated), past[1], past[2]), Policy{MaxSize: 100}, "a u b"},
		"but not by age while it is new":    {plus(past, at("u", 0).with(undated)), Policy{Keep: day, FromPresent: true}, "a b c"},
		"one late date moves nothing":       {plus(past, at("w", -day).with(alone)), Policy{Keep: 30 * day}, ""},
		"unless the clock bears it out":     {plus(past, at("w", -day).with(alone).with(live)), Policy{Keep: 30 * day}, "a b c"},
		"or it keeps pace":                  {plus(past, at("d", -year+day).with(alone)), Policy{Keep: 2 * day}, "a"},
		"the clock caps keep":               {plus(recent, at("w", 20*time.Hour)), Policy{Keep: 5 * time.Hour}, ""},
		"also for a date that keeps pace":   {plus(recent, at("w", 3*time.Hour)), Policy{Keep: 5 * time.Hour}, ""},
		"a false date does not outlive all": {plus(past[:1], at("w", 70*year), past[1], past[2], at("d", -day)), Policy{MaxSize: 200}, "a w b"},
		"a run is the newest":               {plus(recent, run...), Policy{MaxSize: 300}, "a b"},
		"a short run erases nothing by age": {plus(recent, run...), Policy{Keep: 30 * day}, ""},
		"a long one does":                   {plus(recent, longRun...), Policy{Keep: day}, "a b x"},
		"a date far from its pace does not": {plus(run, at("w", year+20*time.Hour)), Policy{Keep: 15 * time.Minute}, "x"},
		"a live file overrules a run":       {plus(longRun, recent...), Policy{Keep: day}, ""},
		"a run is given time to form":       {plus(recent, run[:2]...), Policy{MaxSize: 1}, "a small"},
		"what is being filled stays":        {past, Policy{Keep: time.Hour, Filling: "a"}, "b filling"},
		"and pushes nothing newer out":      {past, Policy{MaxSize: 200, Filling: "a"}, "filling"},
		"what is not sent stays":            {outbox, Policy{MaxSize: 200}, "s wait:a wait:b"},
		"until the disk is full":            {outbox, Policy{MaxSize: 100, Shortfall: 150}, "s a! wait:b"},
		"and within the limits even then":   {outbox, Policy{Keep: day, Shortfall: 1000}, "a!"},
		"refused files tell the time":       {past, Policy{Keep: day, Refused: []Partition{at("", -day)}}, "a b c"},
	} {
		partitions := slices.Clone(c.written)
		for i := range partitions {
			partitions[i].Written = int64(i + 1)
		}
		slices.Reverse(partitions) // the order that they are given in means nothing
		c.policy.Clock = clock
		if got := describe(Decide(partitions, c.policy)); got != c.want {
			t.Errorf("%s: the plan is %q, want %q", name, got, c.want)
		}
	}
}

// BenchmarkDecide has the partitions of a year of HRIT.
func BenchmarkDecide(b *testing.B) {
	partitions := make([]Partition, 21_000)
	for i := range partitions {
		partitions[i] = at(fmt.Sprint(i), -year+time.Duration(i)*25*time.Minute)
		partitions[i].Written = int64(i + 1)
	}
	for b.Loop() {
		Decide(partitions, Policy{Keep: year, Clock: clock})
	}
}
