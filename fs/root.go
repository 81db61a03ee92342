package fs

import (
	"cmp"
	"context"
	iofs "io/fs"
	"path"
	"slices"
	"strings"
	"time"

	"github.com/hritfs/hritfs/index"
	"github.com/hritfs/hritfs/internal/layout"
)

// rootFolder holds the days, other ways into them, and the station's files.
type rootFolder struct{ place }

// root starts a walk, which sees all that the store has by now.
func (t *FS) root() rootFolder {
	t.changes.catchUp()
	return rootFolder{t.at(".")}
}

func (f rootFolder) list(ctx context.Context) ([]*Node, error) {
	days, err := f.subfolders(ctx)
	return slices.Concat(days, f.shortcuts(ctx), f.station.nodes()), err
}

func (f rootFolder) lookup(ctx context.Context, name string) (*Node, error) {
	switch {
	case name == statusFile || name == signalFile:
		return pick(f.station.nodes(), nil, name)
	case !layout.IsDay(name):
		return pick(f.shortcuts(ctx), nil, name)
	}
	return f.subfolder(ctx, name)
}

// walk returns the node at a valid path. follow says whether to follow a final link.
func (f rootFolder) walk(ctx context.Context, name string, follow bool) (n *Node, err error) {
	if name == "." {
		return f.node(f, f.modTime(ctx)), ctx.Err()
	}
	for in := folder(f); name != ""; in = n.folder {
		if in == nil {
			return nil, iofs.ErrNotExist
		}
		var first string
		first, name, _ = strings.Cut(name, "/")
		if n, err = in.lookup(ctx, first); err == nil {
			err = cmp.Or(n.fault, ctx.Err())
		}
		if err != nil {
			return nil, err
		}
		if n.target != "" && (follow || name != "") {
			return f.walk(ctx, path.Join(path.Dir(n.path), n.target, name), follow)
		}
	}
	return n, nil
}

func (f rootFolder) shortcuts(ctx context.Context) []*Node {
	modTime, latest, byTime, cubes := f.modTime(ctx), f.below(layout.Latest), f.below(layout.ByTime), f.below(layout.Zarr)
	return []*Node{
		latest.node(latestFolder{latest}, modTime),
		byTime.node(byTimeFolder{byTime}, modTime),
		cubes.node(zarrFolder{cubes}, modTime).as(KindZarr),
	}
}

// modTime is that of the last day.
func (f rootFolder) modTime(ctx context.Context) time.Time {
	listing, _ := f.listing(ctx) // status.json must be reachable whatever ails the store
	if len(listing.dirs) == 0 {
		return time.Unix(0, 0).UTC()
	}
	return slices.MaxFunc(listing.dirs, func(a, b index.Dir) int { return a.Time.Compare(b.Time) }).Time
}
