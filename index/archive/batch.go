package archive

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"io/fs"
	"path"
	"slices"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/hritfs/hritfs/index"
	"github.com/hritfs/hritfs/index/archive/internal/bucket"
	"github.com/hritfs/hritfs/index/archive/internal/inventory"
	"github.com/hritfs/hritfs/index/archive/internal/manifest"
	"github.com/hritfs/hritfs/index/internal/record"
	"github.com/hritfs/hritfs/internal/layout"
)

const (
	// A pack is held in memory and sent in one request. A batch is the packs of
	// one manifest, and is what a kill can undo.
	packSize      = 8 << 20
	batchSize     = 64 << 20
	packsInFlight = 4
)

// group is the files that may share a manifest: one observation's, or else a day's others.
type group struct {
	day, observation string
	entries          []index.Entry
}

func groupsOf(entries []index.Entry) (groups []group) {
	slices.SortFunc(entries, func(a, b index.Entry) int { return cmp.Compare(a.Path, b.Path) })
	for _, e := range entries {
		claim := manifest.ClaimOf(record.Label(e))
		day, observation := claim.Time.Format(layout.DayFormat), ""
		if claim.Channel != "" {
			observation = path.Dir(path.Dir(e.Path))
		}
		i := slices.IndexFunc(groups, func(g group) bool { return g.day == day && g.observation == observation })
		if i < 0 {
			i, groups = len(groups), append(groups, group{day: day, observation: observation})
		}
		groups[i].entries = append(groups[i].entries, e)
	}
	return groups
}

// cut splits off the first entries, as many as fit in size and at least one.
func cut(entries []index.Entry, size int64) (first, rest []index.Entry) {
	n := 0
	for ; n < len(entries); n++ {
		if size -= recordSize(entries[n]); size < 0 && n > 0 {
			break
		}
	}
	return entries[:n], entries[n:]
}

// recordSize is about the most that a file takes with its label.
func recordSize(e index.Entry) int64 { return e.Size + 2048 + 24*int64(len(e.Missing)) }

// sendBatch sends the first of a group's files that are not held, and
// leaves in the group those that the archive lacks after that.
func (u *Uploader) sendBatch(ctx context.Context, g *group, held map[[32]byte]bool) (sent bool, _ error) {
	a := u.archive
	var batch []index.Entry
	batch, g.entries = cut(slices.DeleteFunc(g.entries, func(e index.Entry) bool { return held[e.Sum] }), batchSize)
	var packs [][]index.Entry
	for rest := batch; len(rest) > 0; {
		var pack []index.Entry
		pack, rest = cut(rest, packSize)
		packs = append(packs, pack)
	}
	packed := make([][]*manifest.File, len(packs))
	err := inParallel(ctx, len(packs), packsInFlight, func(ctx context.Context, i int) (err error) {
		packed[i], err = u.sendPack(ctx, g.day, packs[i])
		return err
	})
	files := slices.Concat(packed...)
	if err != nil || len(files) == 0 {
		return false, err
	}
	if err := u.sendManifest(ctx, g, files); err != nil {
		return false, err
	}
	// A prune of this day looks for manifests after it has deleted the packs, and
	// this looks for the packs after writing the manifest, so one sees the other.
	return true, inParallel(ctx, len(packs), packsInFlight, func(ctx context.Context, i int) error {
		if len(packed[i]) == 0 {
			return nil
		}
		err := a.bucket.Check(ctx, manifest.PackKey(g.day, a.station, packed[i][0].Pack))
		if errors.Is(err, bucket.ErrMissing) {
			_, err = u.sendPack(ctx, g.day, packs[i])
		}
		return err
	})
}

// held returns the sums of the files that the station has in the archive for
// a day, and makes that day the known one.
func (u *Uploader) held(ctx context.Context, day string, thorough bool) (map[[32]byte]bool, error) {
	a := u.archive
	stations, err := a.inventory(ctx, day, a.station, u.known)
	if err != nil {
		return nil, err
	}
	u.known = append(stations, &inventory.Station{Name: a.station})[:1]
	files := u.known[0].Files()
	if thorough && len(files) > 0 {
		sizes, err := a.packSizes(ctx, day+"/"+a.station)
		if err != nil {
			return nil, err
		}
		files = slices.DeleteFunc(files, func(f *manifest.File) bool {
			return sizes[manifest.PackKey(day, a.station, f.Pack)] < f.Offset+f.Length
		})
	}
	held := make(map[[32]byte]bool, len(files))
	for _, f := range files {
		held[f.Label.Sum] = true
	}
	return held, nil
}

// packSizes lists the packs in a day's folder, or in a station's below that, by key.
func (a *Archive) packSizes(ctx context.Context, folder string) (map[string]int64, error) {
	packs, err := a.bucket.List(ctx, manifest.Packs+folder+"/", inventory.MaxObjects)
	sizes := make(map[string]int64, len(packs))
	for _, pack := range packs {
		sizes[pack.Key] = pack.Size
	}
	return sizes, err
}

// sendPack leaves out the files that the store has lost.
func (u *Uploader) sendPack(ctx context.Context, day string, entries []index.Entry) (files []*manifest.File, _ error) {
	var size int64
	for _, e := range entries {
		size += recordSize(e)
	}
	pack := make([]byte, 0, size)
	for _, e := range entries {
		f, err := u.store.Read(e)
		switch {
		case errors.Is(err, index.ErrCorrupt):
			u.archive.log.Error("a damaged file cannot be uploaded", "error", err)
			u.update(func(s *Uploads) { s.Unreadable++ })
			continue
		case errors.Is(err, fs.ErrNotExist):
			continue
		case err != nil:
			return nil, err
		}
		encoded, err := record.Encode(record.Label(e), f)
		if err != nil {
			return nil, err
		}
		files = append(files, &manifest.File{
			Label: record.Label(e), Offset: int64(len(pack)), Length: int64(len(encoded)), Pieces: record.CutHead(bytes.Clone(record.Head(f))),
		})
		pack = append(pack, encoded...)
	}
	if len(files) == 0 {
		return nil, nil
	}
	id, sum := manifest.IDOf(pack)
	for _, f := range files {
		f.Pack = id
	}
	return files, u.archive.bucket.Put(ctx, manifest.PackKey(day, u.archive.station, id), pack, sum)
}

func (u *Uploader) sendManifest(ctx context.Context, g *group, files []*manifest.File) error {
	first := slices.MinFunc(files, func(a, b *manifest.File) int { return a.Label.Time.Compare(b.Label.Time) })
	key, object, after, err := u.known[0].Next(manifest.Key{Day: g.day, Observation: g.observation, Time: first.Label.Time.UTC()}, files)
	if err != nil {
		return err
	}
	_, sum := manifest.IDOf(object)
	if err := u.archive.bucket.Put(ctx, key.String(), object, sum); err != nil {
		return err
	}
	u.known[0] = after
	u.update(func(s *Uploads) {
		for _, f := range files {
			s.Files, s.Bytes, s.Last = s.Files+1, s.Bytes+f.Label.Size, time.Now()
		}
	})
	return nil
}

// inParallel calls do for 0 to n-1, limit at a time, until one fails.
func inParallel(ctx context.Context, n, limit int, do func(ctx context.Context, i int) error) error {
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(limit)
	for i := range n {
		group.Go(func() error {
			if err := ctx.Err(); err != nil {
				return err
			}
			return do(ctx, i)
		})
	}
	return group.Wait()
}
