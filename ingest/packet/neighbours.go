package packet

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"slices"

	"github.com/hritfs/hritfs/codec/span"
	"github.com/hritfs/hritfs/codec/xrit"
)

const (
	// maxNeighbours is enough for the segments on both sides of a file, if five
	// channels take turns.
	maxNeighbours = 16
	// minTable is how many bytes two files must have in common before their
	// names to be taken for segments of one channel.
	minTable = 512
	// recordPrefix is the size of a header record's type and length.
	recordPrefix = 3
)

// A head is the start of an xRIT file.
type head struct {
	data    []byte
	missing span.Set
}

// record returns the type and length of the header record at an offset, if they arrived.
func (h head) record(at int) (kind uint8, length int, ok bool) {
	if at+recordPrefix > len(h.data) || h.missing.Overlaps(int64(at), recordPrefix) {
		return 0, 0, false
	}
	length = int(binary.BigEndian.Uint16(h.data[at+1:]))
	return h.data[at], length, length >= recordPrefix
}

// agreement returns the number of bytes from one offset to another that both
// heads have, or -1 if any of them differ.
func (h head) agreement(other head, from, to int) (n int64) {
	size := int64(min(to, len(h.data), len(other.data)))
	for _, r := range span.Of(slices.Concat(h.missing, other.missing)...).Add(0, int64(from)).Invert(size) {
		if !bytes.Equal(h.data[r.Offset:r.End()], other.data[r.Offset:r.End()]) {
			return -1
		}
		n += r.Length
	}
	return n
}

// A neighbour is an image whose headers may tell what another's were.
type neighbour struct {
	label
	head
	serial          int64
	nameAt, nameEnd int // the annotation record, without any padding
}

// remember makes a neighbour of a file that has just been named.
func (a *Assembler) remember(f *file) {
	if f.label == nil {
		return
	}
	end := int(f.nameEnd - xrit.TransportHeaderSize)
	a.neighbours = append(a.neighbours, &neighbour{*f.label, f.head, f.serial, end - len(f.name) - recordPrefix, end})
	a.neighbours = slices.Delete(a.neighbours, 0, max(0, len(a.neighbours)-maxNeighbours))
}

// tableAt returns the offset of the calibration record. Those before it differ
// between the segments of a regional scene.
func (n *neighbour) tableAt() int {
	at := xrit.PrimarySize
	for kind, length, ok := n.record(at); ok && kind < xrit.TypeDataFunction; kind, length, ok = n.record(at) {
		at += length
	}
	return at
}

func (n *neighbour) sameImage(l *label) bool {
	name := l.Name
	name.Segment = n.Segment
	return name == n.Name
}

// awaitsNeighbour reports whether the file has lost either its primary header or
// its name, and could be given it yet.
func (f *file) awaitsNeighbour() bool {
	if f.headless {
		return f.restored == nil && f.label != nil && !f.refuted
	}
	return f.restored == nil && f.named && f.name == "" && len(f.head.missing) > 0 && !f.refuted
}

// restore supplies the least that the store needs to file a segment: where its
// headers end, and its name. Whatever else is lost stays a hole.
func (f *file) restore(neighbours []*neighbour) {
	switch {
	case !f.awaitsNeighbour():
	case f.headless:
		f.restoreLayout(neighbours)
	default:
		f.restoreName(neighbours)
	}
}

