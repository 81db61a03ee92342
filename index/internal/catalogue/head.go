package catalogue

import (
	"crypto/sha256"
	"encoding/binary"
	"fmt"
	"io/fs"

	"github.com/hritfs/hritfs/codec/xrit"
	"github.com/hritfs/hritfs/index/internal/kv"
	"github.com/hritfs/hritfs/index/internal/record"
)

// A head is stored as pieces, each a uvarint n and then n bytes, or a zero and
// the name of a blob. Blobs are compressed, and shared within a partition.
const (
	maxInline    = 8 << 10
	blobNameSize = 16
	keptBlobs    = 8
)

func blobKey(partition string, name []byte) string {
	return fmt.Sprintf("%s%s/%x", keyBlob, partition, name)
}

// splitHead returns a head as it is stored, and hands over the pieces that are to be blobs.
func splitHead(head []byte, blob func(name, piece []byte) error) (value []byte, _ error) {
	for _, piece := range record.CutHead(head) {
		if len(piece) < record.LongPiece && len(value) < maxInline {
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
func (c *Catalogue) storeHead(l record.Label, head []byte) (kv.Change, error) {
	value, err := splitHead(head, func(name, piece []byte) error {
		key := blobKey(l.Partition, name)
		if _, err := c.bytes(key); err == nil {
			return nil
		}
		return c.change(set(key, record.Compress(piece)))
	})
	return set(keyHead+l.Path, value), err
}

// Head knows only the newest revision of a file.
func (c *Catalogue) Head(l record.Label) ([]byte, error) {
	value, err := c.bytes(keyHead + l.Path)
	if err != nil {
		return nil, err
	}
	// This comes second, so that a merge or a prune between the two is noticed.
	if now, err := c.File(l.Path); err != nil {
		return nil, err
	} else if now.Sum != l.Sum {
		return nil, fs.ErrNotExist
	}
	return joinHead(value, func(name []byte) ([]byte, error) { return c.blob(l.Partition, name) })
}

// blob keeps the last few that were read. A name is a hash, so none goes stale.
func (c *Catalogue) blob(partition string, name []byte) ([]byte, error) {
	c.mu.Lock()
	piece, ok := c.blobs[string(name)]
	if c.mu.Unlock(); ok {
		return piece, nil
	}
	piece, err := c.bytes(blobKey(partition, name))
	if err == nil {
		piece, err = record.Decompress(piece, record.MaxPiece)
	}
	if err != nil {
		return nil, err
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	if len(c.blobs) == keptBlobs {
		clear(c.blobs)
	}
	c.blobs[string(name)] = piece
	return piece, nil
}

// joinHead puts a stored head together again.
func joinHead(value []byte, blob func(name []byte) ([]byte, error)) (head []byte, err error) {
	if len(value) == 0 { // a repair found the file damaged
		return nil, ErrBadValue
	}
	for len(value) > 0 {
		length, n := binary.Uvarint(value)
		size := length
		if length == 0 {
			size = blobNameSize
		}
		if n <= 0 || size > uint64(len(value)-n) || len(head) > xrit.MaxHeaderSize+record.HeadData {
			return nil, ErrBadValue
		}
		piece := value[n:][:size]
		if value = value[n+int(size):]; length == 0 {
			if piece, err = blob(piece); err != nil {
				return nil, err
			}
		}
		head = append(head, piece...)
	}
	return head, nil
}
