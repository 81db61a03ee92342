package index

import (
	"crypto/sha256"
	"encoding/binary"
	"errors"
	"fmt"
	"io/fs"
	"slices"

	"github.com/hritfs/hritfs/codec/xrit"
	"github.com/hritfs/hritfs/index/internal/kv"
)

// A head is stored as pieces, each a uvarint n and then n bytes, or a zero and
// the name of a blob. Blobs are compressed, and shared within a partition:
// every segment repeats its channel's 20 kB of calibration.
const (
	minBlob      = 1024
	maxBlob      = 64 << 10
	maxInline    = 8 << 10
	blobNameSize = 16
)

func blobKey(partition string, name []byte) string {
	return fmt.Sprintf("%s%s/%x", keyBlob, partition, name)
}

// headOf returns the bytes that Head gives for a file.
func headOf(f xrit.File) []byte {
	length := HeadData
	if primary, err := xrit.ParsePrimary(f.Data); err == nil && primary.HeaderLength <= xrit.MaxHeaderSize {
		length += int(primary.HeaderLength)
	}
	return f.Data[:min(length, len(f.Data))]
}

// cutHead cuts a head so that each long header record is a piece of its own.
func cutHead(head []byte) (pieces [][]byte) {
	start := 0
	cut := func(end int) {
		pieces, start = slices.AppendSeq(pieces, slices.Chunk(head[start:end], maxBlob)), end
	}
	for at := 0; at+3 <= len(head); {
		length := int(binary.BigEndian.Uint16(head[at+1:]))
		if length < 3 || at+length > len(head) {
			break
		}
		if length >= minBlob {
			cut(at)
			cut(at + length)
		}
		at += length
	}
	cut(len(head))
	return pieces
}

// splitHead returns a head as it is stored, and hands over the pieces that are to be blobs.
func splitHead(head []byte, blob func(name, piece []byte) error) (value []byte, _ error) {
	for _, piece := range cutHead(head) {
		if len(piece) < minBlob && len(value) < maxInline {
			value = append(binary.AppendUvarint(value, uint64(len(piece))), piece...)
			continue
		}
		digest := sha256.Sum256(piece)
		if err := blob(digest[:blobNameSize], piece); err != nil {
			return nil, err
		}
		value = append(append(value, 0), digest[:blobNameSize]...)
	}
	return value, nil
}

// storeHead writes any new blobs, and returns the change that sets the head.
func (c *catalogue) storeHead(e Entry, head []byte) (kv.Change, error) {
	value, err := splitHead(head, func(name, piece []byte) error {
		key := blobKey(e.Partition, name)
		if _, err := c.bytes(key); err == nil {
			return nil
		}
		return c.change(set(key, compressor().EncodeAll(piece, nil)))
	})
	return set(keyHead+e.Path, value), err
}

// Head implements [Reader].
func (s *Store) Head(e Entry) ([]byte, error) {
	head, err := s.catalogue.head(e)
	if err != nil { // the file itself may be sound
		f, readErr := s.Read(e)
		return slices.Clone(headOf(f)), readErr
	}
	return head, nil
}

// head knows only the newest revision of a file.
func (c *catalogue) head(e Entry) ([]byte, error) {
	value, err := c.bytes(keyHead + e.Path)
	if err != nil {
		return nil, err
	}
	// This comes second, so that a merge or a prune between the two is noticed.
	if now, ok, err := c.entry(e.Path); !ok || now.Sum != e.Sum {
		return nil, errors.Join(err, fs.ErrNotExist)
	}
	return joinHead(value, func(name []byte) ([]byte, error) { return c.bytes(blobKey(e.Partition, name)) })
}

// joinHead puts a stored head together again.
func joinHead(value []byte, blob func(name []byte) ([]byte, error)) (head []byte, err error) {
	if len(value) == 0 { // a repair found the file damaged
		return nil, errBadValue
	}
	for len(value) > 0 {
		length, n := binary.Uvarint(value)
		size := length
		if length == 0 {
			size = blobNameSize
		}
		if n <= 0 || size > uint64(len(value)-n) || len(head) > xrit.MaxHeaderSize+HeadData {
			return nil, errBadValue
		}
		piece := value[n:][:size]
		if value = value[n+int(size):]; length == 0 {
			if piece, err = blob(piece); err == nil {
				piece, err = decompressor().DecodeAll(piece, make([]byte, 0, maxBlob))
			}
			if err != nil {
				return nil, err
			}
		}
		head = append(head, piece...)
	}
	return head, nil
}
