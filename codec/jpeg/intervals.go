package jpeg

import (
	"bytes"
	"slices"
)

// A piece is what arrived of one restart interval, from its start.
type piece struct {
	data  []byte // still stuffed
	whole bool   // it ends at a marker, not at a hole
	phase int    // its index modulo 8, which the marker before it gives
	gap   int    // bytes since the last piece, if they were cut by a hole
	// spare is how many more bytes follow data, if the input ends there with no
	// marker. They may be cipher padding.
	spare int
}

// codedScan is a scan's entropy-coded data.
type codedScan struct {
	pieces []piece
	// start and end bound the scan in the input. Without its closing marker it
	// ends where cipher padding may start.
	start, end int
	// tail is like a piece's gap, before the marker that ends the scan. It is
	// negative if that marker never came.
	tail int
}

// cipherPadding is how much of the end of unterminated data may be DES padding.
const cipherPadding = 7

// splitScan cuts a scan at its restart markers and holes, and moves d past it.
func (d *decoder) splitScan() codedScan {
	s := codedScan{start: d.at, end: max(d.at, len(d.data)-cipherPadding), tail: -1}
	start, open, phase, gap, cutAt := d.at, true, 0, 0, 0
	end := func(at int, whole bool) {
		if open {
			s.pieces = append(s.pieces, piece{data: d.data[start:max(start, at)], whole: whole, phase: phase, gap: gap})
			cutAt = at
		}
		if gap, open = at-cutAt, false; !whole {
			gap = 0
		}
	}
	for d.at < len(d.data) {
		limit, resume := len(d.data), len(d.data)
		if holes := d.missing.From(int64(d.at)); len(holes) > 0 && holes[0].Offset < int64(limit) {
			limit, resume = max(int(holes[0].Offset), d.at), int(min(holes[0].End(), int64(limit)))
		}
		at, found := findMarker(d.data[:limit], d.at)
		switch {
		case !found && limit == len(d.data):
			last := open
			if end(at-cipherPadding, false); last {
				s.pieces[len(s.pieces)-1].spare = min(cipherPadding, at-start)
			}
			d.at = limit
		case !found:
			end(at, false)
			d.at = resume
		case d.data[at+1] == 0xff: // fill
			end(at, true)
			d.at, cutAt = at+1, cutAt+1
		case isRestart(d.data[at+1]):
			end(at, true)
			d.at, start, open, phase = at+2, at+2, true, int(d.data[at+1]+1)%8
		default:
			// Some encoders put a restart marker after the last interval too.
			if at > start || len(s.pieces) == 0 {
				end(at, true)
			}
			d.at, s.end, s.tail = at, at, gap
			for s.end > s.start && d.data[s.end-1] == 0xff {
				s.end--
			}
			return s
		}
	}
	return s
}

// A stretch is coded data between two holes.
type stretch struct {
	data []byte // still stuffed
	// hole is the number of bytes that were lost before it.
	hole int
}

// stretches returns the data of a scan that has holes and no restart markers,
// or else nil. The first stretch starts the scan, and the last ends it. Either
// may be empty, as the last is if the closing marker never came.
func (d *decoder) stretches(s codedScan) []stretch {
	holes := d.missing.Window(int64(s.start), int64(s.end-s.start))
	if len(holes) == 0 || len(s.pieces) > 1 || d.restarts() {
		return nil
	}
	if s.tail < 0 {
		holes = holes.Add(int64(s.end-s.start), 1)
	}
	data := d.data[s.start:s.end]
	all, at, lost := make([]stretch, 0, len(holes)+1), 0, 0
	for _, hole := range holes {
		end, _ := findMarker(data[:hole.Offset], at)
		all = append(all, stretch{data[at:end], lost})
		// A zero may be the stuffing of a byte in the hole.
		if at = min(int(hole.End()), len(data)); at < len(data) && data[at] == 0 {
			at++
		}
		lost = at - end
	}
	return append(all, stretch{data[at:], lost})
}

// restarts reports whether a scan has more than one restart interval.
func (d *decoder) restarts() bool {
	across, down := d.image.Width, d.image.Height+d.unread
	if d.process != sofLossless {
		across, down = (across+7)/8, (down+7)/8
	}
	return d.interval > 0 && d.interval < across*down
}

// findMarker returns the offset of the next 0xff that is not stuffed, or else
// where the bytes that are surely data end.
func findMarker(data []byte, at int) (int, bool) {
	for {
		i := bytes.IndexByte(data[at:], 0xff)
		if i < 0 {
			return len(data), false
		}
		if at += i; at+1 == len(data) || data[at+1] != 0 {
			return at, at+1 < len(data)
		}
		at += 2
	}
}

