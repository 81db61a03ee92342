package container

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"

	"github.com/hritfs/hritfs/ingest/internal/peek"
)

const (
	riffHeaderSize  = 12
	chunkHeaderSize = 8
	maxChunks       = 1024     // before the samples
	maxChunkSize    = 16 << 20 // of any but the samples
)

// IsWAV reports whether head starts a WAV file, RF64 included.
func IsWAV(head []byte) bool {
	return (hasAt(head, 0, "RIFF") || hasAt(head, 0, "RF64") || hasAt(head, 0, "BW64")) && hasAt(head, 8, "WAVE")
}

// wav is what the chunks before the samples say.
type wav struct {
	Header
	encoding encoding // zero if the recorder never filled it in
	longSize uint64   // of the samples, in RF64
}

// WAV reads the header of a file that [IsWAV], and returns its samples.
func WAV(in *peek.Reader) (io.Reader, Header, error) {
	in.Take(riffHeaderSize) // its size is wrong too often to be of use
	var w wav
	for range maxChunks {
		header := in.Take(chunkHeaderSize)
		if len(header) < chunkHeaderSize {
			return nil, Header{}, short(in.Err())
		}
		id, size := string(header[:4]), binary.LittleEndian.Uint32(header[4:])
		if id == "data" {
			r := w.samples(in, size)
			return r, w.Header, nil
		}
		if size >= maxChunkSize {
			return nil, Header{}, fmt.Errorf("the WAV header is damaged: chunk %q claims %d bytes", id, size)
		}
		const longestUsed = 64 << 10
		body := in.Take(int(min(size, longestUsed)))
		if err := skip(in, int64(size)-int64(len(body))); err != nil {
			return nil, Header{}, err
		}
		if err := w.chunk(id, body); err != nil {
			return nil, Header{}, err
		}
		// Some writers leave out the zero that pads a chunk of odd size.
		if size%2 == 1 && !isChunk(in.Peek(4)) {
			in.Take(1)
		}
	}
	return nil, Header{}, fmt.Errorf("the WAV header is damaged: there are no samples in its first %d chunks", maxChunks)
}

func (w *wav) chunk(id string, body []byte) error {
	le := binary.LittleEndian
	switch {
	case id == "fmt ":
		return w.format(body)
	case id == "ds64" && len(body) >= 16:
		w.longSize = le.Uint64(body[8:])
	case id == "auxi":
		w.Frequency = auxiFrequency(body)
	}
	return nil
}

func (w *wav) format(body []byte) error {
	const pcm, float, extensible = 1, 3, 0xfffe
	if len(body) < 16 {
		return errors.New("the WAV header is damaged: its format chunk is too short")
	}
	le := binary.LittleEndian
	tag, channels, bits := le.Uint16(body), le.Uint16(body[2:]), int(le.Uint16(body[14:]))
	if tag == extensible && len(body) >= 26 {
		tag = le.Uint16(body[24:]) // the start of the subformat's GUID
	}
	e := encoding{size: (bits + 7) / 8, float: tag == float, unsigned: bits <= 8}
	switch {
	case channels == 0 && bits == 0: // the recorder was killed before it came back to write them
		return nil
	case channels != 2:
		return fmt.Errorf("the WAV file has %d channels, not the two of I and Q: record the baseband, not the audio", channels)
	case tag != pcm && tag != float || !e.valid():
		return fmt.Errorf("the WAV file has encoding %#x with %d bits: record plain integers or floats", tag, bits)
	}
	w.encoding, w.Rate = e, float64(le.Uint32(body[4:]))
	return nil
}

func (w *wav) samples(in *peek.Reader, size uint32) io.Reader {
	data := &wavData{in: in, left: uint64(size)}
	if size == math.MaxUint32 {
		data.left = w.longSize
	}
	if !w.encoding.valid() {
		return data
	}
	r, format := w.encoding.samples(data)
	w.Format = format
	return r
}

// wavData reads the data chunk. A recorder that was killed, wrote to a pipe or
// passed 4 GiB declares too little, so the samples end where declared only if
// another chunk starts there.
type wavData struct {
	in   *peek.Reader
	left uint64
}

func (d *wavData) Read(dst []byte) (int, error) {
	if d.left == 0 {
		next := d.in.Peek(1 + chunkHeaderSize)
		if isTrailer(next) || len(next) > 0 && next[0] == 0 && isTrailer(next[1:]) {
			return 0, io.EOF
		}
		d.left = math.MaxUint64
	}
	n, err := d.in.Read(dst[:min(uint64(len(dst)), d.left)])
	d.left -= uint64(n)
	return n, err
}

func isTrailer(next []byte) bool {
	return len(next) >= chunkHeaderSize && isChunk(next[:4]) && binary.LittleEndian.Uint32(next[4:]) < maxChunkSize/16
}

// isChunk reports whether id can name a chunk.
func isChunk(id []byte) bool {
	for i, c := range id {
		letter := c|0x20 >= 'a' && c|0x20 <= 'z' || c == '_'
		if !letter && (i == 0 || c != ' ' && (c < '0' || c > '9')) {
			return false
		}
	}
	return true
}
