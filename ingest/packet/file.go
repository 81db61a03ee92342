package packet

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"slices"

	"github.com/hritfs/hritfs/codec/xrit"
	"github.com/hritfs/hritfs/ingest/internal/ccsds"
)

// A part is a packet at its offset in the TP_File.
type part struct {
	offset, length int64
	data           []byte // shorter than length only if it is broken
	sequence       uint16
	evidence       evidence // the weakest so far, since each part is placed by the one before
	mark                    // of its end
	broken, jumped bool     // see [packet]
	slack          int64    // packet counts skipped so far with no frame lost
	salvaged       []piece  // from the gap before it
}

func (p part) end() int64 { return p.offset + p.length }

// pieceCost is about what a part or a piece takes in memory besides its data.
const pieceCost = 128

// A file is a TP_File in progress (section 6.1). It holds only what has
// arrived, whatever length its headers claim.
type file struct {
	channel *channel
	apid    uint16
	counter uint16

	// Offsets count the transport header. The file may end at any of ends, and
	// size is the greater of the two lengths that the headers declare.
	size       int64
	ends       []int64
	headersEnd int64
	// headless says that those headers were lost. The last packet then gives
	// the size, and a neighbour must bear out the start.
	headless bool

	parts []part
	held  int64 // bytes of memory

	identity

	interleaved bool // other traffic has come between two of its packets
	strict      bool // the counters are not to be trusted until the next packet
	bypassed    bool // the packet that followed the last part was dropped
	ended       bool // it takes no more packets
	confirmed   bool // its last packet ended at its length
	looseTail   bool // its last part holds scraps that no end at its length has followed
	refuted     bool // what came after a gap was not its own
	bare        bool // not all its frames passed Reed-Solomon here
	slipped     bool // one of its frames may have been cut short

	switches uint64 // [Assembler.switches] at the last part
	touched  int64  // [Assembler.clock] at the last part
	idle     int    // ticks since the last part
	saved    bool   // it has been emitted as it now stands
	emitted  int64  // good packets, when it last was
}

// newFile starts a file with its first packet.
func newFile(c *channel, p packet) (*file, error) {
	const start = xrit.TransportHeaderSize
	if len(p.data) < start {
		return nil, fmt.Errorf("its first packet has only %d bytes", len(p.data))
	}
	length := xrit.Primary{DataBits: binary.BigEndian.Uint64(p.data[2:])}.DataLength()
	f := &file{channel: c, apid: p.APID, counter: binary.BigEndian.Uint16(p.data), ends: []int64{start + length}}
	if len(p.data) >= start+xrit.PrimarySize || p.Last || p.broken {
		primary, err := xrit.ParsePrimary(p.data[start:])
		if err != nil {
			return nil, err
		}
		// Either length may leave out the padding of an encrypted data field.
		padding := -primary.DataLength() & 7
		f.ends = append(f.ends, start+primary.FileLength(), start+primary.FileLength()+padding)
		f.headersEnd = start + int64(primary.HeaderLength)
		length = max(length, primary.FileLength())
	}
	if length < xrit.PrimarySize || length > xrit.MaxFileSize {
		return nil, fmt.Errorf("it claims %d bytes; a file has from %d to %d", length, xrit.PrimarySize, xrit.MaxFileSize)
	}
	f.size = start + length
	if !f.fits(p, 0, certain) {
		return nil, fmt.Errorf("it claims %d bytes, but its first packet has %d", length, p.length-start)
	}
	f.add(p, 0, certain)
	return f, nil
}

// maxLead is how many packets may have lost their headers at the start of a
// file for its name still to be among the rest.
const maxLead = 8

// newHeadlessFile starts a file that p may be an early packet of, or returns nil
// if there is no place where that could have begun. Files begin with a frame, or
// straight after another.
func newHeadlessFile(c *channel, p packet) *file {
	const stride = ccsds.MaxUserData + ccsds.PacketOverhead
	if c.alternates || !p.Last && p.length != ccsds.MaxUserData {
		return nil
	}
	for lead := int64(1); lead <= maxLead; lead++ {
		start := p.start() - lead*stride
		if start%ccsds.ZoneSize != 0 && start != c.fileEnd {
			continue
		}
		if start == c.fileStart { // its first packet did arrive
			return nil
		}
		first := packet{broken: true, length: ccsds.MaxUserData, mark: p.mark}
		first.Sequence, first.position = p.Sequence-uint16(lead), start+stride
		f := &file{channel: c, apid: p.APID, headless: true, size: xrit.MaxFileSize}
		f.add(first, 0, certain)
		f.add(p, lead*ccsds.MaxUserData, likely)
		return f
	}
	return nil
}

func (f *file) last() part { return f.parts[len(f.parts)-1] }

