// Package lazy holds what the formats that are rendered on demand share.
package lazy

import (
	"errors"
	"io"
)

// Padding returns how much filler to put between the header and the pixels of
// a file that has the given bytes of pixels, so that programs which only
// identify it cause no rendering. The kernel reads ahead of any of them, and
// file(1) reads the first 7 MiB of everything. A small file gets less or none,
// since the filler would outweigh it.
func Padding(pixelBytes int64) int64 {
	switch {
	case pixelBytes >= 12<<20:
		return 7<<20 + 512<<10
	case pixelBytes >= 1<<20:
		return 64 << 10
	}
	return 0
}

// ReadAt implements [io.ReaderAt] for a file of the given size. part fills some
// of the start of p, which does not pass the file's end, and says how much.
func ReadAt(p []byte, offset, size int64, part func(p []byte, offset int64) (int, error)) (n int, err error) {
	if offset < 0 {
		return 0, errors.New("negative offset")
	}
	for want := int(min(int64(len(p)), max(size-offset, 0))); n < want; {
		filled, err := part(p[n:want], offset+int64(n))
		if err != nil {
			return n, err
		}
		n += filled
	}
	if n < len(p) {
		return n, io.EOF
	}
	return n, nil
}
