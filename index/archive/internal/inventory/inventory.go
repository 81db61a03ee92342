// Package inventory works out what the stations have sent for a day, from as
// few of their manifests as cover it.
//
// A station sends some 3,000 manifests a day, of which ten at most hold all its
// files: one that would be the eleventh repeats those of the lowest level, and
// takes their place one level higher. So a file is listed about five times in
// all. No writer needs to know of another, even one with the same name.
package inventory

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"golang.org/x/sync/errgroup"

	"github.com/hritfs/hritfs/index/archive/internal/bucket"
	"github.com/hritfs/hritfs/index/archive/internal/diskcache"
	"github.com/hritfs/hritfs/index/archive/internal/manifest"
)

const (
	// maxCovers is how many manifests a reader needs for one station's day,
	// unless one of them would have to repeat more than maxRepeated in weight.
	maxCovers   = 10
	maxRepeated = manifest.MaxWeight / 4
	// MaxObjects bounds the manifests, or the packs, of one day: those of 300 stations.
	MaxObjects = 1_000_000
	// maxWeight bounds what is read of one station's day. Any manifest counts for
	// at least leastWeight, and a damaged one for damageWeight, which bounds the requests.
	maxWeight    = 2 * manifest.MaxWeight
	leastWeight  = maxWeight / 4096
	damageWeight = maxWeight / 64
)

// Source is where manifests come from.
type Source struct {
	Bucket *bucket.Bucket
	Cache  *diskcache.Cache
}

// Object is a manifest in a listing.
type Object struct {
	manifest.Key
	Size int64
}

// List returns a day's manifests, of one station or of all if that is empty,
// in order of key. Any other object there is passed over.
func (s Source) List(ctx context.Context, day, station string) (listed []Object, err error) {
	prefix := manifest.Manifests + day + "/"
	if station != "" {
		prefix += station + "/"
	}
	objects, err := s.Bucket.List(ctx, prefix, MaxObjects)
	for _, o := range objects {
		if key, ok := manifest.ParseKey(o.Key); ok {
			listed = append(listed, Object{key, o.Size})
		}
	}
	return listed, err
}

// Fetch reads one manifest, of up to limit in weight.
func (s Source) Fetch(ctx context.Context, o Object, limit int64) (*manifest.Manifest, error) {
	key := o.String()
	if m, err := manifest.Decode(o.Key, s.Cache.Get(key), limit); err == nil {
		return m, nil
	}
	if limit < leastWeight {
		return nil, errors.New("it is not read, since the station's others for the day are too many, too large or too damaged")
	}
	if o.Size <= 0 || o.Size > min(limit, manifest.MaxWeight) {
		return nil, fmt.Errorf("it is empty, or over the limit at %d bytes", o.Size)
	}
	object, err := s.Bucket.Get(ctx, key, 0, o.Size)
	if err != nil {
		return nil, err
	}
	m, err := manifest.Decode(o.Key, object, limit)
	if err == nil {
		s.Cache.Put(key, object)
	}
	return m, err
}

// Station is what one station has sent for a day. It does not change.
type Station struct {
	Name string
	// Damaged are the manifests that cannot be read and that no other replaces.
	Damaged []Damage
	// covers are the manifests that no other replaces, those that stand for most first.
	covers []cover
	// wasted is what the damaged ones count for.
	wasted int64
}

// Damage is a manifest that cannot be read.
type Damage struct {
	Key   manifest.Key
	Cause error
}

type cover struct {
	id manifest.ID
	*manifest.Manifest
	// files are those of the manifest that count.
	files []*manifest.File
}

// Read reads what it needs of a day's manifests, bar those that earlier has.
// It returns the stations in order of name, and those that are unchanged as
// they were in earlier.
func (s Source) Read(ctx context.Context, listed []Object, earlier []*Station) ([]*Station, error) {
	known := map[string]*Station{}
	for _, station := range earlier {
		known[station.Name] = station
	}
	sent := map[string][]Object{}
	var stations []*Station
	for _, o := range listed {
		if sent[o.Station] = append(sent[o.Station], o); len(sent[o.Station]) == 1 {
			stations = append(stations, &Station{Name: o.Station})
		}
	}
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(8)
	for i, station := range stations {
		group.Go(func() error {
			before := cmp.Or(known[station.Name], &Station{})
			err := s.read(ctx, station, sent[station.Name], before)
			if station.same(before) {
				stations[i] = before
			}
			return err
		})
	}
	if err := group.Wait(); err != nil {
		return nil, err
	}
	slices.SortFunc(stations, func(a, b *Station) int { return cmp.Compare(a.Name, b.Name) })
	return stations, nil
}

