package container

import (
	"encoding/binary"
	"fmt"
	"io"

	"github.com/hritfs/hritfs/ingest/demod"
	"github.com/hritfs/hritfs/ingest/internal/peek"
)

// IsZIQ reports whether head starts one of SatDump's ZIQ files.
func IsZIQ(head []byte) bool { return hasAt(head, 0, "ZIQ_") }

// ZIQ reads the header of a file that [IsZIQ], and returns its samples.
func ZIQ(in *peek.Reader) (io.Reader, Header, error) {
	const headerSize, maxAnnotation = 22, 16 << 20
	header := in.Take(headerSize)
	if len(header) < headerSize {
		return nil, Header{}, short(in.Err())
	}
	compressed, bits := header[4] != 0, header[5]
	rate, annotation := binary.LittleEndian.Uint64(header[6:]), binary.LittleEndian.Uint64(header[14:])
	h := Header{Format: map[byte]demod.Format{8: demod.CS8, 16: demod.CS16, 32: demod.CF32}[bits], Rate: float64(rate)}
	switch {
	case h.Format == 0:
		return nil, Header{}, fmt.Errorf("the ZIQ header is damaged: it gives %d bits a value, not 8, 16 or 32", bits)
	case annotation > maxAnnotation:
		return nil, Header{}, fmt.Errorf("the ZIQ header is damaged: its annotation claims %d bytes", annotation)
	}
	if err := skip(in, int64(annotation)); err != nil {
		return nil, Header{}, err
	}
	if !compressed {
		return in, h, nil
	}
	r, err := newZstd(in) // SatDump never closes the stream, so it is always cut short
	return r, h, err
}
