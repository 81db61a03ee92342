package fs

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"strings"
	"time"

	"github.com/hritfs/hritfs/index"
	"github.com/hritfs/hritfs/internal/layout"
)

// Observations returns those that /by-time links to, in order, from one time up
// to another. A zero time is no bound.
func (t *FS) Observations(ctx context.Context, from, to time.Time) ([]index.Observation, error) {
	return t.root().observations(ctx, from, to)
}

// observations returns those from one time up to another, where a zero time is
// no bound. They are in order of time and mode, with a first comer before its rival.
func (p place) observations(ctx context.Context, from, to time.Time) (found []index.Observation, err error) {
	store, ok := p.store.(index.Finder)
	if ok {
		found, err = store.Observations(from, to)
	}
	if !ok || errors.Is(err, errors.ErrUnsupported) { // an earlier release may own the store
		found, err = p.at(".").findObservations(ctx, from, to)
	}
	slices.SortFunc(found, func(a, b index.Observation) int {
		if order := a.Time.Compare(b.Time); order != 0 {
			return order
		}
		return cmp.Or(strings.Compare(modeOf(a.Path), modeOf(b.Path)), len(a.Path)-len(b.Path), strings.Compare(a.Path, b.Path))
	})
	return found, err
}

// findObservations walks down to those that may be in the span.
func (p place) findObservations(ctx context.Context, from, to time.Time) (found []index.Observation, fault error) {
	within := func(t time.Time, slack time.Duration) bool {
		return (from.IsZero() || !t.Add(slack).Before(from)) && (to.IsZero() || t.Add(-slack).Before(to))
	}
	listing, err := p.listing(ctx)
	kind := layout.KindOf(p.dir)
	if fault = cmp.Or(unlessAbsent(err), ctx.Err()); kind == layout.ObservationFolder {
		if at := earliest(listing.dirs); len(listing.dirs) > 0 && within(at, 0) {
			found = append(found, index.Observation{Path: p.dir, Time: at})
		}
		return found, fault
	}
	// A folder has the time of its first file, and the others lie this near to it.
	slack := 24 * time.Hour
	if kind == layout.GroupFolder {
		slack = 10 * time.Minute
	}
	for _, d := range listing.dirs {
		if within(d.Time, slack) && d.Name != layout.Additional && d.Name != layout.Other {
			more, err := p.below(d.Name).findObservations(ctx, from, to)
			found, fault = append(found, more...), cmp.Or(fault, err)
		}
	}
	return found, fault
}

func earliest(dirs []index.Dir) (first time.Time) {
	for i, d := range dirs {
		if i == 0 || d.Time.Before(first) {
			first = d.Time
		}
	}
	return first
}

// fullDisks returns those among one day's observations.
func (t *FS) fullDisks(ctx context.Context, day time.Time) ([]index.Observation, error) {
	p := t.at(day.UTC().Format(layout.DayFormat))
	return remember(ctx, t, p.key("full disks"), func() ([]index.Observation, int64, error) {
		all, err := p.observations(ctx, day, day.Add(24*time.Hour))
		return slices.DeleteFunc(all, func(o index.Observation) bool { return modeOf(o.Path) != fullDisk }), 96 * int64(len(all)), err
	})
}
