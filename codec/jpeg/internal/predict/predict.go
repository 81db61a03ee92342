// Package predict turns the differences of lossless JPEG into samples (ITU-T T.81,
// annex H), whether or not all of them arrived.
package predict

import "github.com/hritfs/hritfs/internal/rows"

// Row turns a row of differences into samples (H.1.2.1), and returns all their
// bits together. above is nil in the first row of an interval.
func Row(row, above []uint16, predictor int, middle uint16) (all uint16) {
	if len(row) == 0 {
		return 0
	}
	if above == nil {
		return rows.Sum(row, middle)
	}
	switch above = above[:len(row)]; predictor {
	case 1:
		return rows.Sum(row, above[0])
	case 2:
		return rows.Add(row, above)
	case 3:
		return rows.Add(row[:1], above) | rows.Add(row[1:], above)
	case 4:
		rows.Sum(row, 0)
		return rows.Add(row, above)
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

// Value is table H.1: a is to the left, b above, and c above a.
func Value(predictor int, a, b, c int32) uint16 {
	return uint16([...]int32{a, b, c, a + b - c, a + (b-c)>>1, b + (a-c)>>1, (a + b) >> 1}[predictor-1])
}
