package png

import "encoding/binary"

const adlerModulus = 65521

// adler returns the Adler-32 of data (RFC 1950). It takes eight bytes at a time,
// which the standard library does not, and a view is little else but this sum.
func adler(data []byte) uint32 {
	const (
		block = 128 // so that no 16-bit field overflows
		bytes = 0x00ff00ff00ff00ff
	)
	// weigh returns the sum of four 16-bit fields, times their weights.
	weigh := func(w, a, b, c, d uint64) uint64 {
		return a*(w&0xffff) + b*(w>>16&0xffff) + c*(w>>32&0xffff) + d*(w>>48)
	}
	var low, high uint64 = 1, 0
	for blocks := 1; len(data) >= block; blocks, data = blocks+1, data[block:] {
		// Each field sums one byte of every word, or those sums as they were before each word.
		var even, odd, earlier uint64
		for at, words := 0, (*[block]byte)(data); at < block; at += 16 {
			a, b := binary.LittleEndian.Uint64(words[at:]), binary.LittleEndian.Uint64(words[at+8:])
			earlier += even + odd
			even, odd = even+a&bytes, odd+a>>8&bytes
			earlier += even + odd
			even, odd = even+b&bytes, odd+b>>8&bytes
		}
		high += block*low + 8*weigh(earlier, 1, 1, 1, 1) + weigh(even, 8, 6, 4, 2) + weigh(odd, 7, 5, 3, 1)
		if low += weigh(even+odd, 1, 1, 1, 1); blocks%1024 == 0 {
			low, high = low%adlerModulus, high%adlerModulus
		}
	}
	for _, b := range data {
		low += uint64(b)
		high += low
	}
	return uint32(high%adlerModulus<<16 | low%adlerModulus)
}
