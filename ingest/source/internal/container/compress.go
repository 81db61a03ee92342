package container

import (
	"errors"
	"fmt"
	"io"

	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zstd"
)

// maxWindow bounds a zstd decoder's memory. It is the zstd program's own limit.
const maxWindow = 128 << 20

// IsCompressed reports whether head starts a gzip or zstd stream.
func IsCompressed(head []byte) bool { return isGzip(head) || isZstd(head) }

func isGzip(head []byte) bool {
	const reservedFlags = 0xe0
	return hasAt(head, 0, "\x1f\x8b\x08") && (len(head) == 3 || head[3]&reservedFlags == 0)
}

// isZstd also knows the skippable frame that pzstd starts with.
func isZstd(head []byte) bool {
	return hasAt(head, 0, "\x28\xb5\x2f\xfd") || hasAt(head, 0, "\x50\x2a\x4d\x18")
}

// Decompress returns the content of r, whose start is head and [IsCompressed].
// It reads only within the caller's reads, and needs no closing.
func Decompress(r io.Reader, head []byte) (io.Reader, error) {
	if !isGzip(head) {
		return newZstd(r)
	}
	z, err := gzip.NewReader(r)
	if errors.Is(err, io.ErrUnexpectedEOF) {
		return nil, errShort
	} else if err != nil {
		return nil, short(err)
	}
	return decompressor{Uncut(z)}, nil
}

func newZstd(r io.Reader) (io.Reader, error) {
	// With a concurrency of one the decoder starts no goroutine.
	z, err := zstd.NewReader(r, zstd.WithDecoderConcurrency(1), zstd.WithDecoderMaxWindow(maxWindow), zstd.WithDecoderMaxMemory(maxWindow))
	if err != nil {
		return nil, err
	}
	return decompressor{Uncut(z)}, nil
}

// A decompressor puts its decoder's errors in a user's terms.
type decompressor struct{ r io.Reader }

func (d decompressor) Read(dst []byte) (int, error) {
	n, err := d.r.Read(dst)
	switch {
	case err == nil || errors.Is(err, io.EOF):
	case errors.Is(err, gzip.ErrHeader), errors.Is(err, zstd.ErrMagicMismatch):
		err = io.EOF // padding after the last member
	case errors.Is(err, zstd.ErrWindowSizeExceeded), errors.Is(err, zstd.ErrDecoderSizeExceeded):
		err = fmt.Errorf("its zstd stream is damaged or needs over %d MiB of memory: pipe it in through zstd -dc --long=31", maxWindow>>20)
	default:
		err = fmt.Errorf("decompressing: %w", err)
	}
	return n, err
}
