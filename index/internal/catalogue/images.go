package catalogue

import (
	"cmp"
	"errors"
	"maps"
	"math"
	"path"
	"slices"
	"strings"
	"time"

	"github.com/hritfs/hritfs/index/internal/disk"
	"github.com/hritfs/hritfs/index/internal/kv"
	"github.com/hritfs/hritfs/index/internal/record"
	"github.com/hritfs/hritfs/internal/layout"
)

// The root has a key for every image, KIND/CHANNEL/TIME+RANK/FOLDER, so questions
// of time open no day.
const (
	timeFormat = "20060102150405"
	// A rival sorts before the first comer with the same time.
	rivalRank, firstRank = "0", "1"
	// afterAll sorts after any time and any channel.
	afterAll = "~"

	// maxFinished bounds the images that one file finishes; the next does the rest.
	maxFinished = 64
	// maxSegments is the most that header 128 can announce.
	maxSegments = math.MaxUint8
)

func imageKey(kind, dir string, observed time.Time) string {
	rank := firstRank
	if layout.IsRival(path.Dir(dir)) {
		rank = rivalRank
	}
	return kind + path.Base(dir) + "/" + observed.Format(timeFormat) + rank + "/" + dir
}

func timeKey(t time.Time) string {
	if t = t.UTC(); t.Year() > 9999 {
		return afterAll
	}
	return t.Format(timeFormat)
}

// finish returns the images that a new segment finishes, and the changes that record it.
func (c *Catalogue) finish(a Addition, claim layout.Claim) (finished []string, changes []kv.Change, _ error) {
	l, dir := a.Label, path.Dir(a.Label.Path)
	if _, twin := layout.IsTwin(l.Path); twin { // the image is no fuller, but it may only now be readable
		if a.Head != nil && !record.Encrypted(l, a.Head) && (claim.Segment == nil || claim.Segment.Number == claim.Segment.Total) {
			finished = []string{dir}
		}
		return finished, nil, nil
	}
	own := imageKey(keyUnfinished, dir, l.Time)
	_, done, doneErr := getSound[string](c, imageKey(keyFinished, dir, l.Time))
	_, begun, begunErr := getSound[string](c, own)
	if err := cmp.Or(doneErr, begunErr); err != nil || done {
		return nil, nil, err
	}
	markFinished := func(key, dir string) {
		finished = append(finished, dir)
		changes = append(changes, kv.Change{Key: key}, setJSON(keyFinished+strings.TrimPrefix(key, keyUnfinished), dir))
	}
	if !begun && !l.Time.After(a.Horizon()) {
		prefix := keyUnfinished + path.Base(dir) + "/"
		err := scan(c, kv.Range{Prefix: prefix}, func(rest, earlier string) error {
			if rest >= timeKey(l.Time) || len(finished) == maxFinished {
				return kv.ErrStop
			}
			markFinished(prefix+rest, earlier)
			return nil
		})
		if err != nil && !errors.Is(err, record.ErrCorrupt) {
			return nil, nil, err
		}
	}
	others, err := c.keys(childPrefix(keyFile, dir), 2*maxSegments)
	if err != nil {
		return nil, nil, err
	}
	others = slices.DeleteFunc(others, func(name string) bool {
		_, twin := layout.IsTwin(name)
		return twin
	})
	if a.Head != nil && claim.Finishes(len(others), l.Missing) {
		markFinished(own, dir)
	} else if !begun {
		changes = append(changes, setJSON(own, dir))
	}
	return finished, changes, nil
}

// channels returns those that have an image under a kind of key.
func (c *Catalogue) channels(kind string) (names []string, _ error) {
	for from, found := "", true; found; {
		found = false
		err := c.scanBytes(kv.Range{Prefix: kind, From: from}, func(rest string, _ []byte) error {
			name, _, _ := strings.Cut(rest, "/")
			names, from, found = append(names, name), kind+name+"/"+afterAll, true
			return kv.ErrStop
		})
		if err != nil && !errors.Is(err, ErrBadValue) {
			return nil, err
		}
	}
	return names, nil
}

