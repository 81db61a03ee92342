package fs

import (
	"context"
	"path"
)

// groupFolder holds nothing but the store's folders: it is a day, a mode, ADD,
// or a type of additional data.
type groupFolder struct {
	place
	// open gives a subfolder its kind.
	open func(place) folder
}

func (f groupFolder) list(ctx context.Context) ([]*Node, error) { return f.subfolders(ctx, f.open) }

func (f groupFolder) lookup(ctx context.Context, name string) (*Node, error) {
	return f.subfolder(ctx, name, f.open)
}

// openDay returns the folder of DAY/MODE/NUMBER, DAY/ADD/TYPE/NUMBER and DAY/OTHER.
func openDay(day place) folder {
	return groupFolder{day, func(p place) folder {
		switch path.Base(p.dir) {
		case otherName:
			return otherFolder{p}
		case additionalName:
			return groupFolder{p, openAdditionalType}
		}
		return groupFolder{p, func(p place) folder { return observationFolder{p} }}
	}}
}

func openAdditionalType(p place) folder {
	return groupFolder{p, func(p place) folder { return additionalFolder{p} }}
}
