// Package jpeg2000 decodes one-component JPEG 2000 Part 1 (ITU-T T.800), as a
// bare codestream or in a JP2 file. Clause numbers in comments are T.800's.
//
// In damaged data, the pixels that no lost or corrupt code-block reaches are
// exact. The others can be estimated, from the passes of each code-block that
// come before its first hole: they are the true picture, blurred. Only where
// the lowest resolution is lost is there a gap.
//
// A decode takes 2.7 bytes for each pixel of its result, the result included.
// With several tiles, the 9/7 filter or over 12 bits, it takes up to 7.4.
package jpeg2000

import (
	"bytes"
	"cmp"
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
// quarter of the work each time. The size in opt is the full one, and its window
// is as for [Decoder.Window].
func DecodeReduced(data []byte, reduce int, opt raster.Options) (*raster.Image, error) {
	d, err := open(data, opt, false)
	if err != nil {
		return nil, err
	}
	return d.Window(reduce, opt.Window)
}

// A Decoder decodes windows of one image, and no code-block twice. It keeps the
// data, and two bytes (at most four) for each coefficient that it has decoded.
// It is safe for concurrent use.
type Decoder struct {
	*codestream
	estimate bool
	painters []painter // for each tile, or nil if it is lost or has no pixel
}

// Open reads an image's headers, those of its packets included. It ignores the
// window in opt.
func Open(data []byte, opt raster.Options) (*Decoder, error) { return open(data, opt, true) }

func open(data []byte, opt raster.Options, keep bool) (*Decoder, error) {
	s := &codestream{cursor: cursor{data: data, missing: opt.Missing}}
	if err := s.readMainHeader(); err != nil {
		return nil, err
	}
	area := s.component(s.area)
	if err := opt.CheckSize(area.Dx(), area.Dy()); err != nil {
		return nil, err
	}
	if err := s.readTileParts(); err != nil {
		return nil, err
	}
	d := &Decoder{s, opt.Estimate, make([]painter, len(s.tiles))}
	for index, data := range s.tiles {
		if s.component(s.tileArea(index)).Empty() {
			continue
		}
		if data == nil {
			s.noteFault("a tile's header is missing or corrupt")
			continue
		}
		t, err := s.readTile(index, opt.Estimate)
		if err == nil {
			d.painters[index], err = t.painter(keep)
		}
		if err != nil {
			return nil, err
		}
	}
	return d, nil
}

// Window returns just what lies in a window of the image halved reduce times, or
// all of it if the window is empty. It decodes only the code-blocks that reach there.
func (d *Decoder) Window(reduce int, window image.Rectangle) (*raster.Image, error) {
	area := halved(d.component(d.area), max(reduce, 0))
	if reduce < 0 || reduce > maxLevels || area.Empty() {
		return nil, raster.UnsupportedError(fmt.Sprintf("halving this image %d times", reduce))
	}
	if window.Empty() {
		window = area.Sub(area.Min)
	}
	window = window.Intersect(area.Sub(area.Min))
	out := &canvas{
		Image: raster.Image{Width: window.Dx(), Height: window.Dy(), Offset: window.Min, Depth: d.depth, Signed: d.signed},
		area:  window.Add(area.Min), estimate: d.estimate,
	}
	for index, p := range d.painters {
		switch part := halved(d.component(d.tileArea(index)), reduce).Intersect(out.area); {
		case part.Empty():
		case p == nil:
			out.lose(part, false)
		default:
			p.paint(out, part, reduce)
		}
	}
	if out.area == area && out.blank() {
		return nil, raster.FormatError("no pixel of the JPEG 2000 can be decoded: " + cmp.Or(d.fault, "its code-blocks are corrupt"))
	}
	out.finish()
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
