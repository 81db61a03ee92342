package packet

import (
	"bytes"
	"slices"

	"github.com/hritfs/hritfs/ingest/internal/ccsds"
)

// A packet is a source packet that passed its CRC.
type packet struct {
	ccsds.PacketHeader
	data []byte
	mark // of its end
	// jumped says that the frame count jumped inside it. It may then be the
	// start of one packet and the end of another: the CRC does not cover the
	// header, and many packets begin alike, with a table or with empty space.
	jumped bool
	// mixed says that frames of other channels came between its own.
	mixed bool
}

// A mark is a point in a virtual channel. Two marks with the same loss and jump
// have nothing missing between them.
type mark struct {
	position int64  // in bytes of packet zone, going by the frame count
	loss     uint64 // names the last time that bytes were thrown away
	jump     uint64 // names the last time that the frame count did not follow on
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
}

// A channel cuts the frames of one virtual channel into packets (section 8.1).
//
// A jump of the frame count need not be a loss, so the packet in progress is
// carried over it, for the pointer and the CRC to judge. A jump may also be
// stray or replayed frames, so the cursor from before it is set aside, and taken
// up again if the count comes back to it.
type channel struct {
	id    channelID
	stats *Stats
	emit  func(*channel, packet)

	cursor
	aside     *cursor
	restarted bool   // a packet has begun since aside was set
	proven    bool   // a packet has passed its CRC since aside was set
	mixed     bool   // other frames have come within partial
	events    uint64 // the source of names for losses and jumps

	previous [ccsds.FrameSize]byte
	run      uint64 // see [Assembler.run]
	touched  int64  // when the last frame came, by [Assembler.clock]
	born     int64  // orders the channels that have had only garbage

	latest    packet            // without its data
	sequences map[uint16]uint16 // the latest packet count of each APID
	shares    bool              // the APIDs were last seen to share one packet count
	headless  map[uint16]bool   // the APIDs that are in a file whose start was lost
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
	case !follows:
		if c.aside == nil || c.proven {
			c.aside = &cursor{c.mark, c.next, slices.Clone(c.partial), c.jumped}
			c.proven = false
		}
		c.restarted, c.jumped = false, true
		c.events++
		c.jump = c.events
	}
	c.next = h.NextCount()
}

// read takes the packets out of a frame's zone.
func (c *channel) read(h ccsds.FrameHeader, zone []byte) {
	if h.Pointer == ccsds.IdleZone {
		return
	}
	origin, pointer := int64(h.Count)*ccsds.ZoneSize, min(int(h.Pointer), len(zone))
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
	for at < len(zone) {
		c.restarted, c.jumped, c.mixed = true, false, false
		if allZero(zone[at:]) && len(zone)-at >= ccsds.PacketHeaderSize {
			return // the padding after a file; anything shorter may be a header with APID 0
		}
		at += c.take(zone[at:])
		if c.whole() {
			c.deliver(origin + int64(at))
		}
	}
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
		c.stats.Incomplete++
		c.lose()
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
	raw := c.partial
	c.partial, c.position = raw[:0], position
	header := ccsds.ParsePacketHeader(raw)
	if allZero(raw) || header.APID == ccsds.IdleAPID {
		return !c.jumped
	}
	data, ok := ccsds.UserData(raw)
	switch {
	case ok:
		c.stats.Packets++
		c.proven = true
		c.noteSharing(header)
		c.emit(c, packet{header, data, c.mark, c.jumped, c.mixed})
		return true
	case c.jumped:
		c.stats.Incomplete++
	default:
		c.stats.CRCFailed++
	}
	c.lose()
	return false
}

// noteSharing looks at the packet count where the APID changes.
func (c *channel) noteSharing(h ccsds.PacketHeader) {
	if c.latest.position != 0 && h.APID != c.latest.APID {
		follows := func(sequence uint16) bool { return (h.Sequence-sequence)%ccsds.Sequences == 1 }
		own, seen := c.sequences[h.APID]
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