func (s Source) read(ctx context.Context, station *Station, listed []Object, earlier *Station) error {
	slices.SortStableFunc(listed, func(a, b Object) int { return cmp.Compare(b.Count, a.Count) })
	present, replaced, known := map[manifest.ID]bool{}, map[manifest.ID]bool{}, map[manifest.ID]*manifest.Manifest{}
	for _, o := range listed {
		present[o.ID] = true
	}
	for _, c := range earlier.covers {
		known[c.id] = c.Manifest
	}
	room := int64(maxWeight)
	for _, o := range listed {
		if replaced[o.ID] {
			continue
		}
		m, err := known[o.ID], error(nil)
		if m == nil {
			m, err = s.Fetch(ctx, o, room)
		}
		switch {
		case bucket.Failed(err) || ctx.Err() != nil:
			return cmp.Or(err, ctx.Err())
		case err != nil:
			cost := max(damageWeight, o.Size, cmp.Or(m, &manifest.Manifest{}).Weight)
			cost = min(cost, manifest.MaxWeight)
			station.Damaged, station.wasted, room = append(station.Damaged, Damage{o.Key, err}), station.wasted+cost, room-cost
			continue
		}
		c := cover{o.ID, m, m.Files}
		// If all that it replaces is gone, it was written as the day was pruned,
		// and the packs of the files that it repeats are gone too.
		if !slices.ContainsFunc(m.Replaces, func(id manifest.ID) bool { return present[id] }) {
			c.files = m.Files[:m.New]
		}
		for _, id := range m.Replaces {
			replaced[id] = true
		}
		station.covers, room = append(station.covers, c), room-max(m.Weight, leastWeight)
	}
	return nil
}

func (s *Station) same(other *Station) bool {
	return slices.EqualFunc(s.covers, other.covers, func(a, b cover) bool { return a.id == b.id && len(a.files) == len(b.files) }) &&
		slices.EqualFunc(s.Damaged, other.Damaged, func(a, b Damage) bool { return a.Key == b.Key })
}

// Files returns each of the station's records once.
func (s *Station) Files() []*manifest.File { return distinct(nil, s.covers) }

func distinct(files []*manifest.File, covers []cover) []*manifest.File {
	type place struct {
		pack   manifest.ID
		offset int64
	}
	for _, c := range covers {
		files = append(files, c.files...)
	}
	seen := make(map[place]bool, len(files))
	return slices.DeleteFunc(files, func(f *manifest.File) bool {
		again := seen[place{f.Pack, f.Offset}]
		seen[place{f.Pack, f.Offset}] = true
		return again
	})
}

// Weight is about the memory that the station's manifests take.
func (s *Station) Weight() (weight int64) {
	for _, c := range s.covers {
		weight += max(c.Weight, leastWeight)
	}
	return weight
}

// Next returns the manifest that adds files to the station's, with its key and
// its object, and the station as it is once that is written. key gives the day
// and the observation.
func (s *Station) Next(key manifest.Key, files []*manifest.File) (_ manifest.Key, object []byte, after *Station, err error) {
	m, kept := &manifest.Manifest{New: len(files)}, s.covers
	for weight := int64(0); len(s.covers) >= maxCovers && len(kept) > 0; kept = kept[:len(kept)-1] {
		last := kept[len(kept)-1]
		if weight += last.Weight; weight > maxRepeated || len(kept) < maxCovers && last.Level >= m.Level {
			break
		}
		m.Replaces, m.Level = append(append(m.Replaces, last.Replaces...), last.id), max(m.Level, last.Level+1)
	}
	slices.SortFunc(m.Replaces, func(a, b manifest.ID) int { return slices.Compare(a[:], b[:]) })
	m.Replaces = slices.Compact(m.Replaces)
	m.Files = distinct(slices.Clone(files), s.covers[len(kept):])
	if object, err = m.Encode(); err != nil {
		return key, nil, nil, err
	}
	key.Station, key.Count = s.Name, len(m.Replaces)+1
	key.ID, _ = manifest.IDOf(object)
	// What a reader would refuse must not pass for sent.
	if _, ok := manifest.ParseKey(key.String()); !ok {
		return key, nil, nil, errors.New("no manifest may be named " + key.String())
	}
	after = &Station{Name: s.Name, covers: slices.Clone(kept), wasted: s.wasted}
	if m, err = manifest.Decode(key, object, maxWeight-leastWeight-after.Weight()-s.wasted); err != nil {
		return key, nil, nil, fmt.Errorf("the day %s has no room for another manifest; see hritfs verify --archive", key.Day)
	}
	after.covers = append(after.covers, cover{key.ID, m, m.Files})
	return key, object, after, nil
}
