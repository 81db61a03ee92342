// Package segment joins a stored file with the station's keys: it decides from
// the catalogue alone whether the file can be read, and decrypts it on reading.
package segment

import (
	"crypto/des" // for its block size alone
	"crypto/sha256"
	"fmt"
	"slices"

	"github.com/hritfs/hritfs/codec/keys"
	"github.com/hritfs/hritfs/codec/span"
	"github.com/hritfs/hritfs/codec/xrit"
	"github.com/hritfs/hritfs/index"
)

// Segment is one stored file as the tree serves it.
type Segment struct {
	File File
	// Entry describes the file, with the size and holes of the copy that serves.
	Entry index.Entry
	// Headers are as they were received. If nil, Problem says why.
	Headers *xrit.Headers
	Problem string
	// KeyProblem says why the data field is still encrypted, if it is.
	KeyProblem string
	// Head is the start of a readable data field, up to its first hole.
	Head []byte
	// Missing lists the bytes that are served as zeros. Decryption widens the
	// holes to whole cipher blocks.
	Missing span.Set
	// Provisional says that a file which arrives later may change this one.
	Provisional bool

	loader *Loader
	stored index.Entry
	key    *keys.Key // nil unless the file is decrypted on reading
	// spare is the twin that fills holes, and unlocked says that it took a key, or
	// a neighbour, to read either.
	spare    *Segment
	unlocked bool
}

// Readable reports whether the data field is, or can be made, clear.
func (s *Segment) Readable() bool { return s.Headers != nil && s.KeyProblem == "" }

// ID identifies the content that Read returns.
func (s *Segment) ID() [32]byte {
	switch {
	case s.spare != nil:
		return sha256.Sum256(slices.Concat(s.Entry.Sum[:], s.spare.Entry.Sum[:]))
	case s.key != nil:
		return sha256.Sum256(s.Entry.Sum[:])
	}
	return s.Entry.Sum
}

// Enrichments counts the events that changed what is served since the file
// first arrived: each reception that filled holes, and its decryption.
func (s *Segment) Enrichments() int {
	if s.unlocked {
		return s.Entry.Revision + 1
	}
	return s.Entry.Revision
}

// Weight estimates the memory that the segment and its views keep alive.
func (s *Segment) Weight() int64 {
	weight := 2048 + 32*int64(len(s.Missing))
	if s.Headers != nil {
		weight += int64(s.Headers.Primary.HeaderLength)
	}
	if s.spare != nil {
		weight += s.spare.Weight()
	}
	return weight
}

// Check reports whether the store can give the file now. It takes on trust one
// that only an archive has, which it would have to download.
func (s *Segment) Check() (err error) {
	switch {
	case len(s.stored.Stations) > 0 && s.stored.Partition == "":
	case s.spare != nil:
		_, err = s.Read()
	default:
		_, err = s.loader.store.Read(s.stored)
	}
	return err
}

// Field returns where the data field lies in a file that has Headers.
func (s *Segment) Field() span.Range {
	start := min(int64(s.Headers.Primary.HeaderLength), s.Entry.Size)
	return span.Range{Offset: start, Length: s.Headers.FieldLength(s.Entry.Size)}
}

// Read returns the whole file; decrypted, and with key number 0, if possible.
func (s *Segment) Read() ([]byte, error) {
	file, err := s.loader.store.Read(s.stored)
	if err != nil {
		return nil, err
	}
	if int64(len(file.Data)) != s.Entry.Size {
		return nil, fmt.Errorf("%w: it has %d bytes where the catalogue says %d", index.ErrCorrupt, len(file.Data), s.Entry.Size)
	}
	holes := s.Entry.Missing
	if s.key != nil {
		s.key.Decrypt(file.Data[s.Field().Offset:])
		s.Headers.MarkDecrypted(file.Data)
		holes = s.undecryptable()
		holes.Clear(file.Data)
	}
	if s.spare != nil {
		err = s.fill(file.Data, holes)
	}
	return file.Data, err
}

// ReadField returns the clear data field of a readable file, and its holes.
func (s *Segment) ReadField() ([]byte, span.Set, error) {
	data, err := s.Read()
	if err != nil {
		return nil, nil, err
	}
	field := s.Field()
	return data[field.Offset:field.End()], s.Missing.Window(field.Offset, field.Length), nil
}

// undecryptable returns the holes of the file once it is decrypted: every block
// that a hole touches, and a last block that is short.
func (s *Segment) undecryptable() span.Set {
	start := s.Field().Offset
	length := s.Entry.Size - start
	holes := append([]span.Range{}, s.Entry.Missing...)
	for _, hole := range s.Entry.Missing.Window(start, length).Add(length-length%des.BlockSize, length%des.BlockSize) {
		from := hole.Offset - hole.Offset%des.BlockSize
		to := min((hole.End()+des.BlockSize-1)/des.BlockSize*des.BlockSize, length)
		holes = append(holes, span.Range{Offset: start + from, Length: to - from})
	}
	return span.Of(holes...)
}

// fieldHead cuts head, the file's first bytes, to the data field before its first hole.
func (s *Segment) fieldHead(head []byte, missing span.Set) []byte {
	field := s.Field()
	end := min(int64(len(head)), field.End())
	if holes := missing.From(field.Offset); len(holes) > 0 {
		end = min(end, holes[0].Offset)
	}
	if end <= field.Offset {
		return nil
	}
	return append([]byte{}, head[field.Offset:end]...)
}
