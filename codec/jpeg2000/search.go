package jpeg2000

import "github.com/hritfs/hritfs/codec/jpeg2000/internal/ebcot"

// A lost packet header hides where the next packet starts. But a lossless image
// of one layer has a habit that chance does not: each code-block has just as
// many passes as its bit-planes call for. So a header can be told from the bytes
// around it. What is found that way serves only for estimates.
const (
	// tellingPlanes is the fewest bit-planes whose number of passes takes nine
	// bits to write (table B.4).
	tellingPlanes = 3
	// tellingBlocks such code-blocks make a header.
	tellingBlocks = 4
	// probeSize is enough bytes for a header up to its first number of passes.
	probeSize = 24
)

// search looks for the packets that come after a lost header. The precincts of
// one resolution cannot be told from each other, so it looks only for those that
// are alone in theirs.
func (r *packetReader) search(resolutions []resolution) {
	var sought []*precinct
	for _, res := range resolutions {
		if p := res.precincts; len(p) == 1 && p[0].read == 0 && !p[0].broken && len(p[0].groups) > 0 {
			sought = append(sought, &p[0])
		}
	}
	// Each byte pays for a few visits, and what the search spends does not count against the image.
	const visitsPerByte = 8
	unread := len(r.body.data) - r.body.at
	for _, part := range r.parts {
		unread += part.end - part.start
	}
	own := *r.codestream
	own.visits = maxVisits - visitsPerByte*min(unread, maxVisits/visitsPerByte)
	r.codestream = &own
	for len(sought) > 0 && !r.exhausted() && r.spend(0, len(sought)) {
		if i := r.readAny(sought); i >= 0 {
			sought = sought[i+1:]
		} else {
			r.body.at++
		}
	}
}

// readAny reads a packet of one of the precincts if one starts here, and returns which, or -1.
func (r *packetReader) readAny(precincts []*precinct) int {
	body, parts := r.body, r.parts
	start := body.data[body.at:min(body.at+probeSize, len(body.data))]
	for i, p := range precincts {
		if probe := (headerBits{cursor: &cursor{data: start}}); !probe.opens(&p.groups[0]) {
			continue
		}
		p.reset()
		found := r.spend(0, len(p.groups)*len(p.groups[0].blocks)) && r.readPacket(p) && r.isTelling()
		if !found {
			p.reset()
			r.body, r.parts = body, parts
		}
		p.eachBlock(func(_ *band, b *block) { b.lost = true })
		if found {
			return i
		}
	}
	return -1
}

// opens reports whether a header starts with a telling code-block in the first
// row of a group. It is much quicker than reading the header, as it keeps no state.
func (h *headerBits) opens(g *group) bool {
	if h.read(1) == 0 || !h.includes(g.inclusion.height(), 0, g.across) {
		return false
	}
	planes := g.band.planes
	for range g.zeroes.height() + 1 {
		for planes >= tellingPlanes && h.read(1) == 0 {
			planes--
		}
	}
	return planes >= tellingPlanes && h.passCount() == ebcot.Passes(planes) && !h.failed
}

// includes reads an inclusion tree from node x of a level down to the first
// included leaf of the top row, and reports whether there is one.
func (h *headerBits) includes(level, x, across int) bool {
	return x<<level < across && h.read(1) == 1 &&
		(level == 0 || h.includes(level-1, 2*x, across) || h.includes(level-1, 2*x+1, across))
}

// isTelling reports whether the header just read is too regular for chance.
func (r *packetReader) isTelling() bool {
	telling := 0
	for _, c := range r.due {
		if b := c.block; b.passes != ebcot.Passes(b.planes) {
			return false
		} else if c.passes == b.passes && b.planes >= tellingPlanes {
			telling++
		}
	}
	return telling >= tellingBlocks
}

// reset forgets what packets have said of a precinct.
func (p *precinct) reset() {
	p.read = 0
	p.eachBlock(func(_ *band, b *block) { *b = block{area: b.area} })
	for _, g := range p.groups {
		clear(g.inclusion.nodes)
		clear(g.zeroes.nodes)
	}
}
