package packet

import (
	"cmp"
	"log/slog"
	"maps"
	"slices"

	"github.com/hritfs/hritfs/codec/xrit"
	"github.com/hritfs/hritfs/ingest/internal/ccsds"
	"github.com/hritfs/hritfs/ingest/internal/holes"
)

// maxChannels bounds the virtual channels that are followed. GK-2A uses two.
const maxChannels = 128

// Stats counts what an [Assembler] has seen.
type Stats struct {
	// Each frame is one of these. Repeated ones are copies of the one before.
	Data, Fill, Repeated, Garbage int64
	// Foreign counts the frames, other than garbage, of another spacecraft or
	// version. They are used like any others. Spacecraft is the ID in the
	// latest frame, and Ours says whether that frame was GK-2A's.
	Foreign    int64
	Spacecraft int
	Ours       bool

	// Packets passed their CRC and CRCFailed ones did not. Incomplete ones lost
	// a frame after their first.
	Packets, CRCFailed, Incomplete int64
	// Unplaced counts the Packets that went into no file.
	Unplaced int64

	// Headless counts the files that are not kept because their start was lost.
	Headless int64
	// Refused counts the files with impossible headers, and Refusal says what
	// was wrong with the last.
	Refused int64
	Refusal string
}

// An Assembler joins frames into files, in bounded memory. It is not safe for
// concurrent use.
type Assembler struct {
	emit  func(xrit.File)
	log   *slog.Logger
	stats Stats
	holes holes.Budget

	channels map[channelID]*channel
	files    []*file // oldest first
	// neighbours are the latest images whose names arrived, oldest first.
	neighbours []*neighbour
	begun      int64 // files so far

	verified bool // the latest frame passed Reed-Solomon
	// probation is how many more packets of bare frames must pass their CRC
	// before such frames are trusted without it.
	probation int

	clock int64 // frames so far, garbage aside
	// guest is the last other spacecraft whose frames have followed on.
	guest    ccsds.Master
	hasGuest bool
	stranger ccsds.FrameHeader // the last frame from any other

	// run changes whenever a frame count does not follow that of the frame
	// before, on whatever channel. COMS has one count for all channels.
	run       uint64
	nextCount uint32
	// switches rises whenever the traffic changes channel or APID.
	switches    uint64
	lastChannel *channel
	lastAPID    uint16
}

// NewAssembler returns an Assembler that passes each file to emit, which may
// keep it. A nil log is silent.
func NewAssembler(emit func(xrit.File), log *slog.Logger) *Assembler {
	return &Assembler{emit: emit, log: cmp.Or(log, slog.New(slog.DiscardHandler)), channels: map[channelID]*channel{}}
}

// Stats returns the counts so far.
func (a *Assembler) Stats() Stats { return a.stats }

// Add takes the next frame, and emits any file that it finishes. It does not
// keep vcdu. The frames of a broken packet are used only as long as whole
// packets pass their CRC.
func (a *Assembler) Add(vcdu []byte) { a.add(vcdu, false) }

// AddVerified is [Assembler.Add] for a frame that has passed Reed-Solomon, and
// so needs no CRC.
func (a *Assembler) AddVerified(vcdu []byte) { a.add(vcdu, true) }

func (a *Assembler) add(vcdu []byte, verified bool) {
	a.verified = verified
	if len(vcdu) != ccsds.FrameSize {
		a.stats.Garbage++
		return
	}
	h, ok := ccsds.ParseFrameHeader(vcdu)
	if !ok {
		a.stats.Garbage++
		return
	}
	a.holes.Earn(ccsds.FrameSize)
	known := a.identify(h)
	if h.Channel == ccsds.FillChannel {
		if known && h.Count == a.nextCount {
			a.nextCount = h.NextCount()
		}
		a.rest()
		return
	}
	c := a.channel(channelID{h.Master, h.Channel})
	if c.repeats(vcdu) {
		if known {
			a.stats.Data--
			a.stats.Repeated++
		}
		return
	}
	c.seek(h, known && a.follow(c, h))
	c.read(h, vcdu[ccsds.FrameHeaderSize:])
}

// identify counts a frame, and reports false if it looks like garbage. Two
// frames that follow on show another spacecraft; until then they may be either.
func (a *Assembler) identify(h ccsds.FrameHeader) bool {
	if !h.Master.Ours() && (!a.hasGuest || h.Master != a.guest) {
		previous := a.stranger
		if a.stranger = h; h.Master != previous.Master || h.Count != previous.NextCount() || a.stats.Garbage == 0 {
			a.stats.Garbage++
			return false
		}
		a.guest, a.hasGuest = h.Master, true
		a.stats.Garbage--
		a.count(previous)
	}
	a.count(h)
	return true
}

func (a *Assembler) count(h ccsds.FrameHeader) {
	a.clock++
	a.stats.Spacecraft, a.stats.Ours = h.Master.Spacecraft(), h.Master.Ours()
	if !a.stats.Ours {
		a.stats.Foreign++
	}
	if h.Channel == ccsds.FillChannel {
		a.stats.Fill++
	} else {
		a.stats.Data++
	}
}

// follow notes the order of frames across channels. It reports whether every
// count since the channel's last frame has been seen.
func (a *Assembler) follow(c *channel, h ccsds.FrameHeader) bool {
	if h.Count != a.nextCount {
		a.run++
	}
	shared := c.run == a.run
	if c != a.lastChannel || shared && h.Count != c.next {
		a.switches++
		c.mixed = true
	}
	a.nextCount, a.lastChannel = h.NextCount(), c
	c.run, c.touched = a.run, a.clock
	return shared
}

// channel returns the channel of that ID. To make room it drops the one that
// has been silent longest, which will be one that garbage made.
func (a *Assembler) channel(id channelID) *channel {
	if c := a.channels[id]; c != nil {
		return c
	}
	if len(a.channels) == maxChannels {
		stalest := slices.MinFunc(slices.Collect(maps.Values(a.channels)), func(c, d *channel) int {
			return cmp.Or(cmp.Compare(c.touched, d.touched), cmp.Compare(c.born, d.born))
		})
		delete(a.channels, stalest.id)
		a.close(func(f *file) bool { return f.channel == stalest })
	}
	c := &channel{id: id, stats: &a.stats, sink: a, fileStart: -1, born: a.clock + a.stats.Garbage}
	c.sequences, c.headless = map[uint16]uint16{}, map[uint16]bool{}
	a.channels[id] = c
	return c
}
