package fs

import (
	"cmp"
	"context"
	iofs "io/fs"

	"github.com/hritfs/hritfs/internal/layout"
)

// observationFolder holds the channels of one observation, and the folders
// that are made from them.
type observationFolder struct{ place }

// derivedFolders are in an observation if they would hold anything.
var derivedFolders = map[string]func(place) folder{
	layout.Composite: func(p place) folder { return compositeFolder{p} },
	layout.Regions:   func(p place) folder { return regionsFolder{p} },
}

func (f observationFolder) list(ctx context.Context) ([]*Node, error) {
	nodes, err := f.subfolders(ctx)
	for name := range derivedFolders {
		if n, err := f.lookup(ctx, name); err == nil {
			nodes = append(nodes, n)
		}
	}
	return nodes, cmp.Or(err, ctx.Err())
}

func (f observationFolder) lookup(ctx context.Context, name string) (*Node, error) {
	open, ok := derivedFolders[name]
	if !ok {
		return f.subfolder(ctx, name)
	}
	p := f.below(name)
	// If the store fails, the folder is there, and entering it gives the error.
	if nodes, err := open(p).list(ctx); len(nodes) == 0 && unlessAbsent(err) == nil {
		return nil, iofs.ErrNotExist
	}
	channels, _ := f.subfolders(ctx)
	return p.node(open(p), newest(channels)).as(pictureKinds), nil
}

// channels returns the observation's images. With an error, it leaves out those
// that the store cannot give whole.
func (f observationFolder) channels(ctx context.Context) (sound []*channel, fault error) {
	listing, fault := f.listing(ctx)
	for _, d := range listing.dirs {
		c, err := channelFolder{f.below(d.Name)}.channel(ctx)
		if err == nil {
			sound = append(sound, c)
		}
		fault = cmp.Or(fault, unlessAbsent(err))
	}
	return sound, fault
}
