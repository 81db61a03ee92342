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

// latestFolder links to the newest finished image of each channel, and to the
// folders that are made from the newest observation.
type latestFolder struct{ place }

func (f latestFolder) list(ctx context.Context) (nodes []*Node, fault error) {
	images, fault := f.images(ctx)
	for _, name := range slices.AppendSeq(slices.Collect(maps.Keys(images)), maps.Keys(derivedFolders)) {
		n, err := f.lookup(ctx, name)
		if fault = cmp.Or(fault, unlessAbsent(err)); err == nil {
			nodes = append(nodes, n)
		}
	}
	return nodes, fault
}

func (f latestFolder) lookup(ctx context.Context, name string) (*Node, error) {
	images, err := f.images(ctx)
	if err != nil {
		return nil, err
	}
	if dir, ok := images[name]; ok {
		return f.channelLink(ctx, dir)
	}
	if derivedFolders[name] != nil {
		return f.derivedLink(ctx, images, name)
	}
	return nil, iofs.ErrNotExist
}

// images returns the folder of each channel's newest finished image.
func (f latestFolder) images(ctx context.Context) (map[string]string, error) {
	return remember(ctx, f.FS, f.key("latest"), func() (map[string]string, int64, error) {
		images, err := f.store.Latest()
		return images, 128 * int64(len(images)), err
	})
}

func (f latestFolder) channelLink(ctx context.Context, dir string) (*Node, error) {
	listing, err := f.at(dir).listing(ctx)
	if len(listing.files) == 0 {
		return nil, notFound(err)
	}
	return linkNode(f.path(path.Base(dir)), dir, observed(listing.files)), nil
}

// derivedLink goes to the best of the newest observations that has the folder.
func (f latestFolder) derivedLink(ctx context.Context, images map[string]string, name string) (*Node, error) {
	var channels []*Node
	for _, dir := range images {
		if link, err := f.channelLink(ctx, dir); err == nil {
			channels = append(channels, link)
		} else if !absent(err) {
			return nil, err
		}
	}
	slices.SortFunc(channels, func(a, b *Node) int {
		return cmp.Or(b.modTime.Add(headStart(b.name)).Compare(a.modTime.Add(headStart(a.name))), strings.Compare(a.name, b.name))
	})
	for _, link := range channels {
		n, err := observationFolder{f.at(path.Dir(images[link.name]))}.lookup(ctx, name)
		if err == nil {
			return linkNode(f.path(name), n.path, n.modTime).as(n.kind), nil
		} else if !absent(err) {
			return nil, err
		}
	}
	return nil, iofs.ErrNotExist
}

// headStart keeps a name such as latest/composite/colour.png from coming and
// going. Nearly every picture needs the infrared window channel, so the link
// waits for that; and beside HRIT it does not turn to LRIT, whose names differ.
func headStart(channel string) (lead time.Duration) {
	channel, lrit := strings.CutSuffix(channel, layout.LRITSuffix)
	if !lrit {
		lead += time.Hour
	}
	if channel == "IR105" || channel == "IR1" {
		lead += 30 * time.Minute
	}
	return lead
}
