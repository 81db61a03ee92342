package fs

import (
	"cmp"
	"context"
	"path"
	"slices"

	"github.com/hritfs/hritfs/fs/internal/cache"
	"github.com/hritfs/hritfs/fs/internal/colour"
	"github.com/hritfs/hritfs/fs/internal/picture"
	"github.com/hritfs/hritfs/fs/internal/window"
)

// compositeFolder holds the views that join the channels of one observation.
type compositeFolder struct{ place }

// list goes on past a channel that the store cannot give, which must not hide
// the views of the others.
func (f compositeFolder) list(ctx context.Context) ([]*Node, error) {
	channels, fault := observationFolder{f.at(path.Dir(f.dir))}.channels(ctx)
	var all stamp
	for _, c := range channels {
		all = all.join(c.stamp)
	}
	nodes, err := remember(ctx, f.FS, cache.Key{ID: all.id, Kind: f.dir}, func() (nodes []*Node, size int64, _ error) {
		var images []*window.Image
		for _, c := range channels {
			images, size = append(images, c.image), size+c.size
		}
		for _, v := range picture.Composites(images) {
			nodes = append(nodes, viewNode(f.path(v.Name), v, all))
		}
		return nodes, size, nil
	})
	coloured, colourErr := f.colourNodes(ctx, channels, fault, (*colour.Scene).Views)
	return slices.Concat(nodes, coloured), cmp.Or(err, colourErr, fault)
}

func (f compositeFolder) lookup(ctx context.Context, name string) (*Node, error) {
	nodes, err := f.list(ctx)
	return pick(nodes, err, name)
}
