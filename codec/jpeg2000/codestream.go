package jpeg2000

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"image"
	"math"

	"github.com/hritfs/hritfs/codec/raster"
)

// codestream is an image's headers, and where its packets are (annex A).
type codestream struct {
	cursor
	budget

	area      image.Rectangle // on the reference grid
	firstTile image.Rectangle
	across    int // tiles
	spacing   image.Point
	depth     int
	signed    bool

	main  parameters
	tiles []*tileData // nil for one of which nothing arrived
	// sound says that every tile-part and the end marker were where they should be.
	sound bool
	fault string // the first cause of a loss
}

// tileData is what a tile's tile-parts hold.
type tileData struct {
	parameters
	parts     []extent
	announced int // parts, or 0
}

// extent is the bytes of the codestream from start up to end.
type extent struct{ start, end int }

func (s *codestream) noteFault(cause string) { s.fault = cmp.Or(s.fault, cause) }

// readMainHeader reads up to the first tile-part.
func (s *codestream) readMainHeader() error {
	if bytes.HasPrefix(s.data, jp2Signature) {
		if err := s.enterJP2(); err != nil {
			return err
		}
	}
	if err := s.check(s.at, len(codestreamStart)); err != nil {
		return err
	}
	if !bytes.HasPrefix(s.data[s.at:], codestreamStart) {
		return raster.FormatError("no JPEG 2000 start marker")
	}
	s.at += 2
	_, body, err := s.segment()
	if err == nil {
		err = s.readSize(body)
	}
	for err == nil && !s.sees(sot) {
		err = s.main.readSegment(&s.cursor)
	}
	if err == nil && (s.main.stream == nil || s.main.quantiser == nil) {
		return raster.FormatError("the JPEG 2000 has no coding style or no quantisation")
	}
	return err
}

// maxCoordinate leaves room for sums in an int of 32 bits.
const maxCoordinate = min(1<<32, math.MaxInt>>2)

// readSize reads SIZ (A.5.1).
func (s *codestream) readSize(body []byte) error {
	const bad = raster.FormatError("the JPEG 2000's image and tile sizes do not fit together")
	if len(body) < 39 || len(body) != 36+3*be16(body[34:]) {
		return bad
	}
	point := func(at int) image.Point {
		return image.Pt(min(be32(body[at:]), maxCoordinate), min(be32(body[at+4:]), maxCoordinate))
	}
	s.area = image.Rectangle{point(10), point(2)}
	s.firstTile = image.Rectangle{point(26), point(26).Add(point(18))}
	s.depth, s.signed, s.spacing = int(body[36]&0x7f)+1, body[36]&0x80 != 0, image.Pt(int(body[37]), int(body[38]))
	switch {
	case body[0]&0xc0 != 0:
		return errLaterPart
	case be16(body[34:]) != 1:
		return raster.UnsupportedError(fmt.Sprintf("JPEG 2000 with %d components", be16(body[34:])))
	case s.depth > 16:
		return raster.UnsupportedError(fmt.Sprintf("JPEG 2000 with %d-bit samples", s.depth))
	case s.area.Empty() || !s.area.Min.In(s.firstTile) || s.spacing.X == 0 || s.spacing.Y == 0 || max(s.area.Max.X, s.area.Max.Y) == maxCoordinate:
		return bad
	}
	reach := s.area.Max.Sub(s.firstTile.Min)
	s.across = ceilDiv(reach.X, s.firstTile.Dx())
	down := ceilDiv(reach.Y, s.firstTile.Dy())
	if s.across > 0xffff/down {
		return bad
	}
	s.tiles = make([]*tileData, s.across*down)
	return nil
}

func ceilDiv(a, b int) int { return (a + b - 1) / b }

// component maps an area of the reference grid to samples (B.2).
func (s *codestream) component(r image.Rectangle) image.Rectangle {
	x, y := s.spacing.X, s.spacing.Y
	return image.Rect(ceilDiv(r.Min.X, x), ceilDiv(r.Min.Y, y), ceilDiv(r.Max.X, x), ceilDiv(r.Max.Y, y))
}

// tileArea returns a tile's place on the reference grid (B.3).
func (s *codestream) tileArea(index int) image.Rectangle {
	size := s.firstTile.Size()
	return s.firstTile.Add(image.Pt(index%s.across*size.X, index/s.across*size.Y)).Intersect(s.area)
}

// cipherPadding is how much of the end of a codestream that is cut short may be DES padding.
const cipherPadding = 7

// readTileParts finds every tile-part. After one that is damaged it looks for the next.
func (s *codestream) readTileParts() error {
	s.sound = true
	for !s.sees(eoc) {
		start := s.at
		err := s.readTilePart()
		if errors.As(err, new(raster.UnsupportedError)) {
			return err
		}
		if err == nil {
			continue
		}
		s.sound, s.at = false, start+1
		// The main header's packet headers are found only by counting tile-parts.
		if s.main.packed != nil || !s.seek(sot, 10) {
			break
		}
	}
	return nil
}

// readTilePart reads SOT (A.4.2) and the header after it.
func (s *codestream) readTilePart() error {
	start := s.at
	marker, body, err := s.segment()
	if err != nil {
		return err
	}
	if marker != sot || len(body) != 8 || be16(body) >= len(s.tiles) {
		return raster.FormatError(fmt.Sprintf("no tile-part starts at byte %d", start))
	}
	index, length, part := be16(body), be32(body[2:]), int(body[6])
	t := tileData{parameters: s.main.inherited()}
	if old := s.tiles[index]; old != nil {
		t = *old
	}
	if part != len(t.parts)%256 {
		return raster.FormatError(fmt.Sprintf("a part of tile %d is missing", index))
	}
	for !s.sees(sod) {
		if err := t.readSegment(&s.cursor); err != nil {
			return err
		}
	}
	if err := s.takePackedHeaders(&t); err != nil {
		return err
	}
	packets := extent{s.at + 2, s.partEnd(start, length)}
	if packets.end < packets.start {
		return raster.FormatError(fmt.Sprintf("tile %d is cut short", index))
	}
	t.parts, t.announced = append(t.parts, packets), max(t.announced, int(body[7]))
	s.tiles[index], s.at = &t, packets.end
	return nil
}

// partEnd returns the end of a tile-part. One with no length runs to the end marker.
func (s *codestream) partEnd(start, length int) int {
	if length == 0 {
		if i := bytes.LastIndex(s.data[s.at:], []byte{0xff, eoc & 0xff}); i >= 0 {
			return s.at + i
		}
	} else if length <= len(s.data)-start-cipherPadding {
		return start + length
	} else if end := (cursor{s.data, start + min(length, len(s.data)), s.missing}); end.sees(eoc) || errors.Is(end.check(end.at, 2), errHole) {
		return end.at
	}
	return len(s.data) - cipherPadding
}

// takePackedHeaders moves a tile-part's packet headers out of the main header (A.7.4).
func (s *codestream) takePackedHeaders(t *tileData) error {
	rest := s.main.packed
	if rest == nil {
		return nil
	}
	if len(rest) < 4 || be32(rest) > len(rest)-4 {
		return raster.FormatError("the main header has too few packet headers")
	}
	t.pack(rest[4:][:be32(rest)])
	s.main.packed = rest[4+be32(rest):]
	return nil
}
