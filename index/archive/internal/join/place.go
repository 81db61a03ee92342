// Package join makes one day's tree of the receptions of many stations. It goes
// by labels and heads alone, and by no order of arrival. It does no I/O.
package join

import (
	"cmp"
	"crypto/sha256"
	"fmt"
	"path"
	"slices"
	"time"

	"github.com/hritfs/hritfs/codec/span"
	"github.com/hritfs/hritfs/codec/xrit"
	"github.com/hritfs/hritfs/index/archive/internal/manifest"
	"github.com/hritfs/hritfs/index/internal/record"
	"github.com/hritfs/hritfs/internal/layout"
)

// Reception is one station's copy of a file.
type Reception struct {
	*record.Label
	Station string
	// Sent is nil for a file of the local store.
	Sent *manifest.File
}

// Rules are what joining needs to know beside the receptions.
type Rules struct {
	// LocalHead reads a head from the local store. With an error, it gives nil.
	LocalHead func(record.Label) []byte
	// Rivals are pairs of sums of receptions that were found to disagree.
	Rivals [][2][32]byte
}

// Head returns a reception's head.
func (rules Rules) Head(r Reception) []byte {
	if r.Sent != nil {
		return r.Sent.Head()
	}
	return rules.LocalHead(*r.Label)
}

// File is the receptions of one file.
type File struct {
	// Label describes what they hold between them. It has a Partition only if
	// the local store has all of that.
	Label record.Label
	// Receptions has the fullest first, and of equals the local one.
	Receptions []Reception
}

// placement gives paths to the files that ask for one observation's folder, one
// message's, or OTHER.
type placement struct {
	Rules
	files  []*File
	byPath map[string]*File
	byName map[identity][]*File
	// first is the time of the first file below each base, and sibling the first file of each folder.
	first   map[string]time.Time
	sibling map[string]*File
}

// identity is equal for labels that [record.MayJoin].
type identity struct {
	name string
	size int64
	sum  [32]byte
}

func identify(l *record.Label) identity {
	if l.Name == "" {
		return identity{size: l.Size, sum: l.Sum}
	}
	return identity{name: l.Name, size: l.Size}
}

// place leaves local files where they are, and fits the others round them by
// the store's own rules. Where stations differ, the first by name gets the usual
// paths, so that no image mixes two stations' different pictures.
func (rules Rules) place(receptions []Reception) []*File {
	p := placement{rules, nil, map[string]*File{}, map[identity][]*File{}, map[string]time.Time{}, map[string]*File{}}
	displaced := func(r Reception) int { // by a rival or a twin, at its own station
		if r.Sent == nil {
			return -1
		}
		return max(len(r.Path)-len(path.Join(r.Sent.Claim.Base, r.Sent.Claim.Rest)), 0)
	}
	slices.SortFunc(receptions, func(a, b Reception) int {
		return cmp.Or(cmp.Compare(displaced(a), displaced(b)), a.Time.Compare(b.Time), cmp.Compare(a.Station, b.Station),
			cmp.Compare(a.Missing.Total(), b.Missing.Total()), slices.Compare(a.Sum[:], b.Sum[:]), a.Received.Compare(b.Received))
	})
	for _, r := range receptions {
		if r.Sent == nil {
			p.add(r, r.Path, r.Time)
		} else if f := p.sameFile(r); f != nil {
			f.Receptions = append(f.Receptions, r)
		} else if name, ok := p.freePath(r); ok {
			p.add(r, name, r.Sent.Claim.Time)
		}
	}
	for _, f := range p.files {
		f.describe()
	}
	return p.files
}

func (p *placement) add(r Reception, name string, observed time.Time) {
	f := &File{record.Label{Path: name, Time: observed}, []Reception{r}}
	p.files, p.byPath[name] = append(p.files, f), f
	p.byName[identify(r.Label)] = append(p.byName[identify(r.Label)], f)
	if _, ok := p.first[baseOf(name)]; !ok {
		p.first[baseOf(name)] = observed
	}
	if dir := path.Dir(name); p.sibling[dir] == nil {
		p.sibling[dir] = f
	}
}

// maxRivals bounds the work that many files of one name can cause.
const maxRivals = 32

