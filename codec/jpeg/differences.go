package jpeg

import "math/bits"

// differenceBits is the longest code and value that one look-up resolves. Four
// of them fit a window.
const differenceBits = 13

// differences decodes the differences from the prediction (H.1.2.2).
type differences struct {
	*huffman
	// By the bits that start a window: the difference, and its length, which is 0
	// if it is longer than they.
	value  [1 << differenceBits]uint16
	length [1 << differenceBits]uint8
	blank  blank
	lanes  *[laneCount]lane
}

// A blank is as many zero differences as fit a window. Space and night are made of them.
type blank struct {
	codes, mask uint64 // at the top of a window
	count, bits uint
}

func (t *differences) findBlank() blank {
	for i, length := range t.length {
		if length == 0 || t.value[i] != 0 {
			continue
		}
		var b blank
		for ; b.bits+uint(length) <= 56; b.count, b.bits = b.count+1, b.bits+uint(length) {
			b.codes |= uint64(i) << (64 - differenceBits) >> b.bits
		}
		b.mask = ^uint64(0) << (64 - b.bits)
		return b
	}
	return blank{codes: 1} // which no window matches
}

func newDifferences(h *huffman) *differences {
	t := &differences{huffman: h}
	for i := range t.value {
		if v, length := t.find(uint64(i) << (64 - differenceBits)); length <= differenceBits {
			t.value[i], t.length[i] = v, uint8(length)
		}
	}
	t.blank = t.findBlank()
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

// costs returns the bits that a difference of each size takes, or 0.
func (t *differences) costs() (lengths [17]int) {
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
		window := r.window()
		length := uint(t.length[window>>(64-differenceBits)])
		if length == 0 {
			_, length = t.find(window)
		}
		starts |= 1 << length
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
	for x, b := 0, t.blank; x < len(out); x++ {
		window := r.window()
		if window&b.mask == b.codes && r.at+b.bits <= r.end && x+int(b.count) <= len(out) {
			clear(out[x:][:b.count])
			x, r.at = x+int(b.count)-1, r.at+b.bits
			continue
		}
		v, length := t.value[window>>(64-differenceBits)], uint(t.length[window>>(64-differenceBits)])
		if length == 0 {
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
