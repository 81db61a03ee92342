package archive

import (
	"sync"
	"time"

	"github.com/hritfs/hritfs/index"
	"github.com/hritfs/hritfs/index/archive/internal/bucket"
	"github.com/hritfs/hritfs/index/archive/internal/manifest"
)

// catchUp takes note of the store's changes, and of the time.
func (r *Reader) catchUp() {
	r.mu.Lock()
	since := r.localGeneration
	r.mu.Unlock()
	news, err := r.local.Changes(since)

	r.mu.Lock()
	defer r.mu.Unlock()
	if time.Now().After(r.periodEnds) {
		r.newPeriod()
	}
	if err == nil && news.Generation == r.localGeneration {
		return
	}
	if r.generation++; err == nil && r.localGeneration == since { // else another caller came between
		r.localGeneration = news.Generation
	}
	for _, d := range r.days {
		d.changes.All = d.changes.All || news.All || err != nil || len(d.changes.Folders) > maxChanged
		for _, dir := range news.Folders {
			if !d.changes.All && dayOf(dir) == d.name {
				d.changes.Folders = append(d.changes.Folders, dir)
			}
		}
	}
}

// maxChanged bounds the changes that are noted for a day that nobody looks at.
const maxChanged = 1024

// newPeriod makes all that the bucket has said out of date. The caller holds mu.
func (r *Reader) newPeriod() {
	r.generation, r.period, r.periodEnds = r.generation+1, r.period+1, time.Now().Add(r.archive.refresh)
	r.observed = map[string]*expiring[[]index.Observation]{}
}

// refresh has the bucket asked again now.
func (r *Reader) refresh() {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.newPeriod()
	r.doubted = r.period
}

// expiring is an answer of the bucket's, which holds for one period.
type expiring[T any] struct {
	mu     sync.Mutex
	period int
	// One that was slow to fetch holds as long again, unless it is doubted, or a
	// reader would do nothing else.
	holdsUntil time.Time
	value      T
}

// get fetches the value if it is out of date. With an error, it returns the last that it had.
func (e *expiring[T]) get(r *Reader, fetch func(last T) (T, error)) (T, error) {
	e.mu.Lock()
	defer e.mu.Unlock()
	r.mu.Lock()
	period, doubted, down := r.period, r.doubted, r.down
	r.mu.Unlock()
	if down != nil || e.period == period || e.period >= doubted && time.Now().Before(e.holdsUntil) {
		return e.value, down
	}
	began := time.Now()
	value, err := fetch(e.value)
	if err != nil {
		return e.value, r.failed(err)
	}
	e.period, e.value = period, value
	if took := time.Since(began); took > r.archive.refresh/2 {
		e.holdsUntil = time.Now().Add(took)
	}
	return value, nil
}

func (r *Reader) archiveDays() ([]string, error) {
	r.catchUp()
	return r.dayNames.get(r, func([]string) ([]string, error) {
		days, err := r.archive.days(r.ctx, manifest.Manifests)
		if err == nil && len(days) == 0 && r.archive.station == "" { // a station may be about to fill it
			r.warnEmpty.Do(func() {
				r.archive.log.Warn("the archive holds nothing; check the prefix", "archive", r.archive.String())
			})
		}
		return days, err
	})
}

// Problem returns why the bucket cannot be read at present, or nil.
func (r *Reader) Problem() error {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.down
}

// failed returns err. If that is the bucket's failure, callers are spared
// waiting for it again until it has answered a request in the background.
func (r *Reader) failed(err error) error {
	r.mu.Lock()
	defer r.mu.Unlock()
	if bucket.Failed(err) && r.down == nil && r.ctx.Err() == nil {
		r.archive.log.Warn("the archive fails, so only what is on this computer is served", "error", err)
		r.down = err
		r.probing.Go(r.probe)
	}
	return err
}

func (r *Reader) probe() {
	for {
		select {
		case <-r.ctx.Done():
			return
		case <-time.After(r.archive.refresh / 4):
		}
		_, err := r.archive.days(r.ctx, manifest.Manifests)
		r.mu.Lock()
		if r.down = err; err == nil {
			r.newPeriod()
			r.mu.Unlock()
			r.archive.log.Info("the archive answers again")
			return
		}
		r.mu.Unlock()
	}
}