func (f *file) add(p packet, offset int64, e evidence) {
	added := part{
		offset: offset, length: p.length, data: bytes.Clone(p.data), sequence: p.Sequence,
		evidence: e, mark: p.mark, broken: p.broken, jumped: p.jumped,
	}
	if len(f.parts) > 0 {
		added.slack = f.slackWith(p)
		if last := f.last(); p.since(last.mark) == last.airTo(added.end()) {
			added.salvaged = last.salvage(p.scraps, offset)
		}
	}
	f.append(added)
	f.strict = f.strict && p.broken // its header may be from before the pause
	f.interleaved = f.interleaved || p.mixed
	f.ended = p.Last
	f.confirmed = p.Last && slices.Contains(f.ends, added.end())
	if f.headless && p.Last {
		f.size = added.end()
	}
	f.channel.fileEnd = p.position + added.airTo(max(f.size, added.end()))
}

func (f *file) append(p part) {
	f.parts = append(f.parts, p)
	f.held += int64(len(p.data)) + pieceCost
	for _, piece := range p.salvaged {
		f.held += int64(len(piece.data)) + pieceCost
	}
	f.bypassed, f.saved, f.idle = false, false, 0
}

// endsAfterGap returns the offsets at which an end confirms the file's length.
// Padding would let a twin a few bytes longer pass, so a clear file has none.
func (f *file) endsAfterGap() []int64 {
	if f.clear {
		return f.ends[:len(f.ends)-1]
	}
	return f.ends
}

// holds reports whether the file has all of p already.
func (f *file) holds(p packet) bool {
	behind := func(q part) int { return int((f.last().sequence - q.sequence) % ccsds.Sequences) }
	recent := f.parts[max(0, len(f.parts)-ccsds.Sequences/2):]
	i, found := slices.BinarySearchFunc(recent, behind(part{sequence: p.Sequence}), func(q part, want int) int {
		return want - behind(q)
	})
	return found && recent[i].length == p.length && (p.broken || !recent[i].broken) && bytes.HasPrefix(recent[i].data, p.data)
}

// endsWithStartOf reports whether the last part is p, reported as broken before.
func (f *file) endsWithStartOf(p packet) bool {
	last := f.last()
	common := min(len(last.data), len(p.data))
	return last.broken && last.sequence == p.Sequence && last.length == p.length &&
		(last.position == p.position || last.loss == p.loss) && bytes.Equal(last.data[:common], p.data[:common])
}

// upTo returns the parts whose evidence is no weaker than e.
func (f *file) upTo(e evidence) []part {
	if i := slices.IndexFunc(f.parts, func(p part) bool { return p.evidence > e }); i >= 0 {
		return f.parts[:i]
	}
	return f.parts
}

// vouched returns the parts that can be vouched for if no more arrive.
func (f *file) vouched() []part {
	sure := f.upTo(certain)
	switch {
	case f.confirmed && f.looseTail && f.witnessed < len(f.parts):
		return f.parts[:len(f.parts)-1]
	case f.confirmed:
		return f.parts
	case !f.headless && f.mayStartInTwin() && (f.witnessed > 0 || len(sure) < len(f.parts)) && f.runsOnFromPrevious():
		return sure[:1]
	case f.interleaved, f.channel.shares: // the lost packets may have been another file's
		return sure
	case f.headless && f.unbrokenSinceName():
		return f.parts
	case !f.headless && !f.preceded && f.nameEnd > sure[len(sure)-1].offset+int64(len(sure[len(sure)-1].data)):
		return sure // the name came after a gap, so the start may be a twin's
	}
	return f.parts[:max(len(sure), min(f.witnessed, len(f.upTo(likely))))]
}

// retract ends the file at the last packet before a gap, and returns the number
// of good packets lost. A gap can leave no trace in the frame count, so the start
// of a broken packet goes too.
func (f *file) retract() int64 {
	kept := f.upTo(certain)
	if n := len(kept) - 1; kept[n].broken {
		kept[n].data = nil
	}
	if len(kept) == len(f.parts) && !f.last().broken && f.mayStartInTwin() {
		kept = kept[:1] // with no gap to blame, it was one that left no trace
	}
	lost := goodPackets(f.parts[len(kept):])
	f.parts, f.ended, f.confirmed, f.refuted = kept, true, false, true
	return lost
}

// mayStartInTwin reports whether the length could be one file's and the name
// another's. Twins share the table between the two, so a packet may pass its CRC
// with a gap of whole observations in it.
func (f *file) mayStartInTwin() bool { return !f.preceded && f.nameEnd > f.parts[0].length }

func goodPackets(parts []part) (n int64) {
	for _, p := range parts {
		if !p.broken {
			n++
		}
	}
	return n
}
