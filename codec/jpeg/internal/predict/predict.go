// Package predict turns the differences of lossless JPEG into samples (ITU-T T.81,
// annex H), whether or not all of them arrived.
package predict

// Row turns a row of differences into samples (H.1.2.1), and returns all their
// bits together. above is nil in the first row of an interval.
func Row(row, above []uint16, predictor int, middle uint16) (all uint16) {
	if len(row) == 0 {
		return 0
	}
	if above == nil {
		return sum(row, middle)
	}
	switch above = above[:len(row)]; predictor {
	case 1:
		return sum(row, above[0])
	case 2:
		return add(row, above)
	case 3:
		return add(row[:1], above) | add(row[1:], above)
	case 4:
		sum(row, 0)
		return add(row, above)
	}
	row[0] += above[0]
	// One loop for each, so that the choice is not made for each sample.
	a, c := int32(row[0]), int32(above[0])
	all, row, above = row[0], row[1:], above[1:]
	put := func(x int, prediction int32) {
		v := row[x] + uint16(prediction)
		row[x], all, a, c = v, all|v, int32(v), int32(above[x])
	}
	switch above = above[:len(row)]; predictor {
	case 5:
		for x, b := range above {
			put(x, a+(int32(b)-c)>>1)
		}
	case 6:
		for x, b := range above {
			put(x, int32(b)+(a-c)>>1)
		}
	default:
		for x, b := range above {
			put(x, (a+int32(b))>>1)
		}
	}
	return all
}

// sum makes each of row the sum of start and all up to it, and returns all their bits together.
func sum(row []uint16, start uint16) (all uint16) {
	for ; len(row) >= 16; row = row[16:] {
		r := (*[16]uint16)(row)
		step := func(x int) { start += r[x]; r[x], all = start, all|start }
		four := func(x int) { step(x); step(x + 1); step(x + 2); step(x + 3) }
		four(0)
		four(4)
		four(8)
		four(12)
	}
	for x, d := range row {
		start += d
		row[x], all = start, all|start
	}
	return all
}

// add adds each of above to row, and returns all the bits of the sums together.
// The compiler loads and stores four at once.
func add(row, above []uint16) (all uint16) {
	const tops = 0x8000_8000_8000_8000
	word := func(v *[4]uint16) uint64 {
		return uint64(v[0]) | uint64(v[1])<<16 | uint64(v[2])<<32 | uint64(v[3])<<48
	}
	x, words := 0, uint64(0)
	for above = above[:len(row)]; x+4 <= len(row); x += 4 {
		four := (*[4]uint16)(row[x : x+4])
		a, b := word(four), word((*[4]uint16)(above[x:x+4]))
		w := (a&^tops + b&^tops) ^ (a^b)&tops // so that no carry crosses to the next
		four[0], four[1], four[2], four[3], words = uint16(w), uint16(w>>16), uint16(w>>32), uint16(w>>48), words|w
	}
	for ; x < len(row); x++ {
		row[x] += above[x]
		all |= row[x]
	}
	return all | uint16(words|words>>16|words>>32|words>>48)
}

// Value is table H.1: a is to the left, b above, and c above a.
func Value(predictor int, a, b, c int32) uint16 {
	return uint16([...]int32{a, b, c, a + b - c, a + (b-c)>>1, b + (a-c)>>1, (a + b) >> 1}[predictor-1])
}
