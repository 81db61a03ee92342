package fs

import (
	"cmp"
	"context"
	iofs "io/fs"
	"path"
	"slices"
	"strings"
	"time"

	"github.com/hritfs/hritfs/index"
	"github.com/hritfs/hritfs/internal/layout"
)

// timeLayout starts a name that sorts by time.
const timeLayout = "20060102T150405Z"

// byTimeFolder has a link to each observation, named for its time.
type byTimeFolder struct{ place }

func (f byTimeFolder) list(ctx context.Context) ([]*Node, error) {
	return f.links(ctx, time.Time{}, time.Time{})
}

// lookup asks the store about one hour, which serves the next names of an ls -l too.
func (f byTimeFolder) lookup(ctx context.Context, name string) (*Node, error) {
	at, err := time.Parse(timeLayout, name[:min(len(name), len(timeLayout))])
	if err != nil {
		return nil, iofs.ErrNotExist
	}
	hour := at.Truncate(time.Hour)
	links, err := remember(ctx, f.FS, f.below(hour.Format(timeLayout)).key("links"), func() ([]*Node, int64, error) {
		links, err := f.links(ctx, hour, hour.Add(time.Hour))
		return links, 512 * int64(len(links)), err
	})
	return pick(links, err, name)
}

// links gives a name that is taken the observation's own folder as a suffix.
func (f byTimeFolder) links(ctx context.Context, from, to time.Time) ([]*Node, error) {
	observations, err := f.observations(ctx, from, to)
	links, previous := make([]*Node, len(observations)), ""
	for i, o := range observations {
		name := timeName(o.Time, o.Path)
		if name == previous {
			name += "_" + path.Base(o.Path)
		} else {
			previous = name
		}
		links[i] = linkNode(f.dir+"/"+name, o.Path, o.Time)
	}
	return links, err
}

// timeName names the observation that a path of the tree is in, such as
// 20240101T030006Z, or 20240101T030006Z-ENH if it is no full disk.
func timeName(observed time.Time, within string) string {
	name := observed.UTC().Format(timeLayout)
	if mode := modeOf(within); mode != fullDisk {
		name += "-" + mode
	}
	return name
}

const fullDisk = "FD"

// modeOf returns the second element of a path.
func modeOf(name string) string {
	_, rest, _ := strings.Cut(name, "/")
	mode, _, _ := strings.Cut(rest, "/")
	return mode
}

// observations returns those from one time up to another, where a zero time is
// no bound. They are in order of time and mode, with a first comer before its rival.
func (p place) observations(ctx context.Context, from, to time.Time) (found []index.Observation, err error) {
	if store, ok := p.store.(index.Finder); ok {
		found, err = store.Observations(from, to)
	} else {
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