// Latest returns the folder of each channel's newest finished image. One past the
// horizon counts only if its channel has no other.
func (c *Catalogue) Latest(horizon time.Time) (map[string]string, error) {
	c.writing.RLock() // no image is named before its day lists it
	defer c.writing.RUnlock()
	channels, err := c.channels(keyFinished)
	if err != nil {
		return nil, err
	}
	latest := map[string]string{}
	for _, channel := range channels {
		dirs, err := c.newestImages(channel, timeKey(horizon))
		if err == nil && len(dirs) == 0 {
			dirs, err = c.newestImages(channel, afterAll)
		}
		if err == nil && len(dirs) > 0 {
			latest[channel], err = c.firstClear(dirs)
		}
		if err != nil {
			return nil, err
		}
	}
	return latest, nil
}

// newestImages returns a channel's newest finished image before a time, and then its rivals of the same time.
func (c *Catalogue) newestImages(channel, before string) (dirs []string, _ error) {
	prefix, newest := keyFinished+channel+"/", ""
	err := scan(c, kv.Range{Prefix: prefix, From: prefix + before, Reverse: true}, func(rest, dir string) error {
		if newest = cmp.Or(newest, rest[:len(timeFormat)]); !strings.HasPrefix(rest, newest) {
			return kv.ErrStop
		}
		dirs = append(dirs, dir)
		return nil
	})
	if errors.Is(err, ErrBadValue) {
		err = nil
	}
	return dirs, err
}

// firstClear returns the first of some images that has a segment in the clear, or
// else the first. A store may hold an image's decrypted copy as its rival.
func (c *Catalogue) firstClear(dirs []string) (string, error) {
	if len(dirs) == 1 {
		return dirs[0], nil
	}
	for _, dir := range dirs {
		_, files, err := c.List(dir)
		for _, l := range files {
			head, headErr := c.Head(l)
			if err = cmp.Or(err, headErr); headErr == nil && !record.Encrypted(l, head) {
				return dir, nil
			}
		}
		if disk.Transient(err) {
			return "", err
		}
	}
	return dirs[0], nil
}

// Observation is a folder of images, with the earliest of their times.
type Observation struct {
	Path string
	Time time.Time
}

// Observations returns those with from <= Time < to, by Time and then Path. A
// zero time sets no bound.
func (c *Catalogue) Observations(from, to time.Time) ([]Observation, error) {
	first, last := "", afterAll
	if !from.IsZero() { // an earlier channel would put the observation out of range
		first = timeKey(from.Add(-2 * layout.ChannelSpread))
	}
	if !to.IsZero() {
		last = timeKey(to.Add(time.Second))
	}
	earliest, err := c.earliestImages(first, last)
	if err != nil {
		return nil, err
	}
	dirs := slices.SortedFunc(maps.Keys(earliest), strings.Compare)
	found := make([]Observation, 0, len(dirs))
	for _, dir := range dirs {
		if t, err := time.Parse(timeFormat, earliest[dir]); err == nil && (from.IsZero() || !t.Before(from)) && (to.IsZero() || t.Before(to)) {
			found = append(found, Observation{dir, t})
		}
	}
	slices.SortStableFunc(found, func(a, b Observation) int { return a.Time.Compare(b.Time) })
	return found, nil
}

// earliestImages returns the time of each observation's earliest image between two times.
func (c *Catalogue) earliestImages(first, last string) (map[string]string, error) {
	c.writing.RLock() // no image is named before its day lists it
	defer c.writing.RUnlock()
	earliest := map[string]string{}
	note := func(rest string, _ []byte) error {
		if rest >= last {
			return kv.ErrStop
		}
		observed, dir := rest[:len(timeFormat)], rest[len(timeFormat+firstRank+"/"):strings.LastIndexByte(rest, '/')]
		if other, ok := earliest[dir]; !ok || observed < other {
			earliest[dir] = observed
		}
		return nil
	}
	for _, kind := range []string{keyFinished, keyUnfinished} {
		channels, err := c.channels(kind)
		for _, channel := range channels {
			prefix := kind + channel + "/"
			err = cmp.Or(err, c.scanBytes(kv.Range{Prefix: prefix, From: prefix + first}, note))
		}
		if err != nil {
			return nil, err
		}
	}
	return earliest, nil
}
