package jpeg

import (
	"encoding/binary"
	"math/bits"
)

// differenceBits is the longest code and value that one look-up resolves. Four
// of them fit a window.
const differenceBits = 13

// differences decodes the differences from the prediction (H.1.2.2).
type differences struct {
	*huffman
	direct [1 << differenceBits]uint32 // the difference<<16 | its length in bits, or 0
	lanes  *[laneCount]lane
}

func newDifferences(h *huffman) *differences {
	t := &differences{huffman: h}
	for i := range t.direct {
		if v, length := t.find(uint64(i) << (64 - differenceBits)); length <= differenceBits && length > 0 {
			t.direct[i] = uint32(v)<<16 | uint32(length)
		}
	}
	return t
}

// find returns the difference that starts a window. Its length is 0 if none does.
func (t *differences) find(window uint64) (difference uint16, length uint) {
	size, length := t.huffman.find(window)
	switch {
	case length == 0 || size > 16:
		return 0, 0
	case size == 16:
		return 1 << 15, length
	}
	return uint16(extend(window<<length, uint(size))), length + uint(size)
}

// lengths returns the bits that a difference of each size takes, or 0.
func (t *differences) lengths() (lengths [17]int) {
	for length, index := 1, 0; length <= 16; length++ {
		for ; index < t.limit[length]>>(16-length)+t.offset[length]; index++ {
			if size := int(t.symbols[index]); size <= 16 {
				lengths[size] = length + size%16
			}
		}
	}
	return lengths
}

// inStep returns the first place at or after r's that is sure to start a
// difference, wherever the one before r's place started. It reports false if
// there is none before limit.
//
// No difference has over 31 bits, so one of the next 31 starts one. It parses from
// them all, always the hindmost first, until all that stay valid have met.
func (t *differences) inStep(r bitReader, limit uint) (uint, bool) {
	for starts := uint64(1<<31 - 1); starts != 0 && r.at < limit; {
		if starts == 1 {
			return r.at, true
		}
		if _, length := t.find(r.window()); length > 0 {
			starts |= 1 << length
		}
		skip := uint(bits.TrailingZeros64(starts &^ 1))
		starts, r.at = starts>>skip, r.at+skip
	}
	return 0, false
}

// read fills out with differences, and returns how many lay within the data. It
// may stop early, though not before the end of the data or of out unless it has read some.
func (t *differences) read(r *bitReader, out []uint16) int {
	if n := t.readLanes(r, out); n > 0 {
		return n
	}
	return t.readEach(r, out[:min(len(out), laneBits)])
}

// readAll is like read, but does not stop early.
func (t *differences) readAll(r *bitReader, out []uint16) (n int) {
	for more := 1; more > 0 && !r.invalid; n += more {
		more = t.read(r, out[n:])
	}
	return n
}

func (t *differences) readEach(r *bitReader, out []uint16) int {
	for x := range out {
		window := r.window()
		entry := t.direct[window>>(64-differenceBits)]
		v, length := uint16(entry>>16), uint(entry&63)
		if entry == 0 {
			v, length = t.find(window)
		}
		if length == 0 || r.at+length > r.end {
			// Within 16 bits of the end, a bad code may be a good one cut short.
			r.invalid = length == 0 && r.at+16 <= r.end
			return x
		}
		out[x], r.at = v, r.at+length
	}
	return len(out)
}

// Each code must be read to find the next, which leaves most of a processor
// idle. So the data is cut, where inStep allows, into lanes that are read in turn.
const (
	laneCount = 4
	laneBits  = 1 << 15
	// laneSlack is how far past its usual end a lane may go to be in step.
	laneSlack = 1 << 14
)

type lane struct {
	at, end uint
	n       int
	out     [laneBits + laneSlack]uint16
}

// readLanes reads a long run of differences, or none if the data or out is too
// short for that, or the data is invalid.
func (t *differences) readLanes(r *bitReader, out []uint16) (n int) {
	size := min(laneBits, (r.end-min(r.at, r.end))/laneCount, uint(len(out)))
	if size < 1<<10 {
		return 0
	}
	if t.lanes == nil {
		t.lanes = new([laneCount]lane)
	}
	next := *r
	for i := range t.lanes {
		l, ahead := &t.lanes[i], next
		ahead.at = min(next.at+size, r.end)
		end, ok := t.inStep(ahead, min(ahead.at+laneSlack, r.end))
		if !ok {
			end = next.at
		}
		l.at, l.end, l.n, next.at = next.at, end, 0, end
	}
	for t.race(r.data) {
	}
	// The lanes that are left behind finish alone.
	for i := range t.lanes {
		l := &t.lanes[i]
		rest := bitReader{data: r.data, at: l.at, end: l.end}
		if l.n += t.readEach(&rest, l.out[l.n:]); rest.at != l.end || l.n > len(out)-n {
			break
		}
		n, r.at = n+copy(out[n:], l.out[:l.n]), l.end
	}
	return n
}

// race reads from every lane that is not near its end, and reports whether any was.
func (t *differences) race(data []byte) (moved bool) {
	const top = 64 - differenceBits
	for i := range t.lanes {
		l := &t.lanes[i]
		if l.at+4*differenceBits > l.end {
			continue
		}
		window := binary.BigEndian.Uint64(data[l.at/8:]) << (l.at % 8)
		a := t.direct[window>>top]
		window <<= a & 63
		b := t.direct[window>>top]
		window <<= b & 63
		c := t.direct[window>>top]
		window <<= c & 63
		d := t.direct[window>>top]
		four := (*[4]uint16)(l.out[l.n:])
		if d == 0 { // so it is if any before it was
			slow := bitReader{data: data, at: l.at, end: l.end}
			if n := t.readEach(&slow, four[:]); n > 0 {
				l.at, l.n, moved = slow.at, l.n+n, true
			}
			continue
		}
		four[0], four[1], four[2], four[3] = uint16(a>>16), uint16(b>>16), uint16(c>>16), uint16(d>>16)
		l.at, l.n, moved = l.at+uint((a+b+c+d)&63), l.n+4, true
	}
	return moved
}
