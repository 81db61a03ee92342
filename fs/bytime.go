package fs

import (
	"context"
	iofs "io/fs"
	"path"
	"strings"
	"time"

	"github.com/hritfs/hritfs/index"
)

// timeLayout starts a name that sorts by time.
const timeLayout = "20060102T150405Z"

// byTimeFolder has a link to each observation, named for its time.
type byTimeFolder struct{ place }

func (f byTimeFolder) list(ctx context.Context) ([]*Node, error) {
	return f.links(ctx, time.Time{}, time.Time{})
}

// lookup asks the store about one day, which serves the next names of an ls -l too.
func (f byTimeFolder) lookup(ctx context.Context, name string) (*Node, error) {
	at, err := time.Parse(timeLayout, name[:min(len(name), len(timeLayout))])
	if err != nil {
		return nil, iofs.ErrNotExist
	}
	span := 24 * time.Hour
	if _, ok := f.store.(index.Finder); !ok { // each observation then takes a listing
		span = 10 * time.Minute
	}
	from := at.Truncate(span)
	links, err := remember(ctx, f.FS, f.below(from.Format(timeLayout)).key("links"), func() ([]*Node, int64, error) {
		links, err := f.links(ctx, from, from.Add(span))
		return links, 512 * int64(len(links)), err
	})
	return pick(links, err, name)
}

// links gives a name that is taken the observation's own folder as a suffix.
func (f byTimeFolder) links(ctx context.Context, from, to time.Time) ([]*Node, error) {
	observations, err := f.observations(ctx, from, to)
	links, previous := make([]*Node, len(observations)), ""
	for i, o := range observations {
		name := timeName(o.Time, o.Path)
		if name == previous {
			name += "_" + path.Base(o.Path)
		} else {
			previous = name
		}
		links[i] = linkNode(f.dir+"/"+name, o.Path, o.Time)
	}
	return links, err
}

// timeName names the observation that a path of the tree is in, such as
// 20240101T030006Z, or 20240101T030006Z-ENH if it is no full disk.
func timeName(observed time.Time, within string) string {
	name := observed.UTC().Format(timeLayout)
	if mode := modeOf(within); mode != fullDisk {
		name += "-" + mode
	}
	return name
}

const fullDisk = "FD"

// modeOf returns the second element of a path.
func modeOf(name string) string {
	_, rest, _ := strings.Cut(name, "/")
	mode, _, _ := strings.Cut(rest, "/")
	return mode
}
