package archive

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"sync"

	"github.com/hritfs/hritfs/index"
	"github.com/hritfs/hritfs/index/archive/internal/bucket"
	"github.com/hritfs/hritfs/index/archive/internal/inventory"
	"github.com/hritfs/hritfs/index/archive/internal/manifest"
)

// Verdict is what [Archive.Verify] found.
type Verdict struct {
	// Files counts the records that were checked.
	Files int64 `json:"files"`
	// Faults name a manifest by its key, or a file by its path at its station.
	Faults []index.Fault `json:"faults"`
	// Unlisted counts the packs that no manifest names. An upload that is going
	// on or was killed leaves some, and so does a lost manifest.
	Unlisted int64 `json:"unlisted_packs"`
}

// Verify fetches every manifest and every pack, and holds each file to its sum.
// progress, if set, counts days.
func (a *Archive) Verify(ctx context.Context, progress func(done, total int64)) (Verdict, error) {
	total := Verdict{Faults: []index.Fault{}}
	days, err := a.days(ctx, manifest.Manifests, manifest.Packs)
	if err == nil && len(days) == 0 {
		err = fmt.Errorf("the archive %s holds nothing; check the prefix", a)
	}
	for i, day := range days {
		v, err := a.verifyDay(ctx, day)
		if errors.Is(err, errPruned) {
			continue
		} else if err != nil {
			return total, err
		}
		total = Verdict{total.Files + v.Files, append(total.Faults, v.Faults...), total.Unlisted + v.Unlisted}
		if progress != nil {
			progress(int64(i+1), int64(len(days)))
		}
	}
	return total, err
}

var errPruned = errors.New("pruned meanwhile")

func (a *Archive) verifyDay(ctx context.Context, day string) (v Verdict, _ error) {
	source := inventory.Source{Bucket: a.bucket} // with no cache
	listed, err := source.List(ctx, day, "")
	if err != nil {
		return v, err
	}
	faults := make([]error, len(listed))
	err = inParallel(ctx, len(listed), packsInFlight, func(ctx context.Context, i int) error {
		_, faults[i] = source.Fetch(ctx, listed[i], manifest.MaxWeight)
		return fatal(ctx, faults[i])
	})
	if err != nil {
		return v, err
	}
	for i, fault := range faults {
		if fault != nil {
			v.Faults = append(v.Faults, index.Fault{Path: a.address.Prefix + listed[i].String(), Cause: fault.Error()})
		}
	}
	stations, err := source.Read(ctx, listed, nil)
	if err != nil {
		return v, err
	}
	sizes, err := a.packSizes(ctx, day)
	if err != nil {
		return v, err
	}
	for _, station := range stations {
		if err := a.verifyStation(ctx, day, station, sizes, &v); err != nil {
			return v, err
		}
	}
	if v.Unlisted = int64(len(sizes)); len(v.Faults) == 0 {
		return v, nil
	}
	now, err := source.List(ctx, day, "")
	if err == nil && !slices.Contains(now, listed[0]) {
		err = errPruned
	}
	return v, err
}

// fatal returns an error unless it is one object's fault.
func fatal(ctx context.Context, err error) error {
	if bucket.Failed(err) {
		return err
	}
	return ctx.Err()
}

// verifyStation takes the packs that it checks out of sizes.
func (a *Archive) verifyStation(ctx context.Context, day string, station *inventory.Station, sizes map[string]int64, v *Verdict) error {
	packs := map[string][]*manifest.File{}
	for _, f := range station.Files() {
		key := manifest.PackKey(day, station.Name, f.Pack)
		packs[key] = append(packs[key], f)
		v.Files++
	}
	var mu sync.Mutex
	sound, faults := map[[32]byte]bool{}, map[*manifest.File]error{}
	keys := slices.Sorted(maps.Keys(packs))
	err := inParallel(ctx, len(keys), packsInFlight, func(ctx context.Context, i int) error {
		var pack []byte
		var err error
		if size := min(sizes[keys[i]], manifest.MaxPack); size > 0 {
			if pack, err = a.bucket.Get(ctx, keys[i], 0, size); fatal(ctx, err) != nil {
				return fatal(ctx, err)
			}
		}
		for _, f := range packs[keys[i]] {
			fault := cmp.Or(err, bucket.ErrMissing)
			if f.Offset+f.Length <= int64(len(pack)) {
				_, fault = decodeRecord(pack[f.Offset:][:f.Length], f)
			}
			mu.Lock()
			faults[f], sound[f.Label.Sum] = fault, sound[f.Label.Sum] || fault == nil
			mu.Unlock()
		}
		return nil
	})
	for _, key := range keys {
		delete(sizes, key)
		for _, f := range packs[key] {
			if err == nil && !sound[f.Label.Sum] { // else the station has sent it again
				v.Faults = append(v.Faults, index.Fault{Path: f.Label.Path, Cause: fmt.Sprintf("in %s%s: %v", a.address.Prefix, key, faults[f])})
			}
		}
	}
	return err
}
