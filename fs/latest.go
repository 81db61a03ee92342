package fs

import (
	"cmp"
	"context"
	iofs "io/fs"
)

// latestFolder links to the newest finished image of each channel.
type latestFolder struct{ place }

func (f latestFolder) list(ctx context.Context) (nodes []*Node, fault error) {
	images, fault := f.images(ctx)
	for name := range images {
		n, err := f.lookup(ctx, name)
		if fault = cmp.Or(fault, unlessAbsent(err)); err == nil {
			nodes = append(nodes, n)
		}
	}
	return nodes, fault
}

func (f latestFolder) lookup(ctx context.Context, name string) (*Node, error) {
	images, err := f.images(ctx)
	dir, ok := images[name]
	if !ok {
		return nil, notFound(err)
	}
	listing, err := f.at(dir).listing(ctx)
	if len(listing.Files) == 0 {
		return nil, cmp.Or(err, iofs.ErrNotExist)
	}
	return linkNode(f.path(name), dir, observed(listing.Files)), nil
}

// images returns the folder of each channel's newest finished image.
func (f latestFolder) images(ctx context.Context) (map[string]string, error) {
	return remember(ctx, f.FS, f.key("latest"), func() (map[string]string, int64, error) {
		images, err := f.store.Latest()
		return images, 128 * int64(len(images)), err
	})
}
