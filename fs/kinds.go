package fs

import (
	"cmp"
	"fmt"
	"path"
	"slices"
	"strings"
)

// Kinds is a set of kinds of file.
type Kinds uint8

// The kinds of file in the tree.
const (
	// KindXRIT is the files that were received. All the others are made from them.
	KindXRIT Kinds = 1 << iota
	KindJSON
	KindPNG
	KindTIFF
	// KindData is the payloads of additional data, whatever their format.
	KindData
	KindZarr
)

// kindNames is in the order of the bits.
var kindNames = []string{"xrit", "json", "png", "tif", "data", "zarr"}

// ParseKinds reads the names xrit, json, png, tif, data and zarr.
func ParseKinds(names []string) (kinds Kinds, _ error) {
	for _, name := range names {
		i := slices.Index(kindNames, strings.ToLower(strings.TrimSpace(name)))
		if i < 0 {
			return 0, fmt.Errorf("there is no kind of file %q; there are %s", name, strings.Join(kindNames, ", "))
		}
		kinds |= 1 << i
	}
	return kinds, nil
}

// WithViews returns the same tree with another [Options.Views]. It is cheap, and need not be closed.
func (t *FS) WithViews(kinds Kinds) *FS {
	other := *t
	other.listed = cmp.Or(kinds, allKinds)
	return &other
}

// Kind returns a file's kind. For a folder or a link it returns all that may lie below.
func (n *Node) Kind() Kinds {
	switch {
	case n.kind != 0:
		return n.kind
	case !n.mode.IsRegular():
		return allKinds
	}
	return kindOfExtension[path.Ext(n.name)]
}

const (
	allKinds     = KindZarr<<1 - 1
	pictureKinds = KindPNG | KindTIFF
)

var kindOfExtension = map[string]Kinds{".json": KindJSON, ".png": KindPNG, ".tif": KindTIFF}

// as gives a new node a kind that its name does not show.
func (n *Node) as(kind Kinds) *Node {
	n.kind = kind
	return n
}
