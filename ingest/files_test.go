package ingest

import (
	"bytes"
	"encoding/binary"
	"slices"
	"testing"
	"testing/iotest"

	"github.com/hritfs/hritfs/codec/xrit"
	"github.com/hritfs/hritfs/ingest/internal/peek"
	"github.com/hritfs/hritfs/ingest/source"
)

func claiming(bits uint64) []byte {
	data := namedFile("claim", 0, []byte("data"))
	binary.BigEndian.PutUint64(data[8:], bits)
	return data
}

func TestConcatenatedFilesAreKeptAsGiven(t *testing.T) {
	padded := append(namedFile("padded", 1, noise(1, 13)), 9, 8, 7)
	zeros := append(namedFile("zeros", 1, noise(1, 14)), 0, 0)
	nested := namedFile("nested", 0, two)
	for _, tc := range []struct {
		name    string
		input   []byte
		files   [][]byte
		missing []int64
		skipped int64
	}{
		{"padding", slices.Concat(padded, zeros, one, padded), [][]byte{padded, zeros, one, padded}, nil, 0},
		{"zero padding at the end", zeros, [][]byte{zeros}, nil, 0},
		{"a file within a file", slices.Concat(nested, one), [][]byte{nested, one}, nil, 0},
		{"cut off", slices.Concat(one, two[:len(two)-500]), [][]byte{one, two}, []int64{0, 500}, 0},
		{"cut off before the next", slices.Concat(one[:len(one)-500], two, three), [][]byte{one, two, three}, []int64{500}, 0},
		{"cut in the primary header", slices.Concat(one, two[:5]), [][]byte{one}, nil, 1},
		{"junk", slices.Concat(noise(1, 70000), one, noise(1, 50), two), [][]byte{one, two}, nil, 2},
		{"a length of 2^60", slices.Concat(claiming(1<<63), one), [][]byte{one}, nil, 1},
	} {
		t.Run(tc.name, func(t *testing.T) {
			for _, s := range []*source.Stream{
				stream(source.XRIT, tc.input),
				{Kind: source.XRIT, Reader: iotest.OneByteReader(bytes.NewReader(tc.input))},
			} {
				store, status := mustRun(t, s)
				store.expect(t, tc.files, tc.missing...)
				if status.Files.Skipped != tc.skipped {
					t.Errorf("%d skipped, want %d", status.Files.Skipped, tc.skipped)
				}
			}
		})
	}
}

func TestTinyFilesCannotClaimGigabytes(t *testing.T) {
	_, s := mustRun(t, stream(source.XRIT, bytes.Repeat(claiming(8*16<<20), 1000)))
	if s.Files.MissingBytes > 2*xrit.MaxFileSize+1<<20 || s.Files.Damaged+s.Files.Skipped != 1000 {
		t.Errorf("%+v", s.Files)
	}
}

func FuzzFileReader(f *testing.F) {
	small := namedFile("name", 1, []byte("field"))
	f.Add(slices.Concat(small, []byte{0, 0, 0}, small[:30], small, claiming(1<<40)))
	f.Fuzz(func(t *testing.T, input []byte) {
		r, rest := fileReader{peek.NewReader(bytes.NewReader(input))}, input
		for r.fill(1) {
			data, size, err := r.next()
			if err != nil {
				continue
			}
			at := bytes.Index(rest, data)
			if at < 0 || len(data) < xrit.PrimarySize || int64(len(data)) > size || size > xrit.MaxFileSize+maxPadding {
				t.Fatalf("%d bytes of a file of %d are not the next in the input", len(data), size)
			}
			rest = rest[at+len(data):]
		}
	})
}
