package archive

import (
	"errors"
	"fmt"
	"path"
	"slices"
	"sync"

	"github.com/hritfs/hritfs/index"
	"github.com/hritfs/hritfs/index/archive/internal/inventory"
	"github.com/hritfs/hritfs/index/archive/internal/join"
	"github.com/hritfs/hritfs/index/internal/record"
	"github.com/hritfs/hritfs/internal/layout"
)

const (
	// A reader keeps the days that it used last: minDays, and more within daysBudget.
	minDays    = 3
	daysBudget = 48 << 20
	// receptionWeight is about the memory that joining takes for each reception.
	receptionWeight = 640
)

// day is what a reader keeps of one day.
type day struct {
	name     string
	stations expiring[[]*inventory.Station]

	// These belong to the reader's lock. changes are the store's since tree was made.
	changes index.Changes
	weight  int64

	mu   sync.Mutex
	tree *tree
}

// tree is one day as it was at a moment, and what it was made of.
type tree struct {
	*join.Day
	rules    join.Rules
	stations []*inventory.Station
	local    map[string]localFolder
}

type localFolder struct {
	index.Listing
	err error
}

func (r *Reader) day(name string) *day {
	r.mu.Lock()
	defer r.mu.Unlock()
	d := &day{name: name}
	if i := slices.IndexFunc(r.days, func(d *day) bool { return d.name == name }); i >= 0 {
		d = r.days[i]
		r.days = slices.Delete(r.days, i, i+1)
	}
	r.days = append(r.days, d)
	var weight int64
	for i, kept := range slices.Backward(r.days) {
		if weight += max(kept.weight, daysBudget/64); weight > daysBudget && len(r.days)-i > minDays {
			r.days = slices.Delete(r.days, 0, i+1)
			break
		}
	}
	return d
}

// tree returns a day as it is now. The error is the bucket's, and then the tree
// has what is known without it.
func (r *Reader) tree(name string) (*tree, error) {
	r.catchUp()
	d := r.day(name)
	d.mu.Lock()
	defer d.mu.Unlock()
	stations, err := d.stations.get(r, func(last []*inventory.Station) ([]*inventory.Station, error) {
		stations, err := r.archive.inventory(r.ctx, name, "", last)
		r.logDamage(stations, last)
		return stations, err
	})
	r.mu.Lock()
	changes := d.changes
	d.changes = index.Changes{}
	r.mu.Unlock()

	last := d.tree
	if last == nil {
		last = &tree{rules: join.Rules{LocalHead: r.localHead, Rivals: r.knownRivals(name)}}
	} else if last.Day != nil && !changes.All && len(changes.Folders) == 0 && slices.Equal(stations, last.stations) {
		return last, err
	}
	t := &tree{rules: last.rules, stations: stations, local: map[string]localFolder{}}
	r.readLocal(t, name, func(dir string) (localFolder, bool) {
		folder, ok := last.local[dir]
		return folder, ok && !changes.All && !slices.Contains(changes.Folders, dir)
	})
	receptions, doubtful := t.contents(r.archive.station)
	t.Day, d.tree = t.rules.Join(receptions, doubtful, last.Day), t

	r.mu.Lock()
	defer r.mu.Unlock()
	d.weight = receptionWeight * int64(len(receptions))
	for _, station := range stations {
		d.weight += station.Weight()
	}
	for dir, folder := range t.local {
		if folder.err != nil && !errors.Is(folder.err, index.ErrCorrupt) { // it may pass
			d.changes.Folders = append(d.changes.Folders, dir)
		}
	}
	return t, err
}

// readLocal lists the store from dir down, but for the folders that are unchanged.
func (r *Reader) readLocal(t *tree, dir string, unchanged func(dir string) (localFolder, bool)) {
	folder, ok := unchanged(dir)
	if !ok {
		listing, err := r.local.List(dir)
		folder = localFolder{listing, unlessAbsent(err)}
	}
	t.local[dir] = folder
	for _, d := range folder.Dirs {
		r.readLocal(t, path.Join(dir, d.Name), unchanged)
	}
}

func (r *Reader) localHead(l record.Label) []byte {
	head, _ := r.local.Head(index.Entry(l)) // the error shows when the file is read
	return head
}

// contents returns the day's receptions, and the observations that damaged manifests had files of.
func (t *tree) contents(localStation string) (receptions []join.Reception, doubtful []index.Observation) {
	for _, folder := range t.local {
		for i := range folder.Files {
			receptions = append(receptions, join.Reception{Label: (*record.Label)(&folder.Files[i]), Station: localStation})
		}
	}
	for _, station := range t.stations {
		for _, f := range station.Files() {
			receptions = append(receptions, join.Reception{Label: &f.Label, Station: station.Name, Sent: f})
		}
		for _, d := range station.Damaged {
			if d.Key.Observation != "" {
				doubtful = append(doubtful, index.Observation{Path: join.Claimed(d.Key.Observation), Time: d.Key.Time})
			}
		}
	}
	return receptions, doubtful
}

// logDamage logs a line for each station whose damage is new.
func (r *Reader) logDamage(stations, last []*inventory.Station) {
	logged := map[string]int{}
	for _, station := range last {
		logged[station.Name] = len(station.Damaged)
	}
	for _, station := range stations {
		if d := station.Damaged; len(d) > logged[station.Name] {
			r.archive.log.Error("a manifest is damaged; see hritfs verify --archive", "object", d[0].Key.String(), "cause", d[0].Cause, "others", len(d)-1)
		}
	}
}

// fault says why a folder may lack something: the store has failed there, or a
// manifest is damaged and no other station stands in for it.
func (t *tree) fault(dir string) error {
	for above := dir; above != "."; above = path.Dir(above) {
		// What the store could list below a failure is whole in itself.
		if folder, ok := t.local[above]; ok && folder.err != nil {
			return folder.err
		} else if ok {
			break
		}
	}
	observation := dir
	if layout.KindOf(dir) == layout.ImageFolder {
		observation = path.Dir(dir)
	}
	for _, station := range t.stations {
		for _, d := range station.Damaged {
			if d.Key.Observation == "" && len(t.Folders) > 0 || d.Key.Observation != "" && join.Claimed(d.Key.Observation) != observation {
				continue
			}
			others := t.Stations(observation)
			if delete(others, station.Name); len(others) == 0 && !t.whole(dir) {
				return damage(fmt.Sprintf("%s may lack files: the archive's manifest %s is damaged (%v)", dir, d.Key, d.Cause))
			}
		}
	}
	return nil
}

// whole reports whether dir is an image that has all its segments.
func (t *tree) whole(dir string) bool {
	last, others := t.lastSegment(dir)
	return last.Segment != nil && others+1 >= int(last.Segment.Total)
}

// lastSegment returns the claim of an image's last file, and how many other segments there are.
func (t *tree) lastSegment(dir string) (last layout.Claim, others int) {
	folder := t.Folders[dir]
	if folder == nil || len(folder.Files) == 0 {
		return last, 0
	}
	for _, f := range folder.Files {
		if _, twin := layout.IsTwin(f.Label.Path); !twin {
			others++
		}
	}
	best := folder.Files[len(folder.Files)-1].Receptions[0]
	return layout.ClaimOf(t.rules.Head(best), best.Missing, best.Received), others - 1
}

// damage is [index.ErrCorrupt] in the bucket.
type damage string

func (d damage) Error() string { return string(d) + "; see hritfs verify --archive" }

func (damage) Is(target error) bool { return target == index.ErrCorrupt }
