package index

import (
	"bytes"
	"crypto/sha256"
	"encoding/binary"
	"encoding/json"
	"errors"
	"hash/crc32"
	"io/fs"
	"slices"
	"sync"
	"time"

	"github.com/klauspost/compress/zstd"

	"github.com/hritfs/hritfs/codec/span"
	"github.com/hritfs/hritfs/codec/xrit"
)

// A record is one file in a partition: the magic, the lengths of the label and
// the body, a checksum of those lengths and the label, the label, and the body.
// It describes itself, so that it can be found in a ruined database.
const (
	recordMagic      = "\x89HRITFS1"
	recordHeaderSize = len(recordMagic) + 12
)

var (
	castagnoli = crc32.MakeTable(crc32.Castagnoli)

	errNoRecord = errors.New("its record is unreadable")
	errChecksum = errors.New("it fails its checksum")
)

// label is an [Entry] as it is written to disk.
type label struct {
	Path      string    `json:"path"`
	Name      []byte    `json:"name"`
	Size      int64     `json:"size"`
	Missing   span.Set  `json:"missing,omitempty"`
	Time      time.Time `json:"time"`
	Received  time.Time `json:"received"`
	Revision  int       `json:"revision,omitempty"`
	Sum       []byte    `json:"sum"`
	Partition string    `json:"partition"`
	// In a record: the transport header's counter, and how many of the file's
	// last bytes follow the compressed ones as they are.
	Counter uint16 `json:"counter,omitempty"`
	Plain   int    `json:"plain,omitempty"`
}

func labelOf(e Entry) label {
	return label{
		Path: e.Path, Name: []byte(e.Name), Size: e.Size, Missing: e.Missing, Time: e.Time,
		Received: e.Received, Revision: e.Revision, Sum: e.Sum[:], Partition: e.Partition,
	}
}

func (l label) entry() Entry {
	e := Entry{
		Path: l.Path, Name: string(l.Name), Size: l.Size, Missing: l.Missing, Time: l.Time,
		Received: l.Received, Revision: l.Revision, Partition: l.Partition,
	}
	copy(e.Sum[:], l.Sum)
	return e
}

// sum identifies a file's bytes and its holes.
func sum(f xrit.File) (digest [32]byte) {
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

func encodeRecord(e Entry, f xrit.File) ([]byte, error) {
	packed := compressible(f)
	l := labelOf(e)
	l.Counter, l.Plain = f.Counter, len(f.Data)-packed
	text, err := json.Marshal(l)
	if err != nil {
		return nil, err
	}
	start := recordHeaderSize + len(text)
	record := make([]byte, start, start+l.Plain+packed*3/4+256)
	record = append(compressor().EncodeAll(f.Data[:packed], record), f.Data[packed:]...)

	lengths := record[copy(record, recordMagic):]
	binary.BigEndian.PutUint32(lengths, uint32(len(text)))
	binary.BigEndian.PutUint32(lengths[4:], uint32(len(record)-start))
	binary.BigEndian.PutUint32(lengths[8:], crc32.Update(crc32.Checksum(lengths[:8], castagnoli), castagnoli, text))
	copy(record[recordHeaderSize:], text)
	return record, nil
}

// parseRecord reads the record at the start of data, and returns its length.
// The body is not checked.
func parseRecord(data []byte) (l label, body []byte, length int, err error) {
	if len(data) < recordHeaderSize || !bytes.HasPrefix(data, []byte(recordMagic)) {
		return l, nil, 0, errNoRecord
	}
	lengths, rest := data[len(recordMagic):], data[recordHeaderSize:]
	labelSize, bodySize := int64(binary.BigEndian.Uint32(lengths)), int64(binary.BigEndian.Uint32(lengths[4:]))
	if labelSize+bodySize > int64(len(rest)) {
		return l, nil, 0, errNoRecord
	}
	text := rest[:labelSize]
	if crc32.Update(crc32.Checksum(lengths[:8], castagnoli), castagnoli, text) != binary.BigEndian.Uint32(lengths[8:]) ||
		json.Unmarshal(text, &l) != nil || !l.plausible(bodySize) {
		return label{}, nil, 0, errNoRecord
	}
	return l, rest[labelSize:][:bodySize], recordHeaderSize + int(labelSize+bodySize), nil
}

func (l label) plausible(bodySize int64) bool {
	return fs.ValidPath(l.Path) && l.Path != "." && l.Size <= xrit.MaxFileSize && l.Plain >= 0 &&
		int64(l.Plain) <= min(l.Size, bodySize) && slices.Equal(l.Missing, span.Of(l.Missing...).Window(0, l.Size))
}

// decodeFile returns e's revision of the file in a record. A later revision
// differs only in holes that were filled, so clearing those gives e's again.
func decodeFile(record []byte, e Entry) (xrit.File, error) {
	l, body, _, err := parseRecord(record)
	if err != nil {
		return xrit.File{}, err
	}
	packed := len(body) - l.Plain
	data, err := decompressor().DecodeAll(body[:packed], make([]byte, 0, l.Size))
	if err != nil {
		return xrit.File{}, errChecksum
	}
	f := xrit.File{Counter: l.Counter, Data: append(data, body[packed:]...), Missing: e.Missing}
	if f.Missing.Clear(f.Data); int64(len(f.Data)) != e.Size || sum(f) != e.Sum {
		return xrit.File{}, errChecksum
	}
	return f, nil
}