// place returns the index of each piece among count intervals, or -1 where that
// is in doubt.
//
// Markers count only to eight, so a hole may hide any multiple of eight more
// than it seems to. It does not if it is too small for them, an interval having
// at least minSize bytes, or if the intervals add up without. Beyond a hole
// that may, pieces are counted back from the scan's end.
func (s codedScan) place(count, minSize int) []int {
	n := len(s.pieces)
	// Step i leads from piece i to the next, and the last to the scan's end.
	steps, sure, total := make([]int, n), make([]bool, n), 0
	for i, p := range s.pieces {
		phase, gap := count%8, s.tail
		if i+1 < n {
			phase, gap = s.pieces[i+1].phase, s.pieces[i+1].gap
		}
		steps[i] = (phase-p.phase+7)%8 + 1
		hidden := steps[i] - 1
		sure[i] = gap >= 0 && hidden*minSize <= gap && (hidden+8)*minSize > gap
		total += steps[i]
	}
	addsUp := total == count && s.tail >= 0
	index := slices.Repeat([]int{-1}, n)
	placed, next := 0, 0
	for ; placed < n && next < count && (placed == 0 || addsUp || sure[placed-1]); placed++ {
		index[placed] = next
		next += steps[placed]
	}
	for i, at := n-1, count; i >= placed && sure[i] && at-steps[i] >= next; i-- {
		at -= steps[i]
		index[i] = at
	}
	return index
}

// A run is the samples or blocks from first up to end.
type run struct{ first, end int }

// units records which of a scan's samples or blocks are lost.
type units struct {
	count int
	lost  []run
	cause string // of the first loss
}

func (u *units) lose(first, end int, cause string) {
	if last := len(u.lost) - 1; first >= end {
		return
	} else if last >= 0 && u.lost[last].end == first {
		u.lost[last].end = end
		return
	}
	if u.lost = append(u.lost, run{first, end}); u.cause == "" {
		u.cause = cause
	}
}

func (u *units) none() bool { return len(u.lost) > 0 && u.lost[0] == run{0, u.count} }

// scanLayout is what eachInterval needs to know of a coding process.
type scanLayout struct {
	count   int // units in the scan
	unread  int // units at its end that the caller has no use for
	minBits int // in a unit, at least
	padding int // bytes that decoding may read past the end
}

// eachInterval calls decode for every interval that can be placed, and records
// the losses. decode returns the end of the units that lie within the data. If
// a unit takes some bits, it may be asked for the same interval twice.
func (d *decoder) eachInterval(s codedScan, layout scanLayout, decode func(r *bitReader, units run) int) {
	const absent, corrupt = "its data is missing", "its data is corrupt"
	size, wanted := layout.count, layout.count-layout.unread
	if d.interval > 0 {
		size = min(size, d.interval)
	}
	u, done := &d.units, 0
	u.count = layout.count
	var r bitReader
	for i, index := range s.place((layout.count+size-1)/size, 2+size*layout.minBits/8) {
		if index < 0 || index*size >= wanted {
			continue
		}
		p, all := s.pieces[i], run{index * size, min((index+1)*size, layout.count)}
		u.lose(done, all.first, absent)
		if all.end > wanted {
			all.end, p.whole, p.spare = wanted, false, 0
		}
		done = all.end
		if p.spare > 0 && layout.minBits > 0 {
			r.load(p.data[:len(p.data)+p.spare], layout.padding)
			if decode(&r, all) == all.end && !r.invalid && r.endsUnmarked(len(d.data)%8 == 0) {
				d.warn(habitNoEnd)
				continue
			}
		}
		r.load(p.data, layout.padding)
		end := decode(&r, all)
		if !r.invalid && p.whole {
			habit, harmless := r.ending(all.end-end, layout.minBits)
			d.warn(habit)
			r.invalid = !harmless
		}
		if r.invalid {
			u.lose(all.first, all.end, corrupt)
		} else {
			u.lose(end, all.end, absent)
		}
	}
	u.lose(done, wanted, absent)
}

// unstuff appends data without the zero that follows each 0xff (B.1.1.5).
func unstuff(dst, data []byte) []byte {
	for {
		i := bytes.IndexByte(data, 0xff)
		if i < 0 || i+1 == len(data) {
			return append(dst, data...)
		}
		dst, data = append(dst, data[:i+1]...), data[i+2:]
	}
}
