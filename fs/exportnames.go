package fs

import (
	"path"
	"strings"

	"github.com/hritfs/hritfs/internal/layout"
)

// Naming is a way to name exported pictures side by side.
type Naming int

const (
	// TreeNames keeps the tree's folders and names.
	TreeNames Naming = iota
	// SanchezNames are like IMG_FD_020_IR105_20200907_032006.jpg. Of a folder
	// that is exported, they take each channel's full.png alone.
	SanchezNames
	// FFmpegNames are like 20200907T032006Z_IR105_preview.jpg, and so sort by
	// time. Of a folder that is exported, they leave out single segments.
	FFmpegNames
)

// picturePath is the path of a picture taken apart.
type picturePath struct {
	mode, number string
	// below is the rest of the path, with no extension.
	below []string
}

// splitPicturePath reports false for a node that is no PNG view of an observation.
func splitPicturePath(n *Node) (picturePath, bool) {
	parts := strings.Split(strings.TrimSuffix(n.path, ".png"), "/")
	if n.view == nil || n.Kind() != KindPNG || layout.KindOf(path.Join(parts[:3]...)) != layout.ObservationFolder {
		return picturePath{}, false
	}
	number, _, _ := strings.Cut(parts[2], "_") // a rival's has its time too
	return picturePath{parts[1], number, parts[3:]}, true
}

// name returns "" for a node that the naming leaves out. asked says that the
// node itself was asked for, and not a folder above it.
func (naming Naming) name(n *Node, asked bool) string {
	p, ok := splitPicturePath(n)
	switch {
	case !ok:
	case naming == FFmpegNames && (asked || !strings.HasPrefix(n.name, "segment_")):
		return timeName(n.observed, n.path) + "_" + strings.Join(p.below, "_") + ".jpg"
	case naming == SanchezNames && (asked || n.name == "full.png"):
		channel := strings.TrimSuffix(p.below[0], layout.LRITSuffix)
		if derivedFolders[channel] != nil {
			channel = strings.Join(p.below[1:], "-")
		}
		return strings.Join([]string{"IMG", p.mode, p.number, channel, n.observed.UTC().Format("20060102_150405")}, "_") + ".jpg"
	}
	return ""
}

// copyName returns the relative path of a node's copy, or "" if it gets none.
// sideBySide says that the name has no folder, so that another may claim it too.
func (opt ExportOptions) copyName(m match) (name string, sideBySide bool) {
	switch {
	case opt.XRITNames && m.broadcast != "":
		return m.broadcast, true
	case opt.Names != TreeNames:
		return opt.Names.name(m.Node, m.asked), true
	case opt.asJPEG(m.Node):
		return strings.TrimSuffix(m.relative, ".png") + ".jpg", false
	case opt.XRITNames && (!opt.Compress || m.view == nil):
		return "", false
	}
	return m.relative, false
}

func (opt ExportOptions) wantsJPEG() bool { return opt.JPEG || opt.Width > 0 || opt.Names != TreeNames }

// asJPEG spares the PNG of additional data, whose payload may be a .jpg of the same name.
func (opt ExportOptions) asJPEG(n *Node) bool {
	return opt.wantsJPEG() && n.view != nil && n.Kind() == KindPNG && modeOf(n.path) != layout.Additional
}
