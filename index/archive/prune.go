package archive

import (
	"context"
	"errors"
	"time"

	"github.com/hritfs/hritfs/index/archive/internal/inventory"
	"github.com/hritfs/hritfs/index/archive/internal/manifest"
)

// Removal describes one day that was pruned, or would be.
type Removal struct {
	Day            string
	Objects, Bytes int64
}

// Prune deletes, for every station, the days that ended more than keep ago. With
// dryRun it only says which. It is safe to interrupt, and to run beside
// uploaders and readers. A server refuses a client whose clock is far off.
func (a *Archive) Prune(ctx context.Context, keep time.Duration, dryRun bool) (removed []Removal, _ error) {
	if keep <= 0 {
		return nil, errors.New("say how long the archive keeps its days, with --keep")
	}
	cutoff := time.Now().Add(-keep)
	days, err := a.days(ctx, manifest.Manifests, manifest.Packs)
	for _, day := range days {
		if err != nil || midnight(day).AddDate(0, 0, 1).After(cutoff) {
			break
		}
		removal := Removal{Day: day}
		if err = a.pruneDay(ctx, &removal, dryRun); removal.Objects == 0 {
			continue
		}
		if removed = append(removed, removal); !dryRun {
			a.log.Info("deleted from the archive", "day", day, "objects", removal.Objects, "bytes", removal.Bytes, "reason", "older than --keep")
		}
	}
	return removed, err
}

// pruneDay deletes the manifests before the packs, so that no reader is shown a
// file that is gone, and ends only when no manifest has been added meanwhile.
func (a *Archive) pruneDay(ctx context.Context, removal *Removal, dryRun bool) error {
	for pass := 0; pass == 0 || !dryRun; pass++ {
		for _, folder := range []string{manifest.Manifests, manifest.Packs} {
			objects, err := a.bucket.List(ctx, folder+removal.Day+"/", inventory.MaxObjects)
			if err != nil || pass > 0 && folder == manifest.Manifests && len(objects) == 0 {
				return err
			}
			if pass == maxPrunePasses {
				return errors.New("the day " + removal.Day + " is still being uploaded; prune again when that has ended")
			}
			if !dryRun {
				if err := a.bucket.Delete(ctx, objects); err != nil {
					return err
				}
			}
			for _, o := range objects {
				removal.Objects, removal.Bytes = removal.Objects+1, removal.Bytes+o.Size
			}
		}
	}
	return nil
}

// maxPrunePasses is more than the manifests of a day that is pushed in one go.
const maxPrunePasses = 500
