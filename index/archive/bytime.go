package archive

import (
	"cmp"
	"context"
	"maps"
	"path"
	"slices"
	"time"

	"github.com/hritfs/hritfs/index"
	"github.com/hritfs/hritfs/index/archive/internal/join"
	"github.com/hritfs/hritfs/internal/layout"
)

// listingsInFlight is how many days are listed at once.
const listingsInFlight = 16

// Observations implements [index.Finder]. It lists the manifests of each day
// in the span, and fetches them only for a day that has rivals.
func (r *Reader) Observations(from, to time.Time) ([]index.Observation, error) {
	days, daysErr := r.archiveDays()
	// An observation's place and time depend on its whole day.
	dayFrom, dayTo := from.Truncate(24*time.Hour), to
	if !to.IsZero() {
		dayTo = to.Add(-1).Truncate(24 * time.Hour).Add(24 * time.Hour)
	}
	days = slices.DeleteFunc(slices.Clone(days), func(day string) bool { return !within(*midnight(day), dayFrom, dayTo) })
	local, localErr := r.local.Observations(dayFrom, dayTo)
	byDay := map[string][]index.Observation{}
	for _, o := range local {
		byDay[dayOf(o.Path)] = append(byDay[dayOf(o.Path)], o)
	}
	sent, errs := make([][]index.Observation, len(days)), make([]error, len(days))
	closed := inParallel(r.ctx, len(days), listingsInFlight, func(_ context.Context, i int) error {
		sent[i], errs[i] = r.sentObservations(days[i])
		return nil
	})
	for i, day := range days {
		var plain bool
		if byDay[day], plain = mergeObservations(slices.Concat(byDay[day], sent[i])); !plain {
			t, err := r.tree(day)
			byDay[day], errs[i] = t.observations(), cmp.Or(errs[i], err)
		}
	}
	all := slices.Concat(slices.Collect(maps.Values(byDay))...)
	all = slices.DeleteFunc(all, func(o index.Observation) bool { return !within(o.Time, from, to) })
	slices.SortFunc(all, func(a, b index.Observation) int { return cmp.Or(a.Time.Compare(b.Time), cmp.Compare(a.Path, b.Path)) })
	return all, cmp.Or(localErr, daysErr, closed, cmp.Or(errs...))
}

func within(t, from, to time.Time) bool {
	return (from.IsZero() || !t.Before(from)) && (to.IsZero() || t.Before(to))
}

// sentObservations returns the folders and times that the keys of a day's manifests give.
func (r *Reader) sentObservations(day string) ([]index.Observation, error) {
	r.mu.Lock()
	answer := cmp.Or(r.observed[day], new(expiring[[]index.Observation]))
	r.observed[day] = answer
	r.mu.Unlock()
	return answer.get(r, func([]index.Observation) ([]index.Observation, error) {
		listed, err := r.archive.manifests().List(r.ctx, day, "")
		distinct := map[index.Observation]bool{}
		for _, o := range listed {
			if o.Observation != "" {
				distinct[index.Observation{Path: o.Observation, Time: o.Time}] = true
			}
		}
		return slices.Collect(maps.Keys(distinct)), err
	})
}

// mergeObservations gives each folder its earliest time. It reports false if
// there is a rival, whose folder only the files can decide.
func mergeObservations(all []index.Observation) (merged []index.Observation, plain bool) {
	slices.SortFunc(all, func(a, b index.Observation) int { return cmp.Or(cmp.Compare(a.Path, b.Path), a.Time.Compare(b.Time)) })
	for _, o := range all {
		if len(merged) == 0 || merged[len(merged)-1].Path != o.Path {
			merged = append(merged, o)
		}
		if layout.IsRival(o.Path) || o.Time.Sub(merged[len(merged)-1].Time) >= layout.ChannelSpread {
			return nil, false
		}
	}
	return merged, true
}

func (t *tree) observations() (all []index.Observation) {
	for dir, folder := range t.Folders {
		if layout.KindOf(dir) == layout.ObservationFolder {
			all = append(all, index.Observation{Path: dir, Time: folder.Time})
		}
	}
	return all
}

const (
	// Latest looks through the last latestDays days that have images, and gives up
	// after maxLatestDays that may have none.
	latestDays    = 2
	maxLatestDays = 32
)

// Latest implements [index.Reader]. Of the archive it knows only the last two
// days that have images. A day that is still to come counts only if there is no other.
func (r *Reader) Latest() (map[string]string, error) {
	local, localErr := r.local.Latest()
	days, err := r.archiveDays()
	tomorrow := time.Now().UTC().AddDate(0, 0, 1).Format(layout.DayFormat)
	if past := slices.DeleteFunc(slices.Clone(days), func(day string) bool { return day > tomorrow }); len(past) > 0 {
		days = past
	}
	images := map[string][]image{}
	looked := 0
	for _, day := range slices.Backward(days[max(len(days)-maxLatestDays, 0):]) {
		t, treeErr := r.tree(day)
		err = cmp.Or(err, treeErr)
		if t.addImages(images); len(t.observations()) > 0 {
			if looked++; looked == latestDays {
				break
			}
		}
	}
	latest := map[string]string{}
	for channel, all := range images {
		if dir := newestFinished(all); dir != "" {
			latest[channel] = dir
		}
	}
	for channel, dir := range local { // on the same day, the join has considered it
		if dayOf(dir) > dayOf(latest[channel]) {
			latest[channel] = dir
		}
	}
	if len(local) > 0 { // which still serves
		err = nil
	}
	return latest, cmp.Or(localErr, err)
}

type image struct {
	dir string
	*join.Folder
	tree *tree
}

// addImages adds the day's images to their channels'.
func (t *tree) addImages(images map[string][]image) {
	for dir, folder := range t.Folders {
		if layout.KindOf(dir) == layout.ImageFolder {
			images[path.Base(dir)] = append(images[path.Base(dir)], image{dir, folder, t})
		}
	}
}

// newestFinished prefers a first comer to its rival of the same time.
func newestFinished(images []image) (dir string) {
	slices.SortFunc(images, func(a, b image) int {
		return cmp.Or(b.Time.Compare(a.Time), len(a.dir)-len(b.dir), cmp.Compare(a.dir, b.dir))
	})
	for _, i := range images {
		last, others := i.tree.lastSegment(i.dir)
		if i.Time.Before(images[0].Time) || last.Finishes(others, i.Files[len(i.Files)-1].Label.Missing) {
			return i.dir
		}
	}
	return ""
}
