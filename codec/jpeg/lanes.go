package jpeg

import "encoding/binary"

// Each code must be read to find the next, which leaves most of a processor
// idle. So lossless data is cut, where [differences.inStep] allows, into lanes
// that are read in turn.
const (
	laneCount = 4
	// A lane has about laneBits, and may go on to be in step until it has laneRoom.
	laneBits, laneRoom = 3 << 14, 1 << 16
	minLaneBits        = 1 << 10
)

// A lane has its own copy of its data, and arrays with a little to spare beyond a
// power of two, so that reading it needs no check of bounds.
type lane struct {
	at, end uint // in bits of data
	n       uint // of out
	data    [laneRoom/8 + 8]byte
	out     [laneRoom + 4]uint16
}

// readLanes reads a long run of differences, or none if the data or out is too
// short for that, or the data is invalid.
func (t *differences) readLanes(r *bitReader, out []uint16) (n int) {
	size := min(laneBits, (r.end-min(r.at, r.end))/laneCount, uint(len(out)))
	if size < minLaneBits {
		return 0
	}
	if t.lanes == nil {
		t.lanes = new([laneCount]lane)
	}
	ends, found := [laneCount]uint{}, true
	for i, start := 0, r.at; i < laneCount; i, start = i+1, ends[i] {
		base := start &^ 7
		if ends[i] = start; found {
			ends[i] = t.laneEnd(r, start, size)
		}
		found = ends[i] > start
		l := &t.lanes[i]
		l.at, l.end, l.n = start-base, ends[i]-base, 0
		copy(l.data[:l.end/8+8], r.data[base/8:])
	}
	for stuck := t.race(); stuck != nil; stuck = t.race() {
		if !t.step(stuck, 4) {
			stuck.end = 0
		}
	}
	for i := range t.lanes {
		l := &t.lanes[i]
		if t.step(l, laneRoom-l.n); l.at != l.end || l.n == 0 || int(l.n) > len(out)-n {
			break
		}
		n, r.at = n+copy(out[n:], l.out[:l.n]), ends[i]
	}
	return n
}

// laneEnd returns where a lane of at least size bits can end, or else its start.
// Blank data is never in step, so it looks in a few places, and not for long.
func (t *differences) laneEnd(r *bitReader, start, size uint) uint {
	const tries, search = 3, 512
	const stride = (laneRoom - laneBits) / tries
	for at := start + size; at < start+size+tries*stride; at += stride {
		if end, ok := t.inStep(bitReader{data: r.data, at: at}, min(at+search, r.end)); ok {
			return end
		}
	}
	return start
}

// step reads up to n differences of one lane, and reports whether there were any.
func (t *differences) step(l *lane, n uint) bool {
	r := bitReader{data: l.data[:], at: l.at, end: l.end}
	read := t.readEach(&r, l.out[l.n:][:n])
	l.at, l.n = r.at, l.n+uint(read)
	return read > 0
}

// race reads from each lane in turn, four differences at a time, until all are
// near their ends. If one comes to a long difference first, it returns that lane.
func (t *differences) race() (stuck *lane) {
	const top = 64 - differenceBits
	lanes := t.lanes
	for i, idle := uint(0), 0; idle < laneCount; i++ {
		l := &lanes[i%laneCount]
		at := l.at
		if idle++; at+4*differenceBits > l.end {
			continue
		}
		window := binary.BigEndian.Uint64(l.data[at%laneRoom/8:]) << (at % 8)
		out := (*[4]uint16)(l.out[l.n%laneRoom:])
		length := uint(t.length[window>>top])
		out[0], at, window = t.value[window>>top], at+length, window<<(length&63)
		length = uint(t.length[window>>top])
		out[1], at, window = t.value[window>>top], at+length, window<<(length&63)
		length = uint(t.length[window>>top])
		out[2], at, window = t.value[window>>top], at+length, window<<(length&63)
		if length = uint(t.length[window>>top]); length == 0 { // so it is if any before it was
			return l
		}
		out[3], l.at, l.n, idle = t.value[window>>top], at+length, l.n+4, 0
	}
	return nil
}
