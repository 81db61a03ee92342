package index

import (
	"bytes"
	"encoding/binary"
	"hash/crc32"
	"io/fs"
	"testing"

	"github.com/hritfs/hritfs/codec/xrit"
	"github.com/hritfs/hritfs/index/internal/sample"
)

func recordOf(tb testing.TB, f xrit.File) ([]byte, Entry) {
	e := Entry{Path: "20240101/OTHER/a", Size: int64(len(f.Data)), Missing: f.Missing, Time: sample.Start, Sum: sum(f)}
	record, err := encodeRecord(e, f)
	must(tb, err)
	return record, e
}

func TestRawImageIsNotCompressed(t *testing.T) {
	h := sample.Headers(sample.Name(sample.Start, "IR105", 1))
	h.Structure.Compression = 0
	if record, _ := recordOf(t, sample.Encode(h, make([]byte, 100_000))); len(record) > 2000 {
		t.Errorf("the record has %d bytes", len(record))
	}
}

func TestFlippedRecordIsBelieved(t *testing.T) {
	f := sample.Without(sample.Segment(0, "IR105", 1, 50), 1000, 9)
	record, e := recordOf(t, f)
	for bit := range len(record) * 8 {
		record[bit/8] ^= 1 << (bit % 8)
		if got, err := decodeFile(record, e); err == nil && !same(got, f) {
			t.Fatalf("flipping bit %d gives wrong data", bit)
		}
		record[bit/8] ^= 1 << (bit % 8)
	}
}

// FuzzRecord mends the label's checksum, to reach what lies behind it.
func FuzzRecord(f *testing.F) {
	for _, file := range []xrit.File{sample.File("note", 40), sample.Without(sample.Segment(0, "IR105", 1, 40), 100, 9)} {
		record, _ := recordOf(f, file)
		start := recordHeaderSize + int(binary.BigEndian.Uint32(record[len(recordMagic):]))
		f.Add(record[recordHeaderSize:start], record[start:])
	}
	f.Fuzz(func(t *testing.T, text, body []byte) {
		_, _, _, _ = parseRecord(append([]byte(recordMagic), body...))
		lengths := binary.BigEndian.AppendUint32(binary.BigEndian.AppendUint32(nil, uint32(len(text))), uint32(len(body)))
		lengths = binary.BigEndian.AppendUint32(lengths, crc32.Update(crc32.Checksum(lengths, castagnoli), castagnoli, text))
		record := bytes.Join([][]byte{[]byte(recordMagic), lengths, text, body}, nil)
		l, _, length, err := parseRecord(record)
		if err != nil {
			return
		}
		if length != len(record) || !fs.ValidPath(l.Path) {
			t.Fatalf("a record of %d bytes has the length %d and the path %q", len(record), length, l.Path)
		}
		if file, err := decodeFile(record, l.entry()); err == nil && (sum(file) != l.entry().Sum || int64(len(file.Data)) != l.Size) {
			t.Fatalf("a file of %d bytes has the label %s", len(file.Data), text)
		}
	})
}

func FuzzHead(f *testing.F) {
	f.Add(sample.Segment(0, "IR105", 1, 600).Data)
	f.Add(append([]byte{3, 'a', 'b', 'c', 0}, make([]byte, blobNameSize)...))
	f.Fuzz(func(t *testing.T, data []byte) {
		if head, err := joinHead(data, func([]byte) ([]byte, error) { return data, nil }); err == nil && len(head) > 2*xrit.MaxHeaderSize+len(data) {
			t.Fatalf("%d bytes make a head of %d", len(data), len(head))
		}
		head, blobs := headOf(xrit.File{Data: data}), map[string][]byte{}
		value, err := splitHead(head, func(name, piece []byte) error {
			blobs[string(name)] = compressor().EncodeAll(piece, nil)
			return nil
		})
		must(t, err)
		if got, err := joinHead(value, func(name []byte) ([]byte, error) { return blobs[string(name)], nil }); !bytes.Equal(got, head) {
			t.Fatalf("a head of %d bytes comes back with %d, and %v", len(head), len(got), err)
		}
	})
}
