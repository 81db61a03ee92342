package rows

import "encoding/binary"

// AdlerModulus is that of each half of an Adler-32.
const AdlerModulus = 65521

// Adler returns the Adler-32 of data (RFC 1950). It takes many bytes at a time,
// which the standard library does not, and a view is little else but this sum.
func Adler(data []byte) uint32 {
	const (
		block = 128 // so that no 16-bit field overflows
		bytes = 0x00ff00ff00ff00ff
	)
	// weigh returns the sum of four 16-bit fields, times their weights.
	weigh := func(w, a, b, c, d uint64) uint64 {
		return a*(w&0xffff) + b*(w>>16&0xffff) + c*(w>>32&0xffff) + d*(w>>48)
	}
	var low, high uint64 = 1, 0
	for vectors && len(data) >= vectorBytes {
		n := min(len(data)/vectorBytes, 128) // so that the sums fit 32 bits
		sum, weighted := adlerVectors(&data[0], n)
		low, high = (low+uint64(sum))%AdlerModulus, (high+uint64(n)*vectorBytes*low+uint64(weighted))%AdlerModulus
		data = data[n*vectorBytes:]
	}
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
			low, high = low%AdlerModulus, high%AdlerModulus
		}
	}
	for _, b := range data {
		low += uint64(b)
		high += low
	}
	return uint32(high%AdlerModulus<<16 | low%AdlerModulus)
}
