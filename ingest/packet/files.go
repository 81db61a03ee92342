package packet

import (
	"cmp"
	"slices"

	"github.com/hritfs/hritfs/codec/xrit"
)

const (
	// maxFiles and maxHeld bound the files in progress and their memory. Past
	// either, the file that has waited longest is emitted as it stands.
	maxFiles = 64
	maxHeld  = xrit.MaxFileSize + 8<<20

	// probation is the number of packets that must pass their CRC after one that
	// failed, for bare frames to be trusted again: 20 minutes of LRIT.
	probation = 1000
)

// Flush emits the files in progress, with their holes.
func (a *Assembler) Flush() {
	a.report(func(*channel) bool { return true })
	a.close(func(*file) bool { return true })
}

// Progress describes the file in progress that had a packet last: its
// annotation, if that has arrived, and how many of its bytes have been sent.
// size is 0 if there is no such file.
func (a *Assembler) Progress() (name string, done, size int64) {
	touched := int64(-1)
	for _, f := range a.files {
		if !f.ended && !f.saved && !f.headless && f.touched >= touched {
			touched, name = f.touched, f.name
			done, size = f.last().end()-xrit.TransportHeaderSize, f.size-xrit.TransportHeaderSize
		}
	}
	return name, done, size
}

// addPacket gives a packet to its file, or starts a file with it.
func (a *Assembler) addPacket(c *channel, p packet) {
	switch {
	case !p.broken:
		a.probation = max(0, a.probation-1)
	case !a.verified && a.probation > 0:
		return
	}
	if p.APID != a.lastAPID {
		a.switches++
		a.lastAPID = p.APID
	}
	if f := a.reported(c, p); f != nil {
		if f.holds(p) {
			return
		}
		a.withdraw(f)
	}
	var f *file
	if i := slices.IndexFunc(a.files, func(f *file) bool { return f.channel == c && f.apid == p.APID && !f.ended }); i >= 0 {
		f = a.files[i]
	}
	if !p.First && f != nil && f.holds(p) {
		return
	}
	if p.First || f == nil || !a.extend(f, p) {
		next := a.begin(c, p)
		if f != nil && (p.First || next != nil) {
			f.ended = true
		}
		if f = next; f == nil {
			return
		}
	}
	f.switches, f.touched, f.bare = a.switches, a.clock, f.bare || !a.verified
	a.review(f)
}

// reported returns the file that has p as its broken last part, or nil.
func (a *Assembler) reported(c *channel, p packet) *file {
	for _, f := range slices.Backward(a.files) {
		if f.channel == c && f.apid == p.APID {
			if !f.refuted && f.endsWithStartOf(p) {
				return f
			}
			break
		}
	}
	return nil
}

// withdraw takes back a file's last part.
func (a *Assembler) withdraw(f *file) {
	f.parts, f.ended, f.confirmed = f.parts[:len(f.parts)-1], false, false
	f.witnessed = min(f.witnessed, len(f.parts))
	a.files = slices.DeleteFunc(a.files, func(f *file) bool { return len(f.parts) == 0 })
}

func (a *Assembler) reject(c *channel, p packet) {
	if f := a.reported(c, p); f != nil {
		a.withdraw(f)
	}
	if !a.verified && c.touched > 0 {
		a.probation = probation
	}
}

func (a *Assembler) resume(c *channel, boundary mark, scraps []scrap) {
	for _, f := range slices.Backward(a.files) {
		if f.channel == c {
			if f.switches == a.switches && a.clock-f.touched <= longPause {
				f.finishAt(boundary, scraps)
				f.bare = f.bare || !a.verified
			}
			return
		}
	}
}

// trusts reports whether a file may have bytes that no CRC has checked.
func (a *Assembler) trusts(f *file) bool {
	return !f.slipped && (!f.bare || a.probation == 0 && a.stats.Packets > 0)
}

// begin starts a file with a packet that belongs to no other, or returns nil.
func (a *Assembler) begin(c *channel, p packet) *file {
	var f *file
	if p.First {
		c.fileStart = p.start()
		var err error
		if f, err = newFile(c, p); err != nil && !p.broken {
			a.refuse("", err.Error())
			c.headless[p.APID] = true // so that it is not counted twice
		}
	} else {
		f = newHeadlessFile(c, p)
	}
	if f == nil {
		a.orphan(c, p)
		return nil
	}
	c.headless[p.APID] = false
	a.begun++
	f.serial = a.begun
	if n := len(a.neighbours); n > 0 {
		f.previous = &a.neighbours[n-1].label
	}
	a.files = append(a.files, f)
	return f
}

// extend adds a packet to a file, or reports false if it does not belong.
func (a *Assembler) extend(f *file, p packet) bool {
	others := f.switches != a.switches
	f.strict = f.strict || a.clock-f.touched > longPause
	if f.unsplice(p) {
		a.stats.Unplaced++
	}
	offset, e := f.locate(p, others)
	if p.Last && e != foreign && !f.headless {
		offset = f.explainSkips(p, offset, others || len(a.files) > 1)
	}
	switch sofar := max(e, f.last().evidence); {
	case e != foreign && f.fits(p, offset, sofar):
		f.interleaved = f.interleaved || others
		f.add(p, offset, sofar)
		if p.Last && !f.confirmed && !f.headless && f.nameEnd > f.parts[0].length {
			a.stats.Unplaced += f.retract()
		}
		return true
	case e <= likely, e == doubtful && f.steady(p): // it belongs here, so the parts before do not
		a.stats.Unplaced += f.retract()
	case !p.jumped: // reception has moved on, unless these are stray frames
		f.bypassed = f.bypassed || f.steady(p)
		f.strict = true
	}
	return false
}

// orphan counts a packet that has no file.
func (a *Assembler) orphan(c *channel, p packet) {
	if p.broken {
		return
	}
	a.stats.Unplaced++
	if !c.headless[p.APID] {
		a.stats.Headless++
	}
	c.headless[p.APID] = !p.Last
}

// review emits what a new packet of g has settled. A file that ended after a
// gap waits for the name of the next, which speaks for it or against it.
func (a *Assembler) review(g *file) {
	if g.readName(a.trusts(g) || a.stats.Packets == 0) {
		a.introduce(g)
	}
	if g.ended && g.last().evidence == certain && !g.last().broken {
		a.close(func(f *file) bool { return f == g })
	}
	for a.crowded() {
		stalest := slices.MinFunc(a.files, func(f, g *file) int { return cmp.Compare(f.touched, g.touched) })
		a.close(func(f *file) bool { return f == stalest })
	}
}

func (a *Assembler) crowded() bool {
	var held int64
	for _, f := range a.files {
		held += f.held
	}
	return len(a.files) > maxFiles || held > maxHeld
}
