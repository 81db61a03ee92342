// Package record is the form in which one file is kept, and the rules for
// joining two receptions of a file. It touches no disk.
//
// A record is the magic, the lengths of the label and the body, a checksum of
// those lengths and the label, the label, and the body. It describes itself, so
// that it can be found in a ruined database. docs/store.md gives the format.
package record

import (
	"bytes"
	"crypto/sha256"
	"encoding/binary"
	"encoding/json"
	"errors"
	"hash/crc32"
	"iter"
	"sync"

	"github.com/klauspost/compress/zstd"

	"github.com/hritfs/hritfs/codec/xrit"
	"github.com/hritfs/hritfs/internal/large"
)

const (
	magic      = "\x89HRITFS1"
	headerSize = len(magic) + 12
)

var (
	// ErrCorrupt is index.ErrCorrupt, for the packages below that one.
	ErrCorrupt = errors.New("damaged on disk")

	errNoRecord = errors.New("its record is unreadable")
	errChecksum = errors.New("it fails its checksum")

	castagnoli = crc32.MakeTable(crc32.Castagnoli)
)

// Checksum returns the CRC-32C of a followed by b.
func Checksum(a, b []byte) uint32 { return crc32.Update(crc32.Checksum(a, castagnoli), castagnoli, b) }

// Sum identifies a file's bytes and its holes.
func Sum(f xrit.File) [32]byte {
	h := sha256.New()
	h.Write(f.Data)
	for _, r := range f.Missing {
		h.Write(binary.BigEndian.AppendUint64(binary.BigEndian.AppendUint64(nil, uint64(r.Offset)), uint64(r.Length)))
	}
	return [32]byte(h.Sum(nil))
}

// The options are constant and valid, so neither constructor can fail.
var (
	compressor = sync.OnceValue(func() *zstd.Encoder {
		e, _ := zstd.NewWriter(nil, zstd.WithEncoderLevel(zstd.SpeedFastest), zstd.WithEncoderConcurrency(1),
			zstd.WithWindowSize(1<<20), zstd.WithEncoderCRC(false), zstd.WithLowerEncoderMem(true))
		return e
	})
	decompressor = sync.OnceValue(func() *zstd.Decoder {
		d, _ := zstd.NewReader(nil, zstd.WithDecoderConcurrency(2), zstd.WithDecoderMaxMemory(xrit.MaxFileSize), zstd.WithDecodeAllCapLimit(true))
		return d
	})
)

// Compress returns data as a zstd frame.
func Compress(data []byte) []byte { return compressor().EncodeAll(data, nil) }

// Decompress undoes [Compress]. It refuses a frame of more than limit bytes.
func Decompress(frame []byte, limit int64) ([]byte, error) {
	return decompressor().DecodeAll(frame, make([]byte, 0, limit))
}

// compressible returns how many of a file's first bytes are worth compressing:
// the headers, and a data field that is neither compressed nor encrypted.
func compressible(f xrit.File) int {
	h, err := f.Headers()
	if err != nil || f.Missing.Total() > int64(len(f.Data))/8 ||
		!h.Encrypted() && (h.Structure == nil || h.Structure.Compression == 0) {
		return len(f.Data)
	}
	return min(int(h.Primary.HeaderLength), len(f.Data))
}

// Encode returns the record of a file.
func Encode(l Label, f xrit.File) ([]byte, error) {
	packed := compressible(f)
	w := l.written()
	w.Counter, w.Plain = f.Counter, len(f.Data)-packed
	text, err := json.Marshal(w)
	if err != nil {
		return nil, err
	}
	start := headerSize + len(text)
	record := make([]byte, start, start+w.Plain+packed*3/4+256)
	record = append(compressor().EncodeAll(f.Data[:packed], record), f.Data[packed:]...)

	lengths := record[copy(record, magic):]
	binary.BigEndian.PutUint32(lengths, uint32(len(text)))
	binary.BigEndian.PutUint32(lengths[4:], uint32(len(record)-start))
	binary.BigEndian.PutUint32(lengths[8:], Checksum(lengths[:8], text))
	copy(record[headerSize:], text)
	return record, nil
}

// parse reads the record at the start of data, and returns its length. The body is not checked.
func parse(data []byte) (w writtenLabel, body []byte, length int, err error) {
	if len(data) < headerSize || !bytes.HasPrefix(data, []byte(magic)) {
		return w, nil, 0, errNoRecord
	}
	lengths, rest := data[len(magic):], data[headerSize:]
	labelSize, bodySize := int64(binary.BigEndian.Uint32(lengths)), int64(binary.BigEndian.Uint32(lengths[4:]))
	if labelSize+bodySize > int64(len(rest)) {
		return w, nil, 0, errNoRecord
	}
	text := rest[:labelSize]
	if Checksum(lengths[:8], text) != binary.BigEndian.Uint32(lengths[8:]) || json.Unmarshal(text, &w) != nil ||
		!w.label().Valid() || w.Plain < 0 || int64(w.Plain) > min(w.Size, bodySize) {
		return writtenLabel{}, nil, 0, errNoRecord
	}
	return w, rest[labelSize:][:bodySize], headerSize + int(labelSize+bodySize), nil
}

// Decode returns the file that want describes, held to its Size and Sum, from
// the record at the start of data. That may be of a later revision, which
// differs only in holes that were filled: clearing those gives want's again.
func Decode(data []byte, want Label) (xrit.File, error) {
	w, body, _, err := parse(data)
	if err != nil {
		return xrit.File{}, err
	}
	packed := len(body) - w.Plain
	start, err := Decompress(body[:packed], w.Size)
	if err != nil {
		return xrit.File{}, errChecksum
	}
	f := xrit.File{Counter: w.Counter, Data: large.Make[byte](len(start) + w.Plain), Missing: want.Missing}
	copy(f.Data[copy(f.Data, start):], body[packed:])
	if f.Missing.Clear(f.Data); int64(len(f.Data)) != want.Size || Sum(f) != want.Sum {
		return xrit.File{}, errChecksum
	}
	return f, nil
}

// Found is a record among other bytes.
type Found struct {
	Label          Label
	Offset, Length int
}

// Scan yields the records in data whose labels are sound, and passes over all else.
func Scan(data []byte) iter.Seq[Found] {
	return func(yield func(Found) bool) {
		for at := 0; ; {
			skip := bytes.Index(data[at:], []byte(magic))
			if skip < 0 {
				return
			}
			at += skip
			w, _, length, err := parse(data[at:])
			if err == nil && !yield(Found{w.label(), at, length}) {
				return
			}
			at += max(length, 1)
		}
	}
}
