package record

import (
	"encoding/binary"
	"slices"

	"github.com/hritfs/hritfs/codec/xrit"
)

const (
	// HeadData is how many bytes of the data field a head has.
	HeadData = 512
	// LongPiece is the length from which a header record is worth sharing between
	// files: every segment repeats its channel's 20 kB of calibration.
	LongPiece = 1024
	// MaxPiece bounds the pieces that [CutHead] gives.
	MaxPiece = 64 << 10
)

// Head returns a file's first bytes: its headers and up to [HeadData] more.
func Head(f xrit.File) []byte {
	length := HeadData
	if primary, err := xrit.ParsePrimary(f.Data); err == nil && primary.HeaderLength <= xrit.MaxHeaderSize {
		length += int(primary.HeaderLength)
	}
	return f.Data[:min(length, len(f.Data))]
}

// CutHead cuts a head so that each long header record is a piece of its own.
func CutHead(head []byte) (pieces [][]byte) {
	start := 0
	cut := func(end int) {
		pieces, start = slices.AppendSeq(pieces, slices.Chunk(head[start:end], MaxPiece)), end
	}
	for at := 0; at+3 <= len(head); {
		length := int(binary.BigEndian.Uint16(head[at+1:]))
		if length < 3 || at+length > len(head) {
			break
		}
		if length >= LongPiece {
			cut(at)
			cut(at + length)
		}
		at += length
	}
	cut(len(head))
	return pieces
}