// sameFile returns the file that r is another reception of, as far as can be told.
func (p *placement) sameFile(r Reception) *File {
	candidates := p.byName[identify(r.Label)]
	candidates = candidates[:min(len(candidates), maxRivals)]
	for _, f := range candidates {
		if slices.ContainsFunc(f.Receptions, func(other Reception) bool { return other.Sum == r.Sum }) {
			return f
		}
	}
	for _, f := range candidates {
		if !slices.ContainsFunc(f.Receptions, func(other Reception) bool { return p.differ(r, other) }) && p.headsAgree(r, f.Receptions[0]) {
			return f
		}
	}
	return nil
}

// differ reports whether two receptions with different sums are known to be of different files.
func (rules Rules) differ(a, b Reception) bool {
	keptApart := a.Station == b.Station && a.Path != b.Path
	return keptApart || slices.Equal(a.Missing, b.Missing) ||
		slices.Contains(rules.Rivals, [2][32]byte{a.Sum, b.Sum}) || slices.Contains(rules.Rivals, [2][32]byte{b.Sum, a.Sum})
}

func (rules Rules) headsAgree(a, b Reception) bool {
	x, y := rules.Head(a), rules.Head(b)
	n := int64(min(len(x), len(y)))
	_, ok := record.Join(xrit.File{Data: x[:n], Missing: a.Missing.Window(0, n)}, xrit.File{Data: y[:n], Missing: b.Missing.Window(0, n)})
	return ok
}

// freePath fails only if even the path named for r's sum is taken.
func (p *placement) freePath(r Reception) (string, bool) {
	claim := r.Sent.Claim
	try := func(base string) (string, bool) {
		name := path.Join(base, claim.Rest)
		if first, taken := p.first[base]; taken && claim.Rest != "" {
			occupant := layout.Occupant{Time: first}
			if f := p.sibling[path.Dir(name)]; f != nil {
				occupant.Sibling, occupant.SiblingTime = f.Label.Path, f.Label.Time
			}
			if !claim.Belongs(occupant) {
				return "", false
			}
		}
		if f := p.byPath[name]; f != nil && claim.Rest != "" {
			if held := f.Receptions[0]; record.Twins(*held.Label, p.Head(held), *r.Label, p.Head(r)) {
				name = layout.Twin(name)
			}
		}
		return name, p.byPath[name] == nil
	}
	if name, ok := try(claim.Base); ok { // as nearly always, which spares making the other names
		return name, true
	}
	for _, base := range claim.Bases(r.Sum)[1:] {
		if name, ok := try(base); ok {
			return name, true
		}
	}
	return "", false
}

// describe completes the label, from the fewest receptions that hold all that there is.
func (f *File) describe() {
	slices.SortStableFunc(f.Receptions, func(a, b Reception) int { return cmp.Compare(a.Missing.Total(), b.Missing.Total()) })
	best := f.Receptions[0]
	l := *best.Label
	l.Path, l.Time, l.Stations = f.Label.Path, f.Label.Time, nil
	for _, r := range f.Receptions {
		if rest := l.Missing.Intersect(r.Missing); rest.Total() < l.Missing.Total() {
			l.Missing, l.Revision = rest, l.Revision+r.Revision+1
			if r.Received.After(l.Received) {
				l.Received = r.Received
			}
		}
		if r.Station != "" {
			l.Stations = append(l.Stations, r.Station)
		}
	}
	slices.Sort(l.Stations)
	l.Stations = slices.Compact(l.Stations)
	if best.Sent != nil || !slices.Equal(l.Missing, best.Missing) {
		// A local reception may be revised, so the sum rests on one that was sent.
		sent := f.Receptions[slices.IndexFunc(f.Receptions, func(r Reception) bool { return r.Sent != nil })]
		l.Sum, l.Partition = sent.SumWith(l.Missing), ""
	}
	f.Label = l
}

// SumWith identifies r's file with other holes. The true sum of that would take
// its bytes to work out.
func (r Reception) SumWith(missing span.Set) [32]byte {
	if slices.Equal(missing, r.Missing) {
		return r.Sum
	}
	return sha256.Sum256(fmt.Append(nil, r.Sum, missing))
}
