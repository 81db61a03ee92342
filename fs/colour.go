package fs

import (
	"context"

	"github.com/hritfs/hritfs/fs/internal/cache"
	"github.com/hritfs/hritfs/fs/internal/colour"
	"github.com/hritfs/hritfs/fs/internal/region"
	"github.com/hritfs/hritfs/fs/internal/underlay"
	"github.com/hritfs/hritfs/fs/internal/view"
	"github.com/hritfs/hritfs/fs/internal/window"
)

// Underlay is a picture of the cloudless Earth. The zero value is the built-in one.
type Underlay struct{ ground underlay.Map }

// LoadUnderlay reads a JPEG or PNG of the whole Earth in longitude and latitude,
// with 180 west at its left edge, from 360 to 21,600 pixels wide.
func LoadUnderlay(path string) (Underlay, error) {
	ground, err := underlay.Load(path)
	return Underlay{ground}, err
}

// drawing is the options that change pictures.
type drawing struct {
	ground  underlay.Map
	regions []region.Region
	lines   region.Lines
	// id enters the versions of those pictures, which outlive the process as ETags.
	id [32]byte
}

func newDrawing(opt Options) drawing {
	d := drawing{ground: opt.Underlay.ground, regions: opt.Regions.list, lines: region.Lines{Borders: opt.Borders, Grid: opt.Grid}}
	d.id = cache.ID("%x %v %v", d.ground.ID, d.regions, d.lines)
	return d
}

// drawnNodes returns the nodes of views that the options change.
func (p place) drawnNodes(views []view.View, s stamp) (nodes []*Node) {
	s.id = digest(s.id, p.drawing.id)
	for _, v := range views {
		nodes = append(nodes, viewNode(p.path(v.Name), v, s))
	}
	return nodes
}

// colourNodes returns a folder's colour pictures. They make do with the channels
// that there are, so a fault that hid one must fail them, or they would hide it.
func (p place) colourNodes(ctx context.Context, channels []*channel, fault error, views func(*colour.Scene) []view.View) ([]*Node, error) {
	var all stamp
	var images []*window.Image
	var size int64
	for _, c := range channels {
		all, images, size = all.join(c.stamp), append(images, c.image), size+c.size
	}
	nodes, err := remember(ctx, p.FS, cache.Key{ID: all.id, Kind: p.path(colour.Name)}, func() (nodes []*Node, _ int64, _ error) {
		for _, scene := range colour.Scenes(images, p.drawing.ground) {
			nodes = append(nodes, p.drawnNodes(views(scene), all)...)
		}
		return nodes, size, nil
	})
	if fault == nil {
		return nodes, err
	}
	var failed []*Node
	for _, n := range nodes {
		failed = append(failed, faultyNode(n.path, fault))
	}
	return failed, err
}
