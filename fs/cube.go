package fs

import (
	"cmp"
	"context"
	"image"
	"math"
	"path"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/hritfs/hritfs/fs/internal/cache"
	"github.com/hritfs/hritfs/fs/internal/window"
	"github.com/hritfs/hritfs/fs/internal/zarr"
	"github.com/hritfs/hritfs/internal/layout"
)

// cubeFolder is one channel's day as a Zarr group, or one of the group's arrays.
type cubeFolder struct {
	place
	channel string
	day     time.Time
	// array is empty for the group.
	array string
}

// A cube is a group's description, and the nodes that follow from that alone.
type cube struct {
	zarr.Cube
	modTime time.Time
	// files holds those of each array, and the group's own under "".
	files map[string][]*Node
}

func (f cubeFolder) list(ctx context.Context) ([]*Node, error) {
	c, err := f.cube(ctx)
	if err != nil {
		return nil, unlessAbsent(err)
	}
	nodes := f.fixedNodes(c)
	for slot := range zarr.Slots {
		nodes = append(nodes, f.chunkNodes(ctx, c, slot, "")...)
	}
	return nodes, ctx.Err()
}

func (f cubeFolder) lookup(ctx context.Context, name string) (*Node, error) {
	c, err := f.cube(ctx)
	if err != nil {
		return nil, err
	}
	nodes := f.fixedNodes(c)
	number, _, _ := strings.Cut(name, ".")
	if slot, err := strconv.Atoi(number); err == nil && slot >= 0 && slot < zarr.Slots {
		nodes = append(nodes, f.chunkNodes(ctx, c, slot, name)...)
	}
	return pick(nodes, nil, name)
}

// fixedNodes returns all that is here but the chunks that are made from images.
func (f cubeFolder) fixedNodes(c *cube) []*Node {
	nodes := slices.Clone(c.files[f.array])
	for name := range c.files {
		if f.array == "" && name != "" {
			array := cubeFolder{f.below(name), f.channel, f.day, name}
			nodes = append(nodes, array.node(array, c.modTime).as(KindZarr))
		}
	}
	return nodes
}

// cube takes the grid and the unit of the day's first image that has both.
func (f cubeFolder) cube(ctx context.Context) (*cube, error) {
	group := f.at(strings.TrimSuffix(f.dir, "/"+f.array))
	return remember(ctx, f.FS, group.key("cube"), func() (*cube, int64, error) {
		first, err := f.firstImage(ctx, f.day, 24*time.Hour, func(*window.Image) bool { return true })
		if first == nil {
			return nil, 0, notFound(err)
		}
		m := first.image
		c := &cube{modTime: m.Time, files: map[string][]*Node{}}
		c.Cube = zarr.Cube{Name: strings.TrimSuffix(f.channel, layout.LRITSuffix), Unit: m.Unit(), Day: f.day, Size: m.Size, Grid: *m.Grid}
		size := 0
		for name, content := range c.Files() {
			array, _ := path.Split(name)
			array = strings.TrimSuffix(array, "/")
			c.files[array] = append(c.files[array], bytesNode(group.path(name), content, c.modTime).as(KindZarr))
			size += 512 + len(content)
		}
		return c, int64(size), nil
	})
}

// firstImage returns the first placed and calibrated image in a part of the day
// that suits, if any, and the store's first fault on the way to it.
func (f cubeFolder) firstImage(ctx context.Context, from time.Time, length time.Duration, suits func(*window.Image) bool) (*channel, error) {
	observations, fault := f.fullDisks(ctx, f.day)
	for _, o := range observations {
		if since := o.Time.Sub(from); since < 0 || since >= length {
			continue
		}
		c, err := channelFolder{f.at(o.Path).below(f.channel)}.channel(ctx)
		if fault = cmp.Or(fault, unlessAbsent(err)); c != nil && c.image.Err == nil && c.image.Grid != nil && c.image.Calibrated() && suits(c.image) {
			return c, fault
		}
	}
	return nil, fault
}

// offset returns where the cube's first pixel lies in an image, to the nearest
// pixel. It reports false for an image of another scale, satellite or unit.
func (c *cube) offset(m *window.Image) (image.Point, bool) {
	g := m.Grid
	drift := max(math.Abs(g.StepX/c.Grid.StepX-1)*float64(c.Size.X), math.Abs(g.StepY/c.Grid.StepY-1)*float64(c.Size.Y))
	return image.Pt(int(math.Round(g.Column-c.Grid.Column)), int(math.Round(g.Row-c.Grid.Row))),
		drift < 0.5 && g.Longitude == c.Grid.Longitude && m.Unit() == c.Unit
}

// chunkNodes returns a slot's chunks in this array, or only the one with a
// name. Where the store fails they are there and cannot be read, since readers
// take a chunk that they cannot find for an empty one.
func (f cubeFolder) chunkNodes(ctx context.Context, c *cube, slot int, name string) (nodes []*Node) {
	if f.array != c.Name && f.array != zarr.Observed {
		return nil
	}
	source, fault := f.firstImage(ctx, c.Start(slot), zarr.SlotLength, func(m *window.Image) bool {
		_, fits := c.offset(m)
		return fits
	})
	for _, chunk := range c.Chunks(f.array, slot) {
		switch at := f.path(chunk.Name); {
		case name != "" && name != chunk.Name:
		case fault != nil:
			n := fileNode(at, 4*int64(chunk.Area.Dx()*chunk.Area.Dy()), stamp{observed: c.Day}, func(context.Context, []byte, int64) (int, error) { return 0, fault })
			nodes = append(nodes, n.as(KindZarr))
		case source == nil:
		case f.array == zarr.Observed:
			nodes = append(nodes, bytesNode(at, c.Time(slot, source.image.Observed), source.stamp.modTime()).as(KindZarr))
		default:
			offset, _ := c.offset(source.image)
			nodes = append(nodes, f.valuesNode(at, source, chunk.Area.Add(offset)))
		}
	}
	return nodes
}

// valuesNode serves an area of an image as little-endian floats.
func (t *FS) valuesNode(name string, source *channel, area image.Rectangle) *Node {
	m, version := source.image, source.stamp
	version.id = cache.ID("%x %v", version.id, area)
	content := cachedContent(t.files, cache.Key{ID: version.id, Kind: "chunk"}, func(ctx context.Context) ([]byte, error) {
		values, err := m.Values(ctx, window.Request{Size: m.Size, Area: area})
		return zarr.Encode(values.Pix), err
	})
	return fileNode(name, 4*int64(area.Dx()*area.Dy()), version, content).as(KindZarr)
}
