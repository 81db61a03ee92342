package join

import (
	"cmp"
	"crypto/sha256"
	"encoding/binary"
	"path"
	"slices"
	"strings"
	"time"

	"github.com/hritfs/hritfs/index"
	"github.com/hritfs/hritfs/index/internal/record"
	"github.com/hritfs/hritfs/internal/layout"
)

// Day is one day's tree. It does not change.
type Day struct {
	// Folders has every folder of the day, by its path.
	Folders map[string]*Folder
	// groups are the files that ask for the same base, by that base.
	groups map[string]group
}

// Folder is a folder's children, sorted by name.
type Folder struct {
	// Time is the earliest of the files below it.
	Time  time.Time
	Dirs  []index.Dir
	Files []*File
}

type group struct {
	// inputs is a digest of the receptions, which ignores their order.
	inputs [32]byte
	files  []*File
}

// baseOf returns the folder of a file's observation or message, or else OTHER.
func baseOf(file string) string {
	dir := path.Dir(file)
	if layout.KindOf(dir) == layout.ImageFolder {
		return path.Dir(dir)
	}
	return dir
}

// Claimed returns the folder that an observation or a message asked for, which is its own unless it is a rival.
func Claimed(base string) string {
	claimed, _, _ := strings.Cut(base, "_")
	return claimed
}

// Join makes the tree of a day's receptions, with the folders of some further
// observations. It takes from earlier, which may be nil and must have had the
// same rules, the groups that have not changed.
func (rules Rules) Join(receptions []Reception, further []index.Observation, earlier *Day) *Day {
	d := &Day{Folders: map[string]*Folder{}, groups: map[string]group{}}
	members := map[string][]Reception{}
	for _, r := range receptions {
		var base string
		switch {
		case r.Sent == nil:
			base = Claimed(baseOf(r.Path))
		case r.Sent.Claim.Rest == "":
			base = path.Dir(r.Sent.Claim.Base)
		default:
			base = r.Sent.Claim.Base
		}
		members[base] = append(members[base], r)
	}
	for base, receptions := range members {
		g := group{inputs: digest(receptions)}
		if earlier != nil && earlier.groups[base].inputs == g.inputs {
			g = earlier.groups[base]
		} else {
			g.files = rules.place(receptions)
		}
		d.groups[base] = g
		for _, f := range g.files {
			folder := d.folder(path.Dir(f.Label.Path), f.Label.Time)
			folder.Files = append(folder.Files, f)
		}
	}
	for _, o := range further {
		if d.Folders[o.Path] == nil {
			d.folder(o.Path, o.Time)
		}
	}
	for dir, f := range d.Folders {
		if parent := d.Folders[path.Dir(dir)]; parent != nil {
			parent.Dirs = append(parent.Dirs, index.Dir{Name: path.Base(dir), Time: f.Time})
		}
	}
	for _, f := range d.Folders {
		slices.SortFunc(f.Dirs, func(a, b index.Dir) int { return cmp.Compare(a.Name, b.Name) })
		slices.SortFunc(f.Files, func(a, b *File) int { return cmp.Compare(a.Label.Path, b.Label.Path) })
	}
	return d
}

func digest(receptions []Reception) [32]byte {
	sums := make([][32]byte, len(receptions))
	var text []byte
	for i, r := range receptions {
		text = binary.AppendVarint(append(append(append(text[:0], r.Sum[:]...), r.Station...), r.Path...), int64(r.Revision))
		if text = append(text, r.Partition...); r.Sent != nil {
			text = append(text, r.Sent.Pack[:]...)
		}
		sums[i] = sha256.Sum256(text)
	}
	slices.SortFunc(sums, func(a, b [32]byte) int { return slices.Compare(a[:], b[:]) })
	h := sha256.New()
	for _, sum := range sums {
		h.Write(sum[:])
	}
	return [32]byte(h.Sum(nil))
}

// folder returns a folder that has something of a time below it, and makes it if need be.
func (d *Day) folder(dir string, observed time.Time) *Folder {
	f := d.Folders[dir]
	if f == nil || observed.Before(f.Time) {
		f = cmp.Or(f, &Folder{})
		if f.Time, d.Folders[dir] = observed, f; strings.Contains(dir, "/") {
			d.folder(path.Dir(dir), observed)
		}
	}
	return f
}

// File returns the file at a path, or nil.
func (d *Day) File(name string) *File {
	files := cmp.Or(d.Folders[path.Dir(name)], &Folder{}).Files
	if i, ok := slices.BinarySearchFunc(files, name, func(f *File, name string) int { return cmp.Compare(f.Label.Path, name) }); ok {
		return files[i]
	}
	return nil
}

// Find returns the file that a label once described, though it may have gained
// receptions or moved since, or else nil.
func (d *Day) Find(l record.Label) *File {
	var atPath *File
	for _, f := range d.groups[Claimed(baseOf(l.Path))].files {
		if !record.MayJoin(f.Label, l) {
			continue
		}
		if slices.ContainsFunc(f.Receptions, func(r Reception) bool { return r.SumWith(l.Missing) == l.Sum }) {
			return f
		}
		if f.Label.Path == l.Path && l.Partition != "" { // its true sum will tell
			atPath = f
		}
	}
	return atPath
}

// Stations returns the names of those that have files in or beside an
// observation's folder. The local store's is empty if it has none.
func (d *Day) Stations(observation string) map[string]bool {
	stations := map[string]bool{}
	for _, f := range d.groups[Claimed(observation)].files {
		for _, r := range f.Receptions {
			stations[r.Station] = true
		}
	}
	return stations
}
