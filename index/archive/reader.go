package archive

import (
	"cmp"
	"context"
	"errors"
	"io/fs"
	"path"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/hritfs/hritfs/index"
	"github.com/hritfs/hritfs/internal/layout"
)

// Reader is a local store and the archive as one [index.Finder]. Local files
// keep their paths. An entry has a Partition only if the local store has all of it.
//
// A listing is trusted for 20 seconds, and nothing is fetched unless it is asked
// for. While the bucket fails, a call gives what is known without it, at once,
// and the error beside that. The folder of an observation or an image that is
// known gives no error then, so that its pictures are still drawn.
type Reader struct {
	archive *Archive
	local   index.Finder
	ctx     context.Context
	stop    context.CancelFunc
	probing sync.WaitGroup

	dayNames  expiring[[]string]
	warnEmpty sync.Once

	mu                          sync.Mutex
	generation, localGeneration uint64
	// period counts the spells for which the bucket's answers are trusted.
	period     int
	periodEnds time.Time
	// doubted is the last period that began because an answer proved out of date.
	doubted int
	// down is the bucket's last failure, until it answers again.
	down error
	// days has the one that was used last at its end.
	days []*day
	// observed has the days whose observations were asked for in this period.
	observed map[string]*expiring[[]index.Observation]
}

var _ index.Finder = (*Reader)(nil)

// Reader returns the archive joined with a local store, which may be nil. It sends no request.
func (a *Archive) Reader(local index.Finder) *Reader {
	if local == nil {
		local = noStore{}
	}
	ctx, stop := context.WithCancel(context.Background())
	return &Reader{archive: a, local: local, ctx: ctx, stop: stop, generation: uint64(time.Now().UnixNano())}
}

// Close ends the calls that are going on.
func (r *Reader) Close() {
	r.mu.Lock()
	r.stop()
	r.mu.Unlock()
	r.probing.Wait()
}

// List implements [index.Reader].
func (r *Reader) List(dir string) (listing index.Listing, err error) {
	kind := layout.KindOf(dir)
	switch {
	case !fs.ValidPath(dir) || kind == layout.NotStored:
		return listing, fs.ErrNotExist
	case kind == layout.RootFolder:
		return r.listRoot()
	}
	tree, err := r.tree(dayOf(dir))
	folder := tree.Folders[dir]
	if folder != nil && (kind == layout.ObservationFolder || kind == layout.ImageFolder) {
		err = nil
	}
	if err = cmp.Or(err, tree.fault(dir)); folder == nil {
		return listing, cmp.Or(err, fs.ErrNotExist)
	}
	listing.Dirs = slices.Clone(folder.Dirs)
	for _, f := range folder.Files {
		listing.Files = append(listing.Files, index.Entry(f.Label))
	}
	return listing, err
}

func dayOf(name string) string {
	day, _, _ := strings.Cut(name, "/")
	return day
}

func (r *Reader) listRoot() (index.Listing, error) {
	listing, localErr := r.local.List(".")
	days, err := r.archiveDays()
	for _, name := range days {
		listing.Dirs = append(listing.Dirs, index.Dir{Name: name, Time: *midnight(name)})
	}
	slices.SortStableFunc(listing.Dirs, func(a, b index.Dir) int { return cmp.Compare(a.Name, b.Name) })
	listing.Dirs = slices.CompactFunc(listing.Dirs, func(a, b index.Dir) bool { return a.Name == b.Name })
	return listing, cmp.Or(localErr, err)
}

// FindFile implements [index.Finder].
func (r *Reader) FindFile(name string) (index.Entry, error) {
	if !layout.IsDay(dayOf(name)) {
		return index.Entry{}, fs.ErrNotExist
	}
	tree, err := r.tree(dayOf(name))
	if f := tree.File(name); f != nil {
		return index.Entry(f.Label), nil
	}
	return index.Entry{}, cmp.Or(err, tree.fault(path.Dir(name)), fs.ErrNotExist)
}

// Generation implements [index.Reader]. It also changes when the bucket's
// listings are due to be fetched again.
func (r *Reader) Generation() uint64 {
	r.catchUp()
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.generation
}

// Changes implements [index.Finder]. It does not tell folders apart, since one
// new file may move another station's rival.
func (r *Reader) Changes(since uint64) (index.Changes, error) {
	now := r.Generation()
	return index.Changes{Generation: now, All: now != since}, nil
}

// unlessAbsent drops the error of something that is not there.
func unlessAbsent(err error) error {
	if errors.Is(err, fs.ErrNotExist) && !errors.Is(err, index.ErrCorrupt) {
		return nil
	}
	return err
}

// noStore is the local store of a machine that has none. It has no entry to be asked about.
type noStore struct{ index.Finder }

func (noStore) List(string) (index.Listing, error)                       { return index.Listing{}, nil }
func (noStore) Latest() (map[string]string, error)                       { return nil, nil }
func (noStore) Changes(uint64) (index.Changes, error)                    { return index.Changes{}, nil }
func (noStore) Observations(_, _ time.Time) ([]index.Observation, error) { return nil, nil }
