package fs

import (
	"cmp"
	"context"
	"path"
	"slices"
	"strings"
	"time"

	"github.com/hritfs/hritfs/fs/internal/cache"
	"github.com/hritfs/hritfs/fs/internal/picture"
	"github.com/hritfs/hritfs/fs/internal/segment"
	"github.com/hritfs/hritfs/fs/internal/view"
	"github.com/hritfs/hritfs/fs/internal/window"
)

// channelFolder holds the segments of one image, and the views that join them.
type channelFolder struct{ place }

func (f channelFolder) list(ctx context.Context) ([]*Node, error) {
	nodes, err := f.storedFiles(ctx, f.segmentNodes)
	if len(nodes) == 0 {
		return nil, err
	}
	joined, _ := f.joinedNodes(ctx) // each carries its own fault
	return append(nodes, joined...), cmp.Or(err, ctx.Err())
}

func (f channelFolder) lookup(ctx context.Context, name string) (*Node, error) {
	if strings.HasPrefix(name, "segment_") {
		return f.segmentFile(ctx, name, f.segmentNodes)
	}
	nodes, err := f.joinedNodes(ctx)
	return pick(nodes, err, name)
}

func (f channelFolder) segmentNodes(s *segment.Segment) []*Node {
	var problem string
	var nodes []*Node
	if s.Readable() {
		nodes, problem = f.segmentPicture(s)
	}
	return append(nodes, f.xritNodes(s, problem)...)
}

// joinedNodes returns full.json, and the views of the whole image. These need
// every segment, so they fail if the store cannot give one.
func (f channelFolder) joinedNodes(ctx context.Context) ([]*Node, error) {
	c, fault := f.channel(ctx)
	if c == nil {
		return nil, fault
	}
	nodes := slices.Clone(c.views)
	if fault != nil {
		for i, n := range nodes {
			nodes[i] = faultyNode(n.path, fault)
		}
	}
	return append(nodes, f.reportNode(c, fault)), fault
}

// A channel is an image's segments in their places.
type channel struct {
	// files is all that the store lists, and segments those whose headers it gave.
	files    []segment.File
	segments []*segment.Segment
	stamp    stamp
	image    *window.Image
	summary  picture.Summary
	views    []*Node
	// size estimates the memory that the channel keeps alive.
	size int64
}

// channel joins the folder's segments. If the store cannot give some of them,
// it returns the error beside a channel made of the others.
func (f channelFolder) channel(ctx context.Context) (*channel, error) {
	listing, fault := f.listing(ctx)
	if len(listing.files) == 0 {
		return nil, notFound(fault)
	}
	c := &channel{files: listing.files}
	for _, file := range c.files {
		s, err := f.segment(ctx, file)
		if fault = cmp.Or(fault, err); err == nil {
			c.segments, c.stamp, c.size = append(c.segments, s), c.stamp.join(segmentStamp(s)), c.size+s.Weight()
		}
	}
	c, err := remember(ctx, f.FS, cache.Key{ID: c.stamp.id, Kind: f.dir, N: len(c.files)}, func() (*channel, int64, error) {
		f.join(c)
		return c, c.size, nil
	})
	return c, cmp.Or(err, fault)
}

// largestTable is the memory that a calibration may take, however short its text.
const largestTable = 64 << 10

// join makes the channel's image and views from its segments.
func (f channelFolder) join(c *channel) {
	parts := window.Channel{Name: path.Base(f.dir), Time: observed(c.files)}
	calibration := ""
	for _, s := range c.segments {
		if s.Readable() {
			parts.Segments = append(parts.Segments, pictureSegment(s))
			if s.Headers.DataFunction != calibration && s.Headers.DataFunction != "" {
				calibration, c.size = s.Headers.DataFunction, c.size+largestTable
			}
		}
	}
	c.image = f.images.Join(parts)
	var views []view.View
	views, c.summary = picture.Channel(c.image)
	for _, v := range views {
		c.views = append(c.views, viewNode(f.path(v.Name), v, c.stamp))
	}
}

// segmentPicture returns a readable segment's PNG, or says why there is none.
func (t *FS) segmentPicture(s *segment.Segment) (nodes []*Node, problem string) {
	if s.Headers.Structure == nil {
		return nil, "the file has no image structure header"
	}
	v, err := picture.Segment(t.images.Alone(pictureSegment(s)))
	if err != nil {
		return nil, err.Error()
	}
	return []*Node{viewNode(stem(s.Entry.Path)+".png", v, segmentStamp(s))}, ""
}

func pictureSegment(s *segment.Segment) window.Segment {
	return window.Segment{
		ID: s.ID(), Path: s.Entry.Path, Number: segmentNumber(s.Entry),
		Headers: s.Headers, Length: s.Headers.FieldLength(s.Entry.Size), Head: s.Head, Damaged: len(s.Missing) > 0, Load: s.ReadField,
	}
}

// observed returns the earliest observation time among some files.
func observed(files []segment.File) time.Time {
	return slices.MinFunc(files, func(a, b segment.File) int { return a.Entry().Time.Compare(b.Entry().Time) }).Entry().Time
}
