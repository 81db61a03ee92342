package png

import (
	"bytes"
	"hash/adler32"
	"math/rand/v2"
	"testing"
)

func TestAdlerAgreesWithStandardLibrary(t *testing.T) {
	random := make([]byte, 300_000)
	_, _ = rand.NewChaCha8([32]byte{}).Read(random) // it never fails
	for _, data := range [][]byte{random, bytes.Repeat([]byte{0xff}, len(random))} {
		for _, n := range []int{0, 1, 127, 128, 129, 22001, len(data)} {
			if got, want := adler(data[:n]), adler32.Checksum(data[:n]); got != want {
				t.Errorf("%d bytes: got %08x, want %08x", n, got, want)
			}
		}
	}
}