// restoreLayout writes the primary header up to the length of the data field,
// which is not certain to the bit. A segment of the same image must have its name
// at the same offset, the same table before it, and the same records after it.
func (f *file) restoreLayout(neighbours []*neighbour) {
	if last := f.last(); !f.ended || last.end() != f.size {
		return
	}
	for _, n := range neighbours {
		primary, err := xrit.ParsePrimary(n.data)
		if err != nil || n.missing.Overlaps(0, xrit.PrimaryLayoutSize) || !n.sameImage(f.label) ||
			int64(n.nameEnd) != f.nameEnd-xrit.TransportHeaderSize {
			continue
		}
		pieces, size := piecesOf(f.parts, true), min(f.size-xrit.TransportHeaderSize, 2*int64(len(n.data)))
		own := head{join(pieces, size), holesOf(pieces, size)}
		if end, ok := own.headersEnd(n, int(primary.HeaderLength)); ok && own.agreement(n.head, 0, 4) >= 0 && own.agreement(n.head, n.tableAt(), n.nameAt) >= 0 {
			layout := binary.BigEndian.AppendUint32(slices.Clone(n.data[:4]), uint32(end))
			f.restored, f.saved = &piece{xrit.TransportHeaderSize, layout}, false
			return
		}
	}
}

// headersEnd follows the records from the name on, in step with a neighbour's.
func (h head) headersEnd(n *neighbour, theirEnd int) (int, bool) {
	at, latest := n.nameAt, uint8(0)
	for theirs := at; theirs < theirEnd; {
		kind, length, ok := h.record(at)
		theirKind, theirLength, theirOK := n.record(theirs)
		if !ok || !theirOK || kind != theirKind {
			return 0, false
		}
		at, theirs, latest = at+length, theirs+theirLength, kind
	}
	// What follows must not pass for a record that the neighbour lacks.
	if at >= len(h.data) || h.missing.Overlaps(int64(at), 1) {
		return 0, false
	}
	next := h.data[at]
	return at, next <= latest || next > xrit.TypeQuality || next > xrit.TypeKey && next < xrit.TypeSegment
}

// restoreName writes the annotation, if the file has the table of just one
// channel, and that channel's segments leave just one number for it.
func (f *file) restoreName(neighbours []*neighbour) {
	var before, after *neighbour
	for _, n := range neighbours {
		switch {
		case f.head.agreement(n.head, n.tableAt(), n.nameAt) < minTable:
		case before != nil && before.Channel != n.Channel, after != nil && after.Channel != n.Channel:
			return
		case n.serial < f.serial:
			before = n
		case after == nil:
			after = n
		}
	}
	inStep := func(n *neighbour) bool {
		return n != nil && f.observation != nil && n.sameObservation(f.observation) && n.channel == f.channel && n.rewind == f.last().rewind
	}
	switch {
	case inStep(before) && inStep(after):
		if after.Segment == before.Segment+2 {
			f.nameAfter(before, before.Segment+1)
		}
	case inStep(after) && after.Segment == 2 && (before == nil || before.segmentsLeft() == 0):
		f.nameAfter(after, 1)
	case inStep(before) && before.segmentsLeft() == 1:
		f.nameAfter(before, before.Segment+1)
	}
}

// segmentsLeft returns how many segments follow in the image, or -1 if that is not known.
func (n *neighbour) segmentsLeft() int {
	if h, err := xrit.Parse(n.data, n.missing); err == nil && h.Segment != nil {
		return int(h.Segment.Total) - n.Segment
	}
	return -1
}

// nameAfter gives the file a neighbour's name with another segment number, unless
// what arrived of its own says otherwise.
func (f *file) nameAfter(n *neighbour, segment int) {
	like := head{bytes.Clone(n.data[:n.nameEnd]), n.missing}
	old := fmt.Appendf(nil, "_%02d%s", n.Segment, n.Extension())
	if !bytes.HasSuffix(like.data, old) || segment > 99 || n.nameEnd > len(f.head.data) {
		return
	}
	copy(like.data[n.nameEnd-len(old):], fmt.Sprintf("_%02d", segment))
	if f.head.agreement(like, n.nameAt, n.nameEnd) >= 0 {
		f.restored = &piece{int64(xrit.TransportHeaderSize + n.nameAt), like.data[n.nameAt:]}
		f.name, f.nameEnd = string(f.restored.data[recordPrefix:]), int64(xrit.TransportHeaderSize+n.nameEnd)
		f.preceded, f.judged, f.saved = true, true, false
	}
}
