package packet

import (
	"bytes"
	"slices"

	"github.com/hritfs/hritfs/ingest/internal/ccsds"
)

// A packet is a source packet that passed its CRC, or the start of a broken one.
type packet struct {
	ccsds.PacketHeader
	data []byte
	// broken says that data stops at a gap, short of length or of the CRC.
	broken bool
	length int64
	mark   // of its end; for a broken one, as that looked from its header
	// scraps came between the data of the packet before and this one's header.
	scraps []scrap
	// jumped says that the frame count jumped inside it. It may then be the
	// start of one packet and the end of another: the CRC does not cover the
	// header, and many packets begin alike, with a table or with empty space.
	jumped bool
	// mixed says that frames of other channels came between its own.
	mixed bool
}

func (p packet) start() int64 { return p.position - p.length - ccsds.PacketOverhead }

// A mark is a point in a virtual channel. Two marks with the same loss and jump
// have nothing missing between them.
type mark struct {
	position int64  // in bytes of packet zone, going by the frame count
	loss     uint64 // names the last time that bytes were thrown away
	jump     uint64 // names the last time that the frame count did not follow on
	rewind   uint64 // names the last time that it went back
}

// positions is where a mark's position wraps.
const positions = ccsds.FrameCounts * ccsds.ZoneSize

// since returns the bytes from an earlier mark to m, or a negative number if
// the frame count has gone back.
func (m mark) since(earlier mark) int64 {
	return (m.position-earlier.position+positions*3/2)%positions - positions/2
}

// A cursor is how far a channel has been read.
type cursor struct {
	mark
	next    uint32 // the frame count that would follow on
	partial []byte // the start of a packet that continues in the next frame
	jumped  bool   // the frame count has jumped within partial

	start  mark    // of partial
	gapped bool    // bytes may be missing within partial
	head   int     // if so, how many of its bytes came before that
	scraps []scrap // since the last packet that was passed on
	before int     // how many of them came before partial
}

// A sink takes what a channel finds.
type sink interface {
	// addPacket may get a broken packet again, once more of it has arrived.
	addPacket(*channel, packet)
	// reject gets a packet that arrived whole and failed its CRC.
	reject(*channel, packet)
	// resume gets the first boundary between packets after some scraps.
	resume(*channel, mark, []scrap)
}

// A channel cuts the frames of one virtual channel into packets (section 8.1).
//
// A jump of the frame count need not be a loss, so the packet in progress is
// carried over it, for the pointer and the CRC to judge. A jump may also be
// stray or replayed frames, so the cursor from before it is set aside, and taken
// up again if the count comes back to it. Meanwhile the frames after the jump
// are kept as scraps, in case it was a loss.
type channel struct {
	id    channelID
	stats *Stats
	sink  sink

	cursor
	aside     *cursor
	restarted bool   // a packet has begun since aside was set
	proven    bool   // a packet has passed its CRC since aside was set
	mixed     bool   // other frames have come within partial
	events    uint64 // the source of names for losses and jumps

	previous [ccsds.FrameSize]byte
	run      uint64 // see [Assembler.run]
	touched  int64  // when the last frame came, by [Assembler.clock]
	idle     int    // ticks since then
	born     int64  // orders the channels that have had only garbage

	// fileStart is the position of the last first packet, and fileEnd that at
	// which the latest file should end.
	fileStart, fileEnd int64

	latest     packet            // without its data
	sequences  map[uint16]uint16 // the latest packet count of each APID
	shares     bool              // the APIDs were last seen to share one packet count
	alternates bool              // the APID has been seen to change in the middle of a file
	headless   map[uint16]bool   // the APIDs that are in a file whose start was lost
}

type channelID struct {
	master ccsds.Master
	number uint8
}

// repeats reports whether frame is the same as the one before it.
func (c *channel) repeats(frame []byte) bool {
	same := bytes.Equal(frame, c.previous[:])
	copy(c.previous[:], frame)
	return same
}

// seek moves the cursor to a frame. shared says that the frames since this
// channel's last one account for any step in the count.
func (c *channel) seek(h ccsds.FrameHeader, shared bool) {
	follows := h.Count == c.next || shared
	switch {
	case c.aside != nil && h.Count == c.aside.next && (!follows || !c.restarted):
		c.cursor, c.aside = *c.aside, nil
		c.noteJump() // or else a twin's frames have caught up with it
	case !follows:
		if c.aside == nil || c.proven {
			aside := c.cursor
			aside.partial, aside.scraps = slices.Clone(c.partial), slices.Clone(c.scraps)
			c.aside, c.proven = &aside, false
		}
		c.noteJump()
		c.restarted = false
		if (h.Count-c.next)%ccsds.FrameCounts >= ccsds.FrameCounts/2 {
			c.rewind = c.events
		}
	}
	c.next, c.idle = h.NextCount(), 0
}

func (c *channel) noteJump() {
	c.noteGap()
	c.events++
	c.jumped, c.jump = true, c.events
}

// noteGap says that the next frame may not be the one that follows.
func (c *channel) noteGap() {
	if !c.gapped {
		c.gapped, c.head = true, len(c.partial)
	}
}

