package jpeg2000

import (
	"errors"
	"image"
	"iter"
	"math/bits"

	"github.com/hritfs/hritfs/codec/jpeg2000/internal/ebcot"
)

// packetReader hands a tile's bytes to its code-blocks (B.9 and B.10).
type packetReader struct {
	*codestream
	style  ebcot.Style
	stream *streamStyle
	parts  []extent
	body   cursor // within one tile-part
	packed *cursor
	bits   headerBits
	due    []contribution
	cut    bool
}

// A contribution is a chunk that a packet header has announced.
type contribution struct {
	block  *block
	length int
	opens  bool
	passes int // in the block, with these
}

// readPackets reads what it can, and marks the blocks that may lack something as lost.
func (s *codestream) readPackets(t *tileData, resolutions []resolution, estimate bool) error {
	r := &packetReader{codestream: s, style: t.coding.style, stream: t.stream, parts: t.parts}
	if t.packed != nil {
		r.packed = &cursor{data: t.packed}
	}
	reachedEnd := r.readAll(packets(resolutions, &t.parameters, &s.budget))
	if !s.spend(0, 0) {
		return errTooIntricate
	}
	shortened := reachedEnd && s.sound && len(t.parts) >= t.announced // an encoder may leave out the last packets
	for _, res := range resolutions {
		for i := range res.precincts {
			if p := &res.precincts[i]; p.broken || p.read < t.stream.layers && !shortened {
				s.noteFault("a packet header is missing or corrupt")
				p.loseUnfinished()
			}
		}
	}
	if estimate && !reachedEnd && r.packed == nil && t.stream.layers == 1 {
		r.search(resolutions)
	}
	return nil
}

// readAll reports whether it read to the end of the data or of the packets.
func (r *packetReader) readAll(packets iter.Seq[*precinct]) bool {
	number, skip := -1, 0
	for p := range packets {
		switch number++; {
		case skip > 0:
			p.broken, skip = true, skip-1
		case r.exhausted():
			return !r.cut
		case p.broken || !r.readPacket(p):
			var found bool
			p.broken = true
			if skip, found = r.resynchronise(number); !found {
				return false
			}
		}
	}
	return true
}

func (p *precinct) loseUnfinished() {
	p.eachBlock(func(_ *band, b *block) { b.lost = b.lost || b.lblock == 0 || b.passes < ebcot.Passes(b.planes) })
}

// exhausted moves on to the next tile-part if need be, and reports whether no packet is left.
func (r *packetReader) exhausted() bool {
	for r.body.at >= len(r.body.data) && len(r.parts) > 0 {
		r.body, r.parts = cursor{r.data[:r.parts[0].end], r.parts[0].start, r.missing}, r.parts[1:]
	}
	if r.packed != nil {
		return r.packed.at >= len(r.packed.data)
	}
	return r.body.at >= len(r.body.data)
}

// resynchronise finds the next packet that has a start marker (A.8.1), and
// returns how many lie between it and the one with the given number. If there is
// none, it stays where it is.
func (r *packetReader) resynchronise(number int) (between int, found bool) {
	body, parts := r.body, r.parts
	for r.packed == nil && !r.exhausted() {
		if r.body.at++; r.body.seek(sop, 4) {
			return (be16(r.data[r.body.at+4:]) - number - 1) & 0xffff, true
		}
	}
	r.body, r.parts = body, parts
	return 0, false
}

// readPacket reads a precinct's next packet. If it cannot, it stays at the packet's start.
func (r *packetReader) readPacket(p *precinct) bool {
	body := r.body
	if body.sees(sop) {
		body.at += 6
	} else if r.stream.startMarked && errors.Is(body.check(body.at, 2), errHole) {
		return false // the marker is optional
	}
	r.bits, r.due = headerBits{cursor: &body, endMarked: r.stream.endMarked}, r.due[:0]
	if r.packed != nil {
		r.bits.cursor = r.packed
	}
	if r.bits.read(1) == 1 {
		for i := range p.groups {
			r.readGroup(&p.groups[i], p.read)
		}
	}
	if !r.bits.finish() {
		for _, c := range r.due {
			c.block.lost = true
		}
		return false
	}
	for _, c := range r.due {
		n := body.arrived(c.length)
		if !c.block.lost {
			start := min(body.at, len(body.data))
			c.block.chunks = append(c.block.chunks, chunk{extent{start, start + n}, c.opens, n < c.length, c.passes})
		}
		if n < c.length || body.at > len(body.data) {
			r.noteFault("its code-blocks are missing")
			c.block.lost = true
		}
		body.at = min(body.at+c.length, len(body.data)+1)
	}
	r.body, p.read = body, p.read+1
	if body.at > len(body.data) { // the tile-part is cut short, so the next one's packets cannot be placed
		r.parts, r.packed, r.cut = nil, nil, true
	}
	return true
}

func (r *packetReader) readGroup(g *group, layer int) {
	bit := func(image.Rectangle, int32) bool { return r.bits.read(1) == 1 }
	r.bits.failed = !r.spend(0, len(g.blocks)) || r.bits.failed
	for i := 0; i < len(g.blocks) && !r.bits.failed; i++ {
		b := &g.blocks[i]
		if b.lblock == 0 {
			if g.inclusion.value(g.place(i), int32(layer+1), bit) > int32(layer) {
				continue
			}
			b.lblock, b.planes = 3, g.band.planes-int(g.zeroes.value(g.place(i), int32(g.band.planes), bit))
		} else if r.bits.read(1) == 0 {
			continue
		}
		end := b.passes + r.bits.passCount()
		for r.bits.read(1) == 1 {
			b.lblock++
		}
		if end > ebcot.Passes(b.planes) || b.lblock > maxLengthBits {
			r.bits.failed = true
		}
		for b.passes < end && !r.bits.failed {
			count := min(r.style.SegmentEnd(b.passes), end) - b.passes
			opens := b.passes == 0 || r.style.SegmentEnd(b.passes-1) == b.passes
			b.passes += count
			r.due = append(r.due, contribution{b, r.bits.read(b.lblock + bits.Len(uint(count)) - 1), opens, b.passes})
		}
	}
}

// maxLengthBits allows a code-block far more bytes than it has bits.
const maxLengthBits = 22

// headerBits reads a packet header, in which a byte after 0xff has seven bits
// (B.10.1). Once it has failed it reads zeros.
type headerBits struct {
	*cursor
	endMarked bool
	last      byte
	left      int
	failed    bool
}

func (h *headerBits) load() {
	if h.left = 8; h.last == 0xff {
		h.left = 7
	}
	b, err := h.take(1)
	if h.failed = h.failed || err != nil || b[0]>>h.left != 0; h.failed {
		h.last = 0
	} else {
		h.last = b[0]
	}
}

func (h *headerBits) read(n int) (v int) {
	for range n {
		if h.left == 0 {
			h.load()
		}
		h.left--
		v = v<<1 | int(h.last>>h.left&1)
	}
	return v
}

// passCountFields are the widths of table B.4's fields. A field of ones leads to the next.
var passCountFields = [...]int{1, 1, 2, 5, 7}

func (h *headerBits) passCount() int {
	count := 1
	for _, width := range passCountFields {
		v := h.read(width)
		if count += v; v != 1<<width-1 {
			break
		}
	}
	return count
}

// finish passes the header's padding and end marker, and reports whether all of it was read.
func (h *headerBits) finish() bool {
	if h.last == 0xff {
		h.load()
	}
	if h.endMarked {
		h.failed = h.failed || h.check(h.at, 2) == nil && !h.sees(eph)
		h.at += 2
	}
	return !h.failed
}
