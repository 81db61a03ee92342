package index

import (
	"errors"
	"path"
	"strings"
	"time"

	"github.com/hritfs/hritfs/index/internal/kv"
)

const (
	timeKeyLayout = "20060102150405"
	// An observation stamped more than this after the clock has a wild date.
	clockSlack = 24 * time.Hour
	// maxFinished bounds the images that one file finishes; the next does the rest.
	maxFinished = 64
)

func wild(observed, clock time.Time) bool { return observed.After(clock.Add(clockSlack)) }

// imageKey orders a channel's images by time, and puts a rival with the same
// time, whose folder has a longer name, before the first comer.
func imageKey(kind, dir string, observed time.Time) string {
	rank := "1"
	if strings.Contains(path.Base(path.Dir(dir)), "_") {
		rank = "0"
	}
	return kind + path.Base(dir) + "/" + observed.Format(timeKeyLayout) + rank + "/" + dir
}

// finish returns the images that a new segment finishes, and the changes that
// record it. An image is finished when all its segments are there, when its
// last one follows others, or when a later image of the channel begins.
func (c *catalogue) finish(e Entry, claim claim) (finished []string, changes []kv.Change, err error) {
	dir := path.Dir(e.Path)
	others, err := c.keys(childPrefix(keyFile, dir), 0)
	if err != nil {
		return nil, nil, err
	}
	own := imageKey(keyUnfinished, dir, e.Time)
	done := func(key, dir string) {
		finished = append(finished, dir)
		changes = append(changes, kv.Change{Key: key}, setJSON(keyFinished+strings.TrimPrefix(key, keyUnfinished), dir))
	}
	if len(others) == 0 && !wild(e.Time, time.Now()) {
		prefix := keyUnfinished + claim.channel + "/"
		err = scan(c, kv.Range{Prefix: prefix}, func(rest, earlier string) error {
			if rest >= e.Time.Format(timeKeyLayout) || len(finished) == maxFinished {
				return kv.ErrStop
			}
			done(prefix+rest, earlier)
			return nil
		})
		if err != nil && !errors.Is(err, ErrCorrupt) {
			return nil, nil, err
		}
	}
	if _, already, _ := get[string](c, imageKey(keyFinished, dir, e.Time)); already {
		return finished, changes, nil
	}
	switch s := claim.segment; {
	case s == nil && len(e.Missing) == 0, // an image that is not cut into segments
		s != nil && (len(others)+1 >= int(s.Total) || s.Number == s.Total && len(others) > 0):
		done(own, dir)
	case len(others) == 0:
		changes = append(changes, setJSON(own, dir))
	}
	return finished, changes, nil
}

// Latest implements [Reader]. An image dated in the future counts only if its
// channel has no other, as when this computer's clock is far behind.
func (s *Store) Latest() (map[string]string, error) {
	s.catalogue.writing.RLock() // an image is not finished before its last segment is listed
	defer s.catalogue.writing.RUnlock()
	latest := map[string]string{}
	for from := ""; ; {
		channel := ""
		err := scan(s.catalogue, kv.Range{Prefix: keyFinished, From: from}, func(rest, _ string) error {
			channel, _, _ = strings.Cut(rest, "/")
			return kv.ErrStop
		})
		prefix := keyFinished + channel + "/"
		for _, limit := range []string{time.Now().UTC().Add(clockSlack).Format(timeKeyLayout), "~"} {
			if channel != "" && latest[channel] == "" {
				err = errors.Join(err, scan(s.catalogue, kv.Range{Prefix: prefix, From: prefix + limit, Reverse: true}, func(_, dir string) error {
					latest[channel] = dir
					return kv.ErrStop
				}))
			}
		}
		if errors.Is(err, kv.ErrDamaged) || err != nil && !errors.Is(err, errBadValue) {
			return nil, err
		}
		if from = prefix + "~"; channel == "" {
			return latest, nil
		}
	}
}
