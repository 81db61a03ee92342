// Package jpeg2000 decodes one-component JPEG 2000 Part 1 (ITU-T T.800), as a
// bare codestream or in a JP2 file. Clause numbers in comments are T.800's.
//
// Damaged data yields exactly the pixels that no lost or corrupt code-block
// reaches. Nothing is approximated, so a full-size image may be lost while its
// lower resolutions are whole.
package jpeg2000

import (
	"bytes"
	"fmt"
	"image"

	"github.com/hritfs/hritfs/codec/raster"
)

// Is reports whether prefix starts as a codestream or a JP2 file does.
func Is(prefix []byte) bool {
	return bytes.HasPrefix(prefix, codestreamStart) || bytes.HasPrefix(prefix, jp2Signature)
}

// Info is what a main header says.
type Info struct {
	Width, Height, Depth int
	// Levels is how many times the wavelet transform has halved the image.
	Levels int
	// Origin is where the image lies in the grid on which it is halved.
	Origin image.Point
}

// Inspect reads the start of an image, up to its coding style at least.
func Inspect(head []byte) (Info, error) {
	s := &codestream{cursor: cursor{data: head}}
	if err := s.readMainHeader(); s.main.coding == nil {
		return Info{}, err
	}
	area := s.component(s.area)
	return Info{area.Dx(), area.Dy(), s.depth, s.main.coding.levels, area.Min}, nil
}

// Decode decodes an image. Bytes after its end are ignored.
func Decode(data []byte, opt raster.Options) (*raster.Image, error) {
	return DecodeReduced(data, 0, opt)
}

// DecodeReduced decodes an image halved reduce times, which needs about a
// quarter of the work each time. The size in opt is the full one.
func DecodeReduced(data []byte, reduce int, opt raster.Options) (*raster.Image, error) {
	s := &codestream{cursor: cursor{data: data, missing: opt.Missing}}
	if err := s.readMainHeader(); err != nil {
		return nil, err
	}
	area := s.component(s.area)
	if err := opt.CheckSize(area.Dx(), area.Dy()); err != nil {
		return nil, err
	}
	if area = halved(area, max(reduce, 0)); reduce < 0 || reduce > maxLevels || area.Empty() {
		return nil, raster.UnsupportedError(fmt.Sprintf("halving this image %d times", reduce))
	}
	if err := s.readTileParts(); err != nil {
		return nil, err
	}
	out := &canvas{Image: raster.Image{Width: area.Dx(), Height: area.Dy(), Depth: s.depth, Signed: s.signed}, area: area}
	for index := range s.tiles {
		if err := s.decodeTile(index, reduce, out); err != nil {
			return nil, err
		}
	}
	if !out.finish() {
		return nil, raster.FormatError("no pixel of the JPEG 2000 can be decoded: " + s.fault)
	}
	return &out.Image, nil
}

// Limits on the whole image, far above real use: a GK-2A visible segment has
// about 3,200 code-blocks, each visited once.
const (
	maxPieces = 1 << 20 // code-blocks, precincts and resolutions
	maxVisits = 1 << 25 // to those, by packets
)

const errTooIntricate = raster.UnsupportedError("JPEG 2000 with over a million code-blocks and precincts, or over 33 million visits to them")

// budget keeps a small input from costing much.
type budget struct{ pieces, visits int }

func (b *budget) spend(pieces, visits int) (ok bool) {
	b.pieces, b.visits = b.pieces+min(pieces, maxPieces+1), b.visits+visits
	return b.pieces <= maxPieces && b.visits <= maxVisits
}

// halved maps an area to a grid n times halved (B.5).
func halved(r image.Rectangle, n int) image.Rectangle {
	up := func(v int) int { return -(-v >> n) }
	return image.Rect(up(r.Min.X), up(r.Min.Y), up(r.Max.X), up(r.Max.Y))
}
