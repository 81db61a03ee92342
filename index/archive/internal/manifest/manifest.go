// Package manifest is the archive's format: the keys of its objects, and the
// manifests that say which record lies where in which pack. docs/archive.md
// describes it. Whatever is read here is untrusted.
package manifest

import (
	"bufio"
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/klauspost/compress/zstd"

	"github.com/hritfs/hritfs/codec/xrit"
	"github.com/hritfs/hritfs/index/internal/record"
	"github.com/hritfs/hritfs/internal/layout"
)

const (
	// MaxWeight bounds a manifest, as an object and in memory. A whole day of
	// HRIT weighs about 12 MiB.
	MaxWeight = 128 << 20
	// MaxPack is the largest file's record, with room to spare.
	MaxPack = xrit.MaxFileSize + 2<<20

	maxLine   = 4 << 20
	maxWindow = 1 << 20
	maxHead   = xrit.MaxHeaderSize + record.HeadData
)

// Manifest lists files that one station sent for one day.
type Manifest struct {
	// Replaces names the earlier manifests whose files are repeated here, so that
	// a reader need not fetch them.
	Replaces []ID
	// Level is one more than the highest of theirs, or 0 if there are none.
	Level int
	// Files has the New ones first, and then those that are repeated.
	Files []*File
	New   int
	// Weight is about the memory that the manifest takes. Decode sets it.
	Weight int64
}

// File is one reception of a file.
type File struct {
	Label record.Label
	// Claim follows from the label. Decode sets it.
	Claim layout.Claim
	// Its record lies in Pack.
	Pack           ID
	Offset, Length int64
	// Pieces make up its head. Files share them.
	Pieces [][]byte
}

// Head returns the file's headers, and the first bytes of its data.
func (f *File) Head() []byte { return bytes.Join(f.Pieces, nil) }

// ClaimOf says where a file belongs by its name and time alone. The path that
// its station gave it is not used: that depends on what the station got first.
func ClaimOf(l record.Label) layout.Claim {
	head, _ := (&xrit.Headers{Annotation: l.Name}).Encode(nil) // with no head, the claim is a nameless file's
	return layout.ClaimOf(head, nil, l.Time.UTC())
}

// A manifest is lines of JSON in a zstd frame: a header, and then pieces and
// files. A file's head lists earlier pieces by number.
type (
	header struct {
		Replaces []ID `json:"replaces,omitempty"`
		Level    int  `json:"level,omitempty"`
		New      int  `json:"new"`
	}
	line struct {
		Piece  []byte        `json:"piece,omitempty"`
		Label  *record.Label `json:"label,omitempty"`
		Pack   ID            `json:"pack,omitzero"`
		Offset int64         `json:"offset,omitempty"`
		Length int64         `json:"length,omitempty"`
		Head   []int         `json:"head,omitempty"`
	}
)

// Encode returns the manifest as an object.
func (m *Manifest) Encode() ([]byte, error) {
	var object bytes.Buffer
	frame, err := zstd.NewWriter(&object, zstd.WithEncoderConcurrency(1), zstd.WithWindowSize(maxWindow), zstd.WithLowerEncoderMem(true))
	if err != nil {
		return nil, err
	}
	lines := json.NewEncoder(frame)
	err = lines.Encode(header{m.Replaces, m.Level, m.New})
	numbers := map[string]int{}
	for _, f := range m.Files {
		file := line{Label: &f.Label, Pack: f.Pack, Offset: f.Offset, Length: f.Length}
		for _, piece := range f.Pieces {
			number, known := numbers[string(piece)]
			if !known {
				number = len(numbers)
				numbers[string(piece)] = number
				err = errors.Join(err, lines.Encode(line{Piece: piece}))
			}
			file.Head = append(file.Head, number)
		}
		err = errors.Join(err, lines.Encode(file))
	}
	err = errors.Join(err, frame.Close())
	return object.Bytes(), err
}

// Decode reads the manifest with a key, and refuses one that weighs more than
// limit. With an error, it returns nil or a manifest that has only the Weight of what was read.
func Decode(key Key, object []byte, limit int64) (*Manifest, error) {
	if id, _ := IDOf(object); id != key.ID {
		return nil, errors.New("it fails its checksum")
	}
	frame, err := zstd.NewReader(bytes.NewReader(object), zstd.WithDecoderConcurrency(1), zstd.WithDecoderMaxWindow(8*maxWindow))
	if err != nil {
		return nil, err
	}
	defer frame.Close()
	return decodeLines(frame, key.Day, min(limit, MaxWeight))
}

func decodeLines(text io.Reader, day string, limit int64) (*Manifest, error) {
	lines := bufio.NewScanner(text)
	lines.Buffer(nil, maxLine)
	var h header
	if !lines.Scan() || json.Unmarshal(lines.Bytes(), &h) != nil {
		return nil, errors.New("it does not begin as a manifest does")
	}
	m := &Manifest{Replaces: h.Replaces, Level: h.Level, New: h.New, Weight: int64(len(lines.Bytes()))}
	var pieces [][]byte
	for number := 2; m.Weight <= limit && lines.Scan(); number++ {
		var l line
		err := json.Unmarshal(lines.Bytes(), &l)
		if err == nil && l.Label == nil {
			pieces = append(pieces, l.Piece)
		} else if err == nil {
			var f *File
			f, err = l.file(day, pieces)
			m.Files = append(m.Files, f)
		}
		if err != nil {
			return &Manifest{Weight: m.Weight}, fmt.Errorf("line %d: %.200q", number, err.Error())
		}
		const sliceSize = 24
		m.Weight += int64(len(lines.Bytes()) + sliceSize*(1+len(l.Head)))
	}
	err := lines.Err()
	switch {
	case m.Weight > limit:
		err = fmt.Errorf("it is larger than the %d bytes that are allowed", limit)
	case err == nil && (m.New < 0 || m.New > len(m.Files)):
		err = errors.New("it has fewer files than it says")
	case err == nil:
		return m, nil
	}
	return &Manifest{Weight: m.Weight}, err
}

func (l line) file(day string, pieces [][]byte) (*File, error) {
	label := *l.Label
	if !label.Valid() || label.Size == 0 || len(label.Name) > layout.MaxNameSize || len(label.Missing) > record.MaxHoles ||
		label.Revision < 0 || label.Revision > 1<<20 {
		return nil, errors.New("the label is impossible")
	}
	if l.Offset < 0 || l.Length <= 0 || l.Offset > MaxPack || l.Length > MaxPack-l.Offset {
		return nil, errors.New("the record lies outside any pack")
	}
	f := &File{Label: label, Claim: ClaimOf(label), Pack: l.Pack, Offset: l.Offset, Length: l.Length}
	if !strings.HasPrefix(f.Claim.Base, day+"/") {
		return nil, errors.New("the file is of another day")
	}
	room := min(label.Size, maxHead)
	for _, number := range l.Head {
		if number < 0 || number >= len(pieces) {
			return nil, errors.New("the head has an unknown piece")
		}
		if room -= int64(len(pieces[number])); room < 0 {
			return nil, errors.New("the head is too long")
		}
		f.Pieces = append(f.Pieces, pieces[number])
	}
	return f, nil
}
