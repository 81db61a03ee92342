package window

import (
	"encoding/binary"
	"fmt"
	"image"

	"github.com/hritfs/hritfs/codec/jpeg"
	"github.com/hritfs/hritfs/codec/jpeg2000"
	"github.com/hritfs/hritfs/codec/raster"
	"github.com/hritfs/hritfs/codec/xrit"
)

// part is a segment with what its headers say about its pixels.
type part struct {
	Segment
	width, lines int
	// depth is the bits in a count.
	depth int
	// wavelets is how many times the codec itself can halve the segment.
	wavelets int
	// top is the segment's first row in its image.
	top int
	// table is the value of each count, if there is a calibration.
	table Table
	// pixelsID identifies what the segment decodes to.
	pixelsID [32]byte
}

func newPart(s Segment, calibration xrit.Calibration) (*part, error) {
	structure := s.Headers.Structure
	p := &part{Segment: s, width: int(structure.Columns), lines: int(structure.Lines), depth: int(structure.BitsPerPixel)}
	if err := (raster.Options{}).CheckSize(p.width, p.lines); err != nil {
		return nil, err
	}
	if p.width*p.lines > maxSegmentPixels {
		return nil, fmt.Errorf("the segment has %d x %d pixels; the limit is %d in all", p.width, p.lines, maxSegmentPixels)
	}
	if p.depth < 1 || p.depth > 16 {
		return nil, fmt.Errorf("counts of %d bits are not supported", p.depth)
	}
	coded := p.depth
	if info, err := jpeg2000.Inspect(s.Head); err == nil {
		if coded = info.Depth; info.Origin == (image.Point{}) {
			p.wavelets = info.Levels
		}
	} else if depth, ok := jpeg.Depth(s.Head); ok {
		coded = depth
	}
	// COMS declares 16 bits for 10-bit counts, and only its table tells.
	if listed := calibration.Depth(); listed > 8 && (p.depth == 16 || listed > p.depth) {
		p.depth = listed
	}
	p.depth = min(p.depth, coded)
	return p, nil
}

// decode chooses the codec by the data, since the compression flag does not name it.
func (p *part) decode(field []byte, reduce int, opt raster.Options) (m *raster.Image, err error) {
	bits := p.storedBits()
	switch flagged := p.Headers.Structure.Compression != 0; {
	case bits != 0 && !flagged && p.wavelets == 0 && !jpeg.Is(field) && !jpeg2000.Is(field):
		m, err = unpack(field, bits, opt)
	case jpeg2000.Is(field):
		m, err = jpeg2000.DecodeReduced(field, reduce, opt)
	case jpeg.Is(field):
		m, err = jpeg.Decode(field, opt)
	case opt.Missing.Overlaps(0, 12):
		err = raster.FormatError("the start of the data was lost in reception")
	case bits != 0: // it has just the length of plain counts, whatever the flag says
		m, err = unpack(field, bits, opt)
	case flagged:
		err = raster.UnsupportedError(fmt.Sprintf("compressed data that starts % x is neither JPEG nor JPEG 2000", field[:min(len(field), 4)]))
	default:
		err = raster.FormatError(fmt.Sprintf("%d bytes are not %d x %d uncompressed counts", p.Length, p.width, p.lines))
	}
	return m, err
}

// storedBits returns the bits that each count takes if the field has the length
// of uncompressed counts, bar cipher padding, and otherwise 0.
func (p *part) storedBits() int {
	declared := int(p.Headers.Structure.BitsPerPixel)
	for _, bits := range []int{(declared + 7) / 8 * 8, declared, 16} {
		if spare := p.Length - (int64(p.width)*int64(p.lines)*int64(bits)+7)/8; spare >= 0 && spare <= 8 {
			return bits
		}
	}
	return 0
}

// unpack reads bytes, little-endian words, or counts packed from the high bit.
func unpack(field []byte, bits int, opt raster.Options) (*raster.Image, error) {
	m := &raster.Image{Width: opt.Width, Height: opt.Height, Depth: bits, Pix: make([]uint16, opt.Width*opt.Height)}
	size := (int64(len(m.Pix))*int64(bits) + 7) / 8
	holes := opt.Missing.Add(int64(len(field)), size-int64(len(field))).Window(0, size)
	if holes.Total() == size {
		return nil, raster.FormatError("all of the data was lost in reception")
	}
	var pending uint32
	for i, have := 0, 0; i < len(m.Pix) && len(field)*8+have >= bits; i++ {
		if bits == 16 {
			m.Pix[i], field = binary.LittleEndian.Uint16(field), field[2:]
			continue
		}
		for ; have < bits; have += 8 {
			pending, field = pending<<8|uint32(field[0]), field[1:]
		}
		have -= bits
		m.Pix[i] = uint16(pending >> have & (1<<bits - 1))
	}
	for _, hole := range holes {
		m.LoseRun(int(hole.Offset*8/int64(bits)), int((hole.End()*8+int64(bits)-1)/int64(bits)))
	}
	return m, nil
}
