package packet

import (
	"fmt"
	"slices"

	"github.com/hritfs/hritfs/codec/xrit"
)

// close emits and forgets the files that match.
func (a *Assembler) close(match func(*file) bool) {
	a.files = slices.DeleteFunc(a.files, func(f *file) bool {
		if !match(f) {
			return false
		}
		f.restore(a.neighbours)
		a.save(f)
		a.stats.Unplaced += goodPackets(f.parts) - f.emitted
		if f.emitted == 0 && goodPackets(f.parts) > 0 && f.parts[0].broken {
			a.stats.Headless++
		}
		return true
	})
}

// saveForNow emits a file that may yet gain, unless that would be without a name
// which it may yet get.
func (a *Assembler) saveForNow(f *file) {
	if f.headless {
		f.restore(a.neighbours)
	}
	if !f.awaitsNeighbour() {
		a.save(f)
	}
}

// save emits a file as it stands, unless that has been done.
func (a *Assembler) save(f *file) {
	if f.saved {
		return
	}
	f.saved = true
	parts := f.vouched()
	size := max(f.size, parts[len(parts)-1].end()) - xrit.TransportHeaderSize
	pieces := piecesOf(parts, a.trusts(f))
	restored := f.restored != nil && len(parts) > 1 && !f.refuted && a.trusts(f)
	if restored {
		pieces = append(pieces, *f.restored)
	}
	missing := holesOf(pieces, size)
	nameless := f.nameEnd == 0 || missing.Overlaps(f.nameEnd-xrit.TransportHeaderSize-1, 1)
	// A broken start with neither a name nor an end is of no use to anyone.
	if f.headless && !restored || f.parts[0].broken && (nameless && !f.confirmed || missing.Overlaps(0, 1)) {
		return
	}
	if !a.holes.Spend(missing.Total()) {
		a.refuse(f.name, fmt.Sprintf("it lacks %d of its %d bytes, and so did too many before it", missing.Total(), size))
		return
	}
	f.emitted = goodPackets(parts)
	data := join(pieces, size)
	missing.Clear(data)
	a.emit(xrit.File{Counter: f.counter, Data: data, Missing: missing})
}

// refuse counts a file that is not kept. It logs ever fewer of them, since one
// frame can hold dozens.
func (a *Assembler) refuse(name, reason string) {
	a.stats.Refused++
	a.stats.Refusal = reason
	if n := a.stats.Refused; n <= 8 || n&(n-1) == 0 {
		a.log.Warn("skipped a file", "name", name, "reason", reason, "skipped", n)
	}
}
