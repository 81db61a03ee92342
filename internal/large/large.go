// Package large allocates arrays of many megabytes.
package large

import "unsafe"

// Make is like make, and asks for huge pages. Faulting a visible segment in by
// small ones costs about as much as decoding its lossless JPEG.
func Make[T byte | uint16 | int16 | int32 | float32](n int) []T {
	const worthwhile = 4 << 20 // bytes
	s := make([]T, n)
	if size := n * int(unsafe.Sizeof(s[0])); size >= worthwhile {
		advise(unsafe.Slice((*byte)(unsafe.Pointer(&s[0])), size))
	}
	return s
}
