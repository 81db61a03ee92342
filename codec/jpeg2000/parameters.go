package jpeg2000

import (
	"fmt"
	"image"
	"math"
	"slices"

	"github.com/hritfs/hritfs/codec/jpeg2000/internal/ebcot"
	"github.com/hritfs/hritfs/codec/raster"
)

const (
	maxLevels    = 32
	errLaterPart = raster.UnsupportedError("JPEG 2000 beyond Part 1, such as its high-throughput coder")
)

// parameters say how a tile is coded. A tile's header overrides the main one,
// and within either, a segment for the component overrides the default (A.6).
type parameters struct {
	stream      *streamStyle
	coding      *codingStyle
	quantiser   *quantiser
	regionShift int
	volumes     []volume
	packed      []byte // packet headers, if they are kept apart

	ownCoding, ownQuantiser, ownVolumes bool
}

// inherited returns the parameters that a tile starts with.
func (p parameters) inherited() parameters {
	return parameters{stream: p.stream, coding: p.coding, quantiser: p.quantiser, regionShift: p.regionShift, volumes: p.volumes}
}

func (p *parameters) pack(headers []byte) {
	if p.packed == nil {
		p.packed = []byte{}
	}
	p.packed = append(p.packed, headers...)
}

// streamStyle is the part of COD that COC lacks.
type streamStyle struct {
	order  order
	layers int
	// Packets may start with SOP, and their headers end with EPH (A.8).
	startMarked, endMarked bool
}

// codingStyle is table A.15.
type codingStyle struct {
	levels     int
	block      image.Point // powers of two
	style      ebcot.Style
	reversible bool
	precincts  []byte // powers of two, for each resolution: the height's in the high half
}

// readSegment reads the next marker segment of a header.
func (p *parameters) readSegment(c *cursor) error {
	marker, body, err := c.segment()
	if err != nil {
		return err
	}
	ok := len(body) >= 2
	switch marker {
	case cpb:
		return errLaterPart
	case cod:
		if ok = len(body) >= 5 && order(body[1]) <= componentFirst && be16(body[2:]) > 0; ok {
			p.stream = &streamStyle{order(body[1]), be16(body[2:]), body[0]&2 != 0, body[0]&4 != 0}
		}
		if ok && !p.ownCoding {
			p.coding, err = parseCoding(body[0], body[5:])
		}
	case coc:
		if p.ownCoding = true; ok {
			p.coding, err = parseCoding(body[1], body[2:])
		}
	case qcd:
		if ok && !p.ownQuantiser {
			p.quantiser, ok = parseQuantiser(body)
		}
	case qcc:
		if p.ownQuantiser = true; ok {
			p.quantiser, ok = parseQuantiser(body[1:])
		}
	case rgn:
		if ok = len(body) == 3 && body[1] == 0; ok {
			p.regionShift = int(body[2])
		}
	case poc:
		ok = p.readVolumes(body)
	case ppm, ppt:
		if ok = len(body) > 0; ok {
			p.pack(body[1:])
		}
	default:
		ok = !slices.Contains([]int{soc, siz, sot, sod, eoc}, marker)
	}
	if !ok {
		return raster.FormatError(fmt.Sprintf("bad JPEG 2000 marker segment %X", marker))
	}
	return err
}

func parseCoding(flags byte, body []byte) (*codingStyle, error) {
	const bad = raster.FormatError("bad JPEG 2000 coding style")
	if len(body) < 5 || body[0] > maxLevels || int(body[1])+int(body[2]) > 8 {
		return nil, bad
	}
	if body[3]&0xc0 != 0 || body[4] > 1 {
		return nil, errLaterPart
	}
	c := &codingStyle{int(body[0]), image.Pt(int(body[1])+2, int(body[2])+2), ebcot.Style(body[3]), body[4] == 1, body[5:]}
	if flags&1 == 0 {
		c.precincts = slices.Repeat([]byte{0xff}, c.levels+1)
	}
	if len(c.precincts) != c.levels+1 || slices.ContainsFunc(c.precincts[1:], func(b byte) bool { return b&15 == 0 || b>>4 == 0 }) {
		return nil, bad
	}
	return c, nil
}

// readVolumes reads POC (A.6.6).
func (p *parameters) readVolumes(body []byte) bool {
	if !p.ownVolumes {
		p.volumes, p.ownVolumes = nil, true
	}
	for entry := range slices.Chunk(body, 7) {
		if len(entry) < 7 || order(entry[6]) > componentFirst {
			return false
		}
		if entry[1] == 0 { // it includes the one component
			p.volumes = append(p.volumes, volume{order(entry[6]), int(entry[0]), int(entry[4]), be16(entry[2:])})
		}
	}
	return true
}

// quantiser is QCD or QCC (A.6.4).
type quantiser struct {
	guardBits int
	derived   bool  // from the first step
	steps     []int // exponent<<11 | mantissa, for each sub-band
}

func parseQuantiser(body []byte) (*quantiser, bool) {
	kind := body[0] & 31
	q := &quantiser{guardBits: int(body[0] >> 5), derived: kind == 1}
	for rest := body[1:]; len(rest) > 0; rest = rest[1:] {
		if kind == 0 {
			q.steps = append(q.steps, int(rest[0]>>3)<<11)
		} else if len(rest) > 1 {
			q.steps, rest = append(q.steps, be16(rest)), rest[1:]
		}
	}
	return q, kind <= 2 && len(q.steps) > 0
}

// of returns a sub-band's bit-planes and its step size (E.1).
func (q *quantiser) of(resolution int, band ebcot.Band, depth int) (planes int, step float32, ok bool) {
	below := max(resolution-1, 0)
	var coded int
	if index := 3*below + int(band); q.derived {
		coded = q.steps[0] - below<<11
	} else if index < len(q.steps) {
		coded = q.steps[index]
	} else {
		return 0, 0, false
	}
	exponent, gain := coded>>11, int(band+1)/2
	return q.guardBits + exponent - 1, float32(math.Ldexp(1+float64(coded&2047)/2048, depth+gain-exponent)), true
}
