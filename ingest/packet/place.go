package packet

import (
	"slices"

	"github.com/hritfs/hritfs/ingest/internal/ccsds"
)

// evidence is how well a packet's place is known. The package comment has the
// rules.
type evidence int

const (
	certain evidence = iota
	likely
	doubtful
	foreign // it is not this file's
)

// locate returns the offset of p, which is not a first packet. others says that
// other traffic has come since the file's last packet.
func (f *file) locate(p packet, others bool) (int64, evidence) {
	last := f.last()
	next := last.end()
	skipped := last.skippedTo(p.Sequence)
	adjacent := p.loss == last.loss && !f.bypassed && !last.broken
	steady := f.steady(p)

	// The packet count gives the offset, and excess is by how much the frame
	// count puts it later.
	offset := next + skipped*last.length
	excess := p.since(last.mark) - (offset - next + p.length + (skipped+1)*ccsds.PacketOverhead)

	switch {
	case steady && skipped == 0 && !f.strict:
		return next, certain
	case steady && skipped == 0:
		return next, likely
	case steady && (!f.strict || others || f.interleaved): // see [file.explainSkips]
		return next, doubtful
	case f.strict, offset >= f.size:
		return 0, foreign
	case f.headless && (excess != 0 || last.hidesStart(skipped)): // no length will check its place
		return 0, foreign
	case excess == 0:
		return offset, likely
	case adjacent && skipped == 0 && !f.couldReachTwin(excess, others): // the frame count alone has jumped
		return next, doubtful
	case excess > 0 && excess < f.airSize() && !p.jumped: // other traffic was in the gap, but no file like this
		return offset, doubtful
	}
	return 0, foreign
}

// skippedTo returns the number of packet counts between p's and a later one.
func (p part) skippedTo(sequence uint16) int64 {
	return int64((sequence - p.sequence - 1) % ccsds.Sequences)
}

// hidesStart reports whether a file could have begun unseen with one of the n
// packets after p, as it could where one of them starts a frame.
func (p part) hidesStart(n int64) bool {
	for i := range n {
		if (p.position+i*(p.length+ccsds.PacketOverhead))%ccsds.ZoneSize == 0 {
			return true
		}
	}
	return false
}

// steady reports whether nothing is missing between the last part and p.
func (f *file) steady(p packet) bool {
	return p.loss == f.last().loss && p.jump == f.last().jump && !f.bypassed && !f.last().broken
}

// slackWith returns the slack that p would have as the next part.
func (f *file) slackWith(p packet) int64 {
	if !f.steady(p) {
		return f.last().slack
	}
	return (f.last().slack + f.last().skippedTo(p.Sequence)) % ccsds.Sequences
}

// explainSkips explains the packet counts that were skipped though no frame was lost,
// once the last packet p is placed at an offset. Either other files took them,
// or packets were lost before they were put in frames, in which case explainSkips
// moves the parts apart. It returns p's true offset.
func (f *file) explainSkips(p packet, offset int64, others bool) int64 {
	if (others || f.interleaved || p.mixed) && f.fits(p, offset, doubtful) {
		return offset
	}
	stride := f.last().length
	if offset += f.slackWith(p) * stride; f.fits(p, offset, doubtful) {
		for i := range f.parts {
			f.parts[i].offset += f.parts[i].slack * stride
		}
	}
	return offset
}

// unsplice drops a doubtful last part that the frame count jumped in, unless p
// bears it out by following directly.
func (f *file) unsplice(p packet) bool {
	last := f.last()
	if !last.jumped || last.evidence != doubtful || f.steady(p) && last.skippedTo(p.Sequence) == 0 {
		return false
	}
	f.parts, f.bypassed = f.parts[:len(f.parts)-1], true
	return true
}

// airSize returns the bytes of packet zone that the file takes, if all its
// packets are like the first.
func (f *file) airSize() int64 {
	stride := f.parts[0].length
	return f.size + (f.size+stride-1)/stride*ccsds.PacketOverhead
}

// couldReachTwin reports whether a loss of n bytes could lead to the same place
// in another file of this length, which packet counts that restart would hide.
func (f *file) couldReachTwin(n int64, others bool) bool {
	if others || f.interleaved {
		return n >= f.airSize() || n < 0
	}
	padded := (f.airSize() + ccsds.ZoneSize - 1) / ccsds.ZoneSize * ccsds.ZoneSize
	return n%f.airSize() == 0 || n%padded == 0
}

// fits reports whether p's length and flags suit the offset. A packet that is
// certain to be there may end the file early, which leaves the tail missing.
func (f *file) fits(p packet, offset int64, e evidence) bool {
	end := offset + p.length
	switch {
	case !p.Last:
		return p.length > 0 && (end < f.size || end == f.size && e == certain)
	case f.headless:
		return e == likely && end <= f.size
	case e == certain:
		return end <= slices.Max(f.ends)
	}
	return slices.Contains(f.endsAfterGap(), end)
}
