package packet

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"slices"

	"github.com/hritfs/hritfs/codec/span"
	"github.com/hritfs/hritfs/codec/xrit"
	"github.com/hritfs/hritfs/ingest/internal/ccsds"
)

// A part is a packet's data at its offset in the TP_File.
type part struct {
	offset   int64
	data     []byte
	sequence uint16
	evidence evidence // the weakest so far, since each part is placed by the one before
	mark              // of its end
	jumped   bool     // see [packet]
	slack    int64    // packet counts skipped so far with no frame lost
}

func (p part) end() int64 { return p.offset + int64(len(p.data)) }

// partCost is about what a part takes in memory besides its data.
const partCost = 64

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

	parts []part
	held  int64 // bytes of memory

	name  string // the annotation
	named bool   // name is final

	interleaved bool // other traffic has come between two of its packets
	strict      bool // the counters are not to be trusted until the next packet
	bypassed    bool // the packet that followed the last part was dropped
	ended       bool // it takes no more packets
	confirmed   bool // its last packet ended at its length

	switches uint64 // [Assembler.switches] at the last part
	touched  int64  // [Assembler.clock] at the last part
	idle     int    // ticks since the last part
	saved    bool   // it has been emitted as it now stands
}

// newFile starts a file with its first packet.
func newFile(c *channel, p packet) (*file, error) {
	const start = xrit.TransportHeaderSize
	if len(p.data) < start {
		return nil, fmt.Errorf("its first packet has only %d bytes", len(p.data))
	}
	length := xrit.Primary{DataBits: binary.BigEndian.Uint64(p.data[2:])}.DataLength()
	f := &file{channel: c, apid: p.APID, counter: binary.BigEndian.Uint16(p.data), ends: []int64{start + length}}
	if len(p.data) >= start+xrit.PrimarySize || p.Last {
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
		return nil, fmt.Errorf("it claims %d bytes, but its first packet has %d", length, len(p.data)-start)
	}
	f.add(p, 0, certain)
	return f, nil
}

func (f *file) last() part { return f.parts[len(f.parts)-1] }

func (f *file) add(p packet, offset int64, e evidence) {
	added := part{offset, bytes.Clone(p.data), p.Sequence, e, p.mark, p.jumped, 0}
	if len(f.parts) > 0 {
		added.slack = f.slackWith(p)
	}
	f.parts = append(f.parts, added)
	f.held += int64(len(p.data)) + partCost
	f.strict, f.bypassed, f.saved, f.idle = false, false, false, 0
	f.interleaved = f.interleaved || p.mixed
	f.ended = p.Last
	f.confirmed = p.Last && slices.Contains(f.ends, added.end())
}

// holds reports whether p is a packet that the file has already.
func (f *file) holds(p packet) bool {
	behind := func(q part) int { return int((f.last().sequence - q.sequence) % ccsds.Sequences) }
	recent := f.parts[max(0, len(f.parts)-ccsds.Sequences/2):]
	i, found := slices.BinarySearchFunc(recent, behind(part{sequence: p.Sequence}), func(q part, want int) int {
		return want - behind(q)
	})
	return found && bytes.Equal(recent[i].data, p.data)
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
	switch {
	case f.confirmed:
		return f.parts
	case f.interleaved, f.channel.shares: // the lost packets may have been another file's
		return f.upTo(certain)
	}
	return f.upTo(likely)
}

// retract ends the file at its first gap, and returns the number of parts lost.
func (f *file) retract() int64 {
	n := len(f.parts)
	f.parts, f.ended, f.confirmed = f.upTo(certain), true, false
	return int64(n - len(f.parts))
}

// layout returns the length of the xRIT file that parts make, and its holes.
func (f *file) layout(parts []part) (int64, span.Set) {
	size := max(f.size, parts[len(parts)-1].end()) - xrit.TransportHeaderSize
	present := make([]span.Range, len(parts))
	for i, p := range parts {
		present[i] = span.Range{Offset: p.offset - xrit.TransportHeaderSize, Length: int64(len(p.data))}
	}
	return size, span.Of(present...).Invert(size)
}

// join returns the first size bytes of the xRIT file that parts make.
func join(parts []part, size int64) []byte {
	data := make([]byte, size)
	copy(data, parts[0].data[xrit.TransportHeaderSize:])
	for _, p := range parts[1:] {
		copy(data[min(size, p.offset-xrit.TransportHeaderSize):], p.data)
	}
	return data
}

// readName sets the name once the headers are in, and reports whether it did so now.
func (f *file) readName() bool {
	if f.named || f.last().end() < f.headersEnd {
		return false
	}
	f.named = true
	if size := f.headersEnd - xrit.TransportHeaderSize; size > 0 && size <= min(xrit.MaxHeaderSize, 16*f.held) {
		_, missing := f.layout(f.parts)
		if h, err := xrit.Parse(join(f.parts, size), missing); err == nil {
			f.name = h.Annotation
		}
	}
	return true
}