// read takes the packets out of a frame's zone.
func (c *channel) read(h ccsds.FrameHeader, zone []byte) {
	if h.Pointer == ccsds.IdleZone {
		return
	}
	origin, pointer := int64(h.Count)*ccsds.ZoneSize, min(int(h.Pointer), len(zone))
	if pointer > 0 && (len(c.partial) == 0 || c.gapped) {
		c.keep(scrap{origin, bytes.Clone(zone[:pointer])})
	}
	at := 0
	if len(c.partial) > 0 {
		at = c.resume(zone, pointer, origin)
	}
	if at < pointer {
		if at == 0 || !allZero(zone[at:pointer]) {
			c.lose()
		}
		at = pointer
	}
	if at < len(zone) && (c.gapped || len(c.scraps) > c.before) {
		c.sink.resume(c, c.at(origin+int64(at)), c.scraps)
	}
	for at < len(zone) {
		c.restarted, c.jumped, c.mixed = true, false, false
		c.start, c.gapped, c.before = c.at(origin+int64(at)), false, len(c.scraps)
		if allZero(zone[at:]) && len(zone)-at >= ccsds.PacketHeaderSize {
			return // the padding after a file; anything shorter may be a header with APID 0
		}
		at += c.take(zone[at:])
		if c.whole() {
			c.deliver(origin + int64(at))
		}
	}
}

// at returns the mark of a position in the present frame.
func (c *channel) at(position int64) mark {
	m := c.mark
	m.position = position
	return m
}

// maxScraps is the frames of seven packets, all of which have lost their headers.
const maxScraps = 64

func (c *channel) keep(s scrap) {
	if len(c.scraps) == maxScraps {
		c.scraps, c.before = c.scraps[1:], max(0, c.before-1)
	}
	c.scraps = append(c.scraps, s)
}

// resume continues the partial packet, and returns the bytes that it used. A
// good CRC outweighs the pointer, and the pointer outweighs the packet's length.
func (c *channel) resume(zone []byte, pointer int, origin int64) int {
	padding := pointer == 0 && len(c.partial) < ccsds.PacketHeaderSize && allZero(c.partial)
	if padding {
		c.partial = c.partial[:0]
		return 0
	}
	n := c.take(zone)
	switch {
	case c.whole() && c.deliver(origin+int64(n)):
		return n
	case len(c.partial) == 0: // it was whole, and bad
		return pointer
	case pointer < len(zone):
		c.abandon()
		return pointer
	}
	return n
}

// take adds to the partial packet as much of data as belongs to it.
func (c *channel) take(data []byte) int {
	n := min(len(data), max(0, ccsds.PacketHeaderSize-len(c.partial)))
	c.partial = append(c.partial, data[:n]...)
	if len(c.partial) < ccsds.PacketHeaderSize {
		return n
	}
	rest := min(len(data)-n, ccsds.PacketSize(c.partial)-len(c.partial))
	c.partial = append(c.partial, data[n:n+rest]...)
	return n + rest
}

func (c *channel) whole() bool {
	return len(c.partial) >= ccsds.PacketHeaderSize && len(c.partial) == ccsds.PacketSize(c.partial)
}

// deliver checks the whole packet that ends at a position, and reports whether
// the next one can be trusted to start there.
func (c *channel) deliver(position int64) bool {
	c.position = position
	header := ccsds.ParsePacketHeader(c.partial)
	if allZero(c.partial) || header.APID == ccsds.IdleAPID {
		c.partial = c.partial[:0]
		return !c.jumped
	}
	data, ok := ccsds.UserData(c.partial)
	p := packet{header, data, false, int64(len(data)), c.mark, c.scraps[:c.before], c.jumped, c.mixed}
	switch {
	case ok:
		c.stats.Packets++
		c.proven = true
		c.noteSharing(header)
		c.sink.addPacket(c, p)
		c.partial, c.scraps, c.before = c.partial[:0], nil, 0
	case c.jumped:
		c.abandon()
	default:
		c.stats.CRCFailed++
		c.sink.reject(c, p)
		c.scraps = c.scraps[:c.before]
		c.lose()
	}
	return ok
}

// abandon gives up a packet that cannot be completed.
func (c *channel) abandon() {
	c.stats.Incomplete++
	if c.jumped && c.report() {
		c.scraps, c.before = c.scraps[c.before:], 0
	}
	c.lose()
}

// report passes on the partial packet as a broken one, if its header is in.
func (c *channel) report() bool {
	head := c.partial
	if c.gapped {
		head = head[:min(c.head, len(head))]
	}
	if len(head) < ccsds.PacketHeaderSize || c.touched == 0 { // untouched, it has had only garbage
		return false
	}
	p := packet{PacketHeader: ccsds.ParsePacketHeader(head), broken: true, mark: c.start, scraps: c.scraps[:c.before]}
	p.length = int64(ccsds.PacketSize(head) - ccsds.PacketOverhead)
	if p.length <= 0 || p.APID == ccsds.IdleAPID {
		return false
	}
	p.data = head[ccsds.PacketHeaderSize:min(len(head), ccsds.PacketHeaderSize+int(p.length))]
	p.position += p.length + ccsds.PacketOverhead
	c.sink.addPacket(c, p)
	return true
}

// noteSharing looks at the packet count where the APID changes.
func (c *channel) noteSharing(h ccsds.PacketHeader) {
	if c.latest.position != 0 && h.APID != c.latest.APID {
		follows := func(sequence uint16) bool { return (h.Sequence-sequence)%ccsds.Sequences == 1 }
		own, seen := c.sequences[h.APID]
		c.alternates = c.alternates || !c.latest.Last && c.loss == c.latest.loss && c.jump == c.latest.jump
		c.shares = follows(c.latest.Sequence) && (!seen || !follows(own)) || c.shares && c.loss != c.latest.loss
	}
	c.sequences[h.APID] = h.Sequence
	c.latest = packet{PacketHeader: h, mark: c.mark}
}

// lose throws away the partial packet.
func (c *channel) lose() {
	c.events++
	c.partial, c.loss = c.partial[:0], c.events
}

func allZero(data []byte) bool {
	return !slices.ContainsFunc(data, func(b byte) bool { return b != 0 })
}
