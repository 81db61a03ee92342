package packet

import (
	"cmp"
	"slices"
	"time"
)

const (
	// longPause is the number of frames without a packet after which a file's
	// twin may have begun. LRIT sends 4,687 in an observation's ten minutes.
	longPause = 2000
	// A packet in progress is reported as broken after this many frames of fill,
	// or ticks, without a frame of its own.
	shortPause    = 100
	ticksToReport = 2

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
	a.report(func(*channel) bool { return true })
	for _, f := range a.files {
		f.strict = true
	}
}

// Slip says that the last frame may have been cut short, and made up with bytes
// from elsewhere. The files in progress then keep only what passes a CRC.
func (a *Assembler) Slip() {
	a.report(func(*channel) bool { return true })
	for _, c := range a.channels {
		c.scraps, c.before, c.head = nil, 0, 0
	}
	for _, f := range a.files {
		f.slipped = true
	}
}

// report passes on the packets in progress of the channels that match, which
// may go on with them all the same.
func (a *Assembler) report(match func(*channel) bool) {
	var matching []*channel
	for _, c := range a.channels {
		if match(c) {
			matching = append(matching, c)
		}
	}
	slices.SortFunc(matching, func(c, d *channel) int { return cmp.Compare(c.touched, d.touched) })
	for _, c := range matching {
		c.noteGap()
		c.report()
	}
}

// Tick gives the Assembler the clock of a live signal. A file that has had no
// packet for a few seconds is emitted with its holes. If it continues after all,
// it is emitted again with fewer.
func (a *Assembler) Tick() {
	for _, c := range a.channels {
		c.idle++
	}
	a.report(func(c *channel) bool { return c.idle == ticksToReport })
	for _, f := range a.files {
		f.idle++
		f.strict = f.strict || f.idle >= ticksToStrict
		if f.idle == ticksToSave {
			a.saveForNow(f)
		}
	}
	a.close(func(f *file) bool {
		return f.confirmed && f.saved && !f.last().broken && f.idle >= ticksToSave || f.idle >= ticksToForget
	})
}

// rest emits the files that fill frames have long taken the place of.
func (a *Assembler) rest() {
	if c := a.lastChannel; c != nil && a.clock-c.touched == shortPause {
		a.report(func(*channel) bool { return true })
	}
	for _, f := range a.files {
		if (a.clock-f.touched)%longPause == 0 {
			a.saveForNow(f)
		}
	}
}
