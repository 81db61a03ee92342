// Package rows has the loops that every pixel passes through between lossless JPEG
// and a PNG. Each takes whole vectors with AVX2 if the processor has it, and
// whatever is left in portable code.
package rows

import "encoding/binary"

//go:generate go run ./internal/asmgen -out vectors_amd64.s -stubs vectors_amd64.go -pkg rows

const vectorBytes, vectorWords = 32, 16

// Sum makes each of row the sum of start and all up to it, and returns all their bits together.
func Sum(row []uint16, start uint16) (all uint16) {
	if n := len(row) / vectorWords; vectors && n > 0 {
		all = sumVectors(&row[0], n, start)
		start, row = row[n*vectorWords-1], row[n*vectorWords:]
	}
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

// Add adds each of above to row, and returns all the bits of the sums together.
func Add(row, above []uint16) (all uint16) {
	above = above[:len(row)]
	if n := len(row) / vectorWords; vectors && n > 0 {
		all = addVectors(&row[0], &above[0], n)
		row, above = row[n*vectorWords:], above[n*vectorWords:]
	}
	// The compiler loads and stores four at once.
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

// PutShifted writes counts as big-endian words. No count may
// have more than 16-shift bits.
func PutShifted(dst []byte, counts []uint16, shift int) {
	shift &= 15
	if n := min(len(counts), len(dst)/2) / vectorWords; vectors && n > 0 {
		putVectors(&dst[0], &counts[0], n, shift)
		dst, counts = dst[n*vectorBytes:], counts[n*vectorWords:]
	}
	for ; len(counts) >= 4 && len(dst) >= 8; counts, dst = counts[4:], dst[8:] {
		four := (uint64(counts[0]) | uint64(counts[1])<<16 | uint64(counts[2])<<32 | uint64(counts[3])<<48) << shift
		const low = 0x00ff00ff00ff00ff
		binary.LittleEndian.PutUint64(dst, four&low<<8|four>>8&low)
	}
	for i, count := range counts {
		binary.BigEndian.PutUint16(dst[2*i:], count<<shift)
	}
}
