package window

import (
	"cmp"
	"slices"
)

// withStructures drops the segments that have no image structure, but lends a
// neighbour's to one that lost its own in reception. That risks no wrong pixel:
// the decoder refuses data of another size.
func withStructures(segments []Segment) (usable []Segment) {
	for _, s := range segments {
		if s.Headers.Structure == nil && s.Damaged {
			s = withBorrowedStructure(s, segments)
		}
		if s.Headers.Structure != nil {
			usable = append(usable, s)
		}
	}
	return usable
}

func withBorrowedStructure(s Segment, all []Segment) Segment {
	lenders := slices.DeleteFunc(slices.Clone(all), func(other Segment) bool { return other.Headers.Structure == nil })
	if len(lenders) == 0 {
		return s
	}
	distance := func(other Segment) int { return max(other.Number-s.Number, s.Number-other.Number) }
	headers, structure := *s.Headers, *slices.MinFunc(lenders, func(a, b Segment) int { return distance(a) - distance(b) }).Headers.Structure
	for _, next := range all {
		if next.Number == s.Number+1 && s.firstLine() > 0 && next.firstLine() > s.firstLine() {
			structure.Lines = uint16(next.firstLine() - s.firstLine())
		}
	}
	headers.Structure, s.Headers = &structure, &headers
	return s
}

// firstLine returns the line number in header 128, or 0.
func (s Segment) firstLine() int {
	if s.Headers.Segment == nil {
		return 0
	}
	return int(s.Headers.Segment.FirstLine)
}

// place goes by the line number in header 128. A segment without one adjoins its
// neighbour, or else goes by its number if all the others do.
func (m *Image) place(parts []*part) {
	origin := 1
	if slices.ContainsFunc(parts, func(p *part) bool { return p.Headers.Segment != nil && p.Number <= 1 && p.firstLine() == 0 }) {
		origin = 0
	}
	slices.SortFunc(parts, func(a, b *part) int { return a.Number - b.Number })
	placed, regular := map[*part]bool{}, true
	for _, p := range parts {
		p.top, placed[p] = max(p.Number-1, 0)*p.lines, p.Number <= 1
		if p.firstLine() > 0 {
			regular = regular && p.top == p.firstLine()-origin
			p.top, placed[p] = p.firstLine()-origin, true
		}
	}
	for i := 1; i < len(parts); i++ {
		if above, p := parts[i-1], parts[i]; !placed[p] && placed[above] && above.Number+1 == p.Number {
			p.top, placed[p] = above.top+above.lines, true
		}
	}
	for i := len(parts) - 2; i >= 0; i-- {
		if p, below := parts[i], parts[i+1]; !placed[p] && placed[below] && p.Number+1 == below.Number && below.top >= p.lines {
			p.top, placed[p] = below.top-p.lines, true
		}
	}
	slices.SortFunc(parts, func(a, b *part) int { return cmp.Or(a.top-b.top, a.Number-b.Number) })
	bottom := 0
	for _, p := range parts {
		switch {
		case !placed[p] && !regular:
			m.leaveOut(p.Number, "it has no line number, and the segments differ in height")
		case p.top < bottom:
			m.leaveOut(p.Number, "its lines overlap those of segment %d", m.parts[len(m.parts)-1].Number)
		default:
			m.parts, bottom = append(m.parts, p), p.top+p.lines
		}
	}
}

// height takes missing last segments to be as high as the last that is there.
func (m *Image) height() int {
	last := m.parts[len(m.parts)-1]
	return last.top + last.lines*(1+m.missingAtEnd())
}

func (m *Image) missingAtEnd() int {
	last := m.parts[len(m.parts)-1]
	if s := last.Headers.Segment; s != nil {
		return max(int(s.Total)-int(s.Number), 0)
	}
	for _, p := range m.parts {
		if s := p.Headers.Segment; s != nil {
			return max(int(s.Total)-last.Number, 0)
		}
	}
	return 0
}
