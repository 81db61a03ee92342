package segment

import (
	"bytes"
	"cmp"
	"crypto/sha256"
	"encoding/binary"
	"errors"
	"slices"
	"strings"

	"github.com/hritfs/hritfs/codec/span"
	"github.com/hritfs/hritfs/index"
	"github.com/hritfs/hritfs/internal/layout"
)

// File is one broadcast file, of which the store may have two copies: one
// encrypted, and one that another program decrypted.
type File struct {
	// Path is the file's place in the tree.
	Path   string
	Copies []index.Entry
}

// Files pairs the twins in a listing, and keeps its order.
func Files(entries []index.Entry) []File {
	files := make([]File, 0, len(entries))
	for i, e := range entries {
		first, isTwin := layout.IsTwin(e.Path)
		at, found := len(files), false
		if isTwin {
			at, found = Find(files, first)
		}
		if found {
			files[at].Copies = append(files[at].Copies, e)
		} else {
			files = slices.Insert(files, at, File{first, entries[i : i+1 : i+1]})
		}
	}
	return files
}

// Find returns where a path is, or would be, among the files of a listing.
func Find(files []File, name string) (int, bool) {
	return slices.BinarySearchFunc(files, name, func(f File, name string) int { return strings.Compare(f.Path, name) })
}

// ID differs whenever anything that the store says of the file does.
func (f File) ID() [32]byte {
	text := make([]byte, 0, 256) // every lookup asks, so it stays on the stack
	for _, e := range f.Copies {
		text = binary.AppendVarint(binary.AppendVarint(append(text, e.Sum[:]...), int64(e.Revision)), e.Received.UnixNano())
		for _, name := range append([]string{e.Path, e.Partition}, e.Stations...) {
			text = append(append(text, name...), 0)
		}
	}
	return sha256.Sum256(text)
}

// Entry describes the file by its first copy, and a second as one more reception.
func (f File) Entry() index.Entry {
	e := f.Copies[0]
	e.Path = f.Path
	for _, twin := range f.Copies[1:] {
		e.Revision += twin.Revision + 1
		e.Stations = slices.Compact(slices.Sorted(slices.Values(slices.Concat(e.Stations, twin.Stations))))
		if twin.Received.After(e.Received) {
			e.Received = twin.Received
		}
	}
	return e
}

// loadTwins serves the better copy, and lets the other fill its holes.
func (l *Loader) loadTwins(f File) (*Segment, error) {
	s, err := l.loadCopy(f, f.Copies[0])
	other, otherErr := l.loadCopy(f, f.Copies[1])
	if err != nil || otherErr == nil && other.betterThan(s) {
		s, other, err, otherErr = other, s, otherErr, err
	}
	switch whole := err == nil && s.Readable() && len(s.Missing) == 0; {
	case whole && otherErr != nil:
		s.Provisional = true
		return s, nil
	case err != nil || otherErr != nil:
		return nil, cmp.Or(err, otherErr)
	case !whole && s.Readable() && other.Readable() && s.Field() == other.Field() && agree(s.Head, other.Head):
		s.spare, s.Missing = other, s.Missing.Intersect(other.Missing.Add(other.Entry.Size, s.Entry.Size))
		if len(other.Head) > len(s.Head) {
			s.Head = other.Head
		}
	}
	s.Provisional, s.unlocked = s.Provisional || other.Provisional, s.unlocked || other.unlocked
	return s, nil
}

func (s *Segment) betterThan(other *Segment) bool {
	switch {
	case s.Readable() != other.Readable():
		return s.Readable()
	case (s.Problem == "") != (other.Problem == ""):
		return s.Problem == ""
	}
	return s.Missing.Total() < other.Missing.Total()
}

func agree(a, b []byte) bool { return bytes.HasPrefix(a, b) || bytes.HasPrefix(b, a) }

var errTwinsDiffer = errors.New("its encrypted and its decrypted copy hold different data; read it without --keys to get the decrypted one alone")

// fill copies what the spare has into the holes of data.
func (s *Segment) fill(data []byte, holes span.Set) error {
	spare, err := s.spare.Read()
	if err != nil {
		return err
	}
	known := s.spare.Missing.Invert(int64(len(spare)))
	for _, r := range known.Intersect(holes.Invert(int64(len(data)))).Intersect(span.Of(s.Field())) {
		if !bytes.Equal(data[r.Offset:r.End()], spare[r.Offset:r.End()]) {
			return errTwinsDiffer
		}
	}
	for _, r := range known.Intersect(holes) {
		copy(data[r.Offset:r.End()], spare[r.Offset:])
	}
	return nil
}
