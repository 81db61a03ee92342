package fs

import (
	"cmp"
	"context"
	iofs "io/fs"
	"maps"
	"path"
	"slices"
	"strings"
	"time"

	"github.com/hritfs/hritfs/internal/layout"
)

const zarrSuffix = ".zarr"

// zarrFolder has a folder of cubes for each channel.
type zarrFolder struct{ place }

// list takes the channels that have finished an image, and those that are at their first.
func (f zarrFolder) list(ctx context.Context) (nodes []*Node, _ error) {
	images, fault := latestFolder{f.at(layout.Latest)}.images(ctx)
	names, modTime := slices.Collect(maps.Keys(images)), rootFolder{f.at(".")}.modTime(ctx)
	lastDay, err := f.fullDisks(ctx, modTime.Truncate(24*time.Hour))
	if fault = cmp.Or(fault, err); len(lastDay) > 0 {
		channels, err := f.at(lastDay[len(lastDay)-1].Path).listing(ctx)
		for _, d := range channels.dirs {
			names = append(names, d.Name)
		}
		fault = cmp.Or(fault, unlessAbsent(err))
	}
	for _, name := range slices.Compact(slices.Sorted(slices.Values(names))) {
		nodes = append(nodes, f.below(name).node(cubesFolder{f.below(name)}, modTime).as(KindZarr))
	}
	return nodes, fault
}

func (f zarrFolder) lookup(ctx context.Context, name string) (*Node, error) {
	nodes, err := f.list(ctx)
	return pick(nodes, err, name)
}

// cubesFolder has a cube for each day with a full disk of one channel.
type cubesFolder struct{ place }

func (f cubesFolder) list(ctx context.Context) (nodes []*Node, _ error) {
	days, fault := f.at(".").listing(ctx)
	for _, d := range days.dirs {
		n, err := f.lookup(ctx, d.Name+zarrSuffix)
		if fault = cmp.Or(fault, unlessAbsent(err)); err == nil {
			nodes = append(nodes, n)
		}
	}
	return nodes, fault
}

func (f cubesFolder) lookup(ctx context.Context, name string) (*Node, error) {
	day, err := time.Parse(layout.DayFormat, strings.TrimSuffix(name, zarrSuffix))
	if err != nil || !strings.HasSuffix(name, zarrSuffix) {
		return nil, iofs.ErrNotExist
	}
	cube := cubeFolder{place: f.below(name), channel: path.Base(f.dir), day: day}
	observations, fault := f.fullDisks(ctx, day)
	for _, o := range observations {
		channel, err := f.at(o.Path).subfolder(ctx, cube.channel)
		if fault = cmp.Or(fault, unlessAbsent(err)); err == nil {
			return cube.node(cube, channel.modTime).as(KindZarr), nil
		}
	}
	return nil, notFound(fault)
}
