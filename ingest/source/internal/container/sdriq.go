package container

import (
	"encoding/binary"
	"errors"
	"hash/crc32"
	"io"

	"github.com/hritfs/hritfs/ingest/internal/peek"
)

// The header of SDRangel's .sdriq files is little-endian, and has no magic.
const (
	sdriqRateAt      = 0  // 32 bits
	sdriqFrequencyAt = 4  // 64 bits; then the time
	sdriqBitsAt      = 20 // 32 bits; then zeros
	sdriqSumAt       = 28 // the CRC-32 of all before it
	sdriqHeaderSize  = 32
)

var sdriqEncodings = map[uint32]encoding{16: {size: 2}, 24: {size: 4, spareBits: 8}}

// MayBeSDRiq reports whether head has a sample size where SDRangel puts it.
func MayBeSDRiq(head []byte) bool {
	return len(head) >= sdriqHeaderSize && sdriqEncodings[binary.LittleEndian.Uint32(head[sdriqBitsAt:])].valid()
}

// IsSDRiq reports whether head starts with a header of SDRangel's whose sum is right.
func IsSDRiq(head []byte) bool {
	return MayBeSDRiq(head) && crc32.ChecksumIEEE(head[:sdriqSumAt]) == binary.LittleEndian.Uint32(head[sdriqSumAt:])
}

// SDRiq reads the header of a file that [MayBeSDRiq], and returns its samples.
// It gives a rate and a frequency only if the file [IsSDRiq].
func SDRiq(in *peek.Reader) (io.Reader, Header, error) {
	header, le := in.Take(sdriqHeaderSize), binary.LittleEndian
	switch {
	case len(header) < sdriqHeaderSize:
		return nil, Header{}, short(in.Err())
	case !MayBeSDRiq(header):
		return nil, Header{}, errors.New("the .sdriq header is damaged: its samples are not of 16 or 24 bits")
	}
	r, format := sdriqEncodings[le.Uint32(header[sdriqBitsAt:])].samples(in)
	h := Header{Format: format}
	if IsSDRiq(header) {
		h.Rate, h.Frequency = float64(le.Uint32(header[sdriqRateAt:])), float64(le.Uint64(header[sdriqFrequencyAt:]))
	}
	return r, h, nil
}
