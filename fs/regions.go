package fs

import (
	"cmp"
	"context"
	iofs "io/fs"
	"path"
	"slices"

	"github.com/hritfs/hritfs/fs/internal/cache"
	"github.com/hritfs/hritfs/fs/internal/colour"
	"github.com/hritfs/hritfs/fs/internal/region"
	"github.com/hritfs/hritfs/fs/internal/view"
)

// Regions are named boxes of longitude and latitude. The zero value has none.
type Regions struct{ list []region.Region }

// ParseRegions reads regions, each NAME=WEST,SOUTH,EAST,NORTH in degrees or a
// built-in name, such as korea. An EAST under WEST crosses 180.
func ParseRegions(texts ...string) (Regions, error) {
	list, err := region.ParseAll(texts)
	return Regions{list}, err
}

// regionsFolder has a folder for each region that its observation shows.
type regionsFolder struct{ place }

func (f regionsFolder) list(ctx context.Context) ([]*Node, error) {
	return f.shown(ctx, f.drawing.regions)
}

func (f regionsFolder) lookup(ctx context.Context, name string) (*Node, error) {
	i := slices.IndexFunc(f.drawing.regions, func(r region.Region) bool { return r.Name == name })
	if i < 0 {
		return nil, iofs.ErrNotExist
	}
	nodes, err := f.shown(ctx, f.drawing.regions[i:i+1])
	return pick(nodes, err, name)
}

func (f regionsFolder) shown(ctx context.Context, regions []region.Region) (nodes []*Node, _ error) {
	if len(regions) == 0 {
		return nil, nil
	}
	observation := observationFolder{f.at(path.Dir(f.dir))}
	channels, fault := observation.channels(ctx)
	stored, _ := observation.subfolders(ctx) // fault has its error
	for _, r := range regions {
		if slices.ContainsFunc(channels, func(c *channel) bool { return r.ShownBy(c.image) }) {
			p := f.below(r.Name)
			nodes = append(nodes, p.node(regionFolder{p, observation, r}, newest(stored)).as(pictureKinds))
		}
	}
	return nodes, fault
}

// regionFolder holds the maps of one region.
type regionFolder struct {
	place
	observation observationFolder
	region      region.Region
}

func (f regionFolder) list(ctx context.Context) ([]*Node, error) {
	channels, fault := f.observation.channels(ctx)
	nodes, err := f.colourNodes(ctx, channels, fault, func(s *colour.Scene) []view.View { return f.region.ColourViews(s, f.drawing.lines) })
	for _, c := range channels {
		own, ownErr := remember(ctx, f.FS, cache.Key{ID: c.stamp.id, Kind: f.path(c.image.Name)}, func() ([]*Node, int64, error) {
			return f.drawnNodes(f.region.ChannelViews(c.image, f.drawing.lines), c.stamp), c.size, nil
		})
		nodes, err = slices.Concat(nodes, own), cmp.Or(err, ownErr)
	}
	return nodes, cmp.Or(err, fault)
}

func (f regionFolder) lookup(ctx context.Context, name string) (*Node, error) {
	nodes, err := f.list(ctx)
	return pick(nodes, err, name)
}
