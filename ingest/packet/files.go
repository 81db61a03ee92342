package packet

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"github.com/hritfs/hritfs/codec/xrit"
)

const (
	// maxFiles and maxHeld bound the files in progress and their memory. Past
	// either, the file that has waited longest is emitted as it stands.
	maxFiles = 64
	maxHeld  = xrit.MaxFileSize + 8<<20

	// longPause is the number of frames without a packet after which a file's
	// twin may have begun. LRIT sends 4,687 in an observation's ten minutes.
	longPause = 2000

	// TickInterval is how often to call [Assembler.Tick].
	TickInterval = time.Second
	// A file that gets no packet is emitted, is no longer trusted across a gap,
	// and is forgotten, after these numbers of ticks. An LRIT packet takes 1.2 s.
	ticksToSave   = 5
	ticksToStrict = int(time.Minute / TickInterval)
	ticksToForget = int(10 * time.Minute / TickInterval)
)

// Break says that any amount of time may have passed since the last frame, as
// between two recordings or connections. A file continues past it only if no
// byte is missing.
func (a *Assembler) Break() {
	for _, f := range a.files {
		f.strict = true
	}
}

// Tick gives the Assembler the clock of a live signal. A file that has had no
// packet for a few seconds is emitted with its holes. If it continues after all,
// it is emitted again with fewer.
func (a *Assembler) Tick() {
	for _, f := range a.files {
		f.idle++
		f.strict = f.strict || f.idle >= ticksToStrict
		if f.idle == ticksToSave {
			a.save(f)
		}
	}
	a.close(func(f *file) bool { return f.ended && f.idle >= ticksToSave || f.idle >= ticksToForget })
}

// rest emits the files that fill frames have long taken the place of.
func (a *Assembler) rest() {
	for _, f := range a.files {
		if a.clock-f.touched > longPause {
			a.save(f)
		}
	}
}

// Flush emits the files in progress, with their holes.
func (a *Assembler) Flush() { a.close(func(*file) bool { return true }) }

// Progress describes the file in progress that had a packet last: its
// annotation, if that has arrived, and how many of its bytes have been sent.
// size is 0 if there is no such file.
func (a *Assembler) Progress() (name string, done, size int64) {
	touched := int64(-1)
	for _, f := range a.files {
		if !f.ended && !f.saved && f.touched >= touched {
			touched, name = f.touched, f.name
			done, size = f.last().end()-xrit.TransportHeaderSize, f.size-xrit.TransportHeaderSize
		}
	}
	return name, done, size
}

func (a *Assembler) addPacket(c *channel, p packet) {
	if p.APID != a.lastAPID {
		a.switches++
		a.lastAPID = p.APID
	}
	var f *file
	if i := slices.IndexFunc(a.files, func(f *file) bool { return f.channel == c && f.apid == p.APID && !f.ended }); i >= 0 {
		f = a.files[i]
	}
	switch {
	case p.First:
		if f != nil {
			f.ended = true
		}
		f = a.begin(c, p)
	case f != nil && f.holds(p):
		return
	case f == nil || !a.extend(f, p):
		a.orphan(c, p)
		return
	}
	if f != nil {
		f.switches, f.touched = a.switches, a.clock
		a.review(f)
	}
}

// begin starts a file, or returns nil if it is refused.
func (a *Assembler) begin(c *channel, p packet) *file {
	f, err := newFile(c, p)
	c.headless[p.APID] = err != nil && !p.Last // so that it is not counted twice
	if err != nil {
		a.stats.Unplaced++
		a.refuse("", err.Error())
		return nil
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
	if p.Last && e != foreign {
		offset = f.settle(p, offset, others || len(a.files) > 1)
	}
	switch sofar := max(e, f.last().evidence); {
	case e != foreign && f.fits(p, offset, sofar):
		f.interleaved = f.interleaved || others
		f.add(p, offset, sofar)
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
	a.stats.Unplaced++
	if !c.headless[p.APID] {
		a.stats.Headless++
	}
	c.headless[p.APID] = !p.Last
}

// review emits what a new packet of g has settled. A file that ended after a
// gap waits for the name of the next, which may yet tell against it.
func (a *Assembler) review(g *file) {
	if g.readName() {
		for _, f := range a.files[:slices.Index(a.files, g)] {
			later, twin := f.overtakenBy(g)
			if later && (f.ended || f.channel == g.channel && f.last().loss != g.last().loss) {
				f.ended = true
				if twin {
					a.stats.Unplaced += f.retract()
				}
			}
		}
		a.close(func(f *file) bool { return f.ended && f != g })
	}
	if g.ended && g.last().evidence == certain {
		a.close(func(f *file) bool { return f.ended })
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

// close emits and forgets the files that match.
func (a *Assembler) close(match func(*file) bool) {
	a.files = slices.DeleteFunc(a.files, func(f *file) bool {
		if !match(f) {
			return false
		}
		a.stats.Unplaced += int64(len(f.parts) - len(f.vouched()))
		a.save(f)
		return true
	})
}

// save emits a file as it stands, unless that has been done.
func (a *Assembler) save(f *file) {
	if f.saved {
		return
	}
	f.saved = true
	parts := f.vouched()
	size, missing := f.layout(parts)
	if !a.holes.Spend(missing.Total()) {
		a.refuse(f.name, fmt.Sprintf("it lacks %d of its %d bytes, and so did too many before it", missing.Total(), size))
		return
	}
	a.emit(xrit.File{Counter: f.counter, Data: join(parts, size), Missing: missing})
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
