package packet

import (
	"cmp"
	"slices"

	"github.com/hritfs/hritfs/codec/span"
	"github.com/hritfs/hritfs/codec/xrit"
	"github.com/hritfs/hritfs/ingest/internal/ccsds"
)

// A scrap is the start of a frame's zone, up to any packet header, where a gap
// has cut that off from its own header. Only the frame count says where it goes.
type scrap struct {
	position int64 // see [mark]
	data     []byte
}

// A piece is bytes at their offset in the TP_File.
type piece struct {
	offset int64
	data   []byte
}

// airTo returns the bytes of packet zone from the end of p to the end of the
// packet that ends at an offset, if those between are as long as p.
func (p part) airTo(end int64) int64 {
	rest := end - p.end()
	return rest + (rest+p.length-1)/max(1, p.length)*ccsds.PacketOverhead
}

// salvage places the scraps that lie between the start of p and an offset. The
// caller has seen that packets as long as p fill that stretch exactly.
func (p part) salvage(scraps []scrap, end int64) (pieces []piece) {
	stride := p.length + ccsds.PacketOverhead
	limit := stride + p.airTo(end) + ccsds.ZoneSize // a last frame has padding
	for _, s := range slices.Backward(scraps) {
		from := mark{position: s.position}.since(p.mark) + stride
		to := from + int64(len(s.data))
		if from < 0 || to > limit { // it and those before it are from elsewhere
			break
		}
		limit = from
		for n := from / stride; n*stride < to; n++ {
			start, offset := n*stride+ccsds.PacketHeaderSize, p.offset+n*p.length
			if lo, hi := max(from, start), min(to, start+min(p.length, end-offset)); lo < hi {
				pieces = append(pieces, piece{offset + lo - start, s.data[lo-from : hi-from]})
			}
		}
	}
	return pieces
}

// finishAt gives the file the scraps of its last packets, if the boundary that
// followed them is where the file should end, or where the next should start.
func (f *file) finishAt(boundary mark, scraps []scrap) {
	last := f.last()
	open := !f.ended && !f.headless || last.broken && last.length > 0 && last.end() >= f.size
	if !open || f.strict || f.refuted || f.interleaved || f.channel.alternates || f.bypassed || last.slack > 0 {
		return
	}
	overshoot := func(end int64) int64 { return boundary.since(last.mark) - last.airTo(end) }
	end := max(f.size, last.end())
	exact := slices.IndexFunc(f.endsAfterGap(), func(end int64) bool { return end >= f.size && overshoot(end) == 0 })
	if exact >= 0 && !f.ended {
		end = f.ends[exact]
	}
	padding := overshoot(end)
	if padding != 0 && (padding < 0 || padding >= ccsds.ZoneSize || boundary.position%ccsds.ZoneSize != 0) {
		return
	}
	f.append(part{
		offset: end, sequence: last.sequence + 1, evidence: max(likely, last.evidence),
		mark: boundary, broken: true, salvaged: last.salvage(scraps, end),
	})
	// Files of many lengths end in the same frame, so its end confirms nothing.
	f.looseTail = exact < 0 || padding != 0 || boundary.position%ccsds.ZoneSize == 0
	f.ended, f.confirmed = true, f.confirmed || !f.looseTail
}

// piecesOf returns what parts hold: all of it, or only what passed a CRC.
func piecesOf(parts []part, unchecked bool) (pieces []piece) {
	for _, p := range parts {
		if unchecked {
			pieces = append(pieces, p.salvaged...)
		}
		if unchecked || !p.broken {
			pieces = append(pieces, piece{p.offset, p.data})
		}
	}
	return pieces
}

// maxHoles is half of what the store takes, so that two receptions can be joined.
const maxHoles = 4096

// holesOf returns what pieces leave missing of the first size bytes of an xRIT
// file. Past maxHoles it gives up the shortest runs between holes.
func holesOf(pieces []piece, size int64) span.Set {
	present := make([]span.Range, len(pieces))
	for i, p := range pieces {
		present[i] = span.Range{Offset: p.offset - xrit.TransportHeaderSize, Length: int64(len(p.data))}
	}
	runs := span.Of(present...)
	if len(runs) >= maxHoles {
		const first = 64 // runs, which hold the headers
		slices.SortStableFunc(runs[first:], func(a, b span.Range) int { return cmp.Compare(b.Length, a.Length) })
		runs = span.Of(runs[:maxHoles-1]...)
	}
	return runs.Invert(size)
}

// join returns the first size bytes of the xRIT file that pieces make.
func join(pieces []piece, size int64) []byte {
	data := make([]byte, size)
	for _, p := range pieces {
		offset := p.offset - xrit.TransportHeaderSize
		skip := min(max(0, -offset), int64(len(p.data)))
		copy(data[min(size, max(0, offset)):], p.data[skip:])
	}
	return data
}
