package jpeg

import (
	"fmt"

	"github.com/hritfs/hritfs/codec/raster"
	"github.com/hritfs/hritfs/codec/span"
)

// Markers, without their leading 0xff (table B.1).
const (
	tem            = 0x01
	sofBaseline    = 0xc0
	sofExtended    = 0xc1
	sofProgressive = 0xc2
	sofLossless    = 0xc3
	dht            = 0xc4
	jpg            = 0xc8
	dac            = 0xcc
	rst0           = 0xd0
	soi            = 0xd8
	eoi            = 0xd9
	sos            = 0xda
	dqt            = 0xdb
	dnl            = 0xdc
	dri            = 0xdd
	dhp            = 0xde
	app0           = 0xe0
	sofLS          = 0xf7 // T.87
)

func isRestart(marker byte) bool { return marker&^7 == rst0 }

func isFrame(marker byte) bool {
	return marker&0xf0 == sofBaseline && marker != dht && marker != jpg && marker != dac
}

func be16(b []byte) int { return int(b[0])<<8 | int(b[1]) }

// markerReader walks over marker segments.
type markerReader struct {
	data    []byte
	at      int
	missing span.Set
	strayed bool // some bytes lay between two segments
}

// take returns the next n bytes. Unless they are to be skipped, all must have arrived.
func (r *markerReader) take(n int, skipped bool) ([]byte, error) {
	if n > len(r.data)-r.at {
		return nil, raster.FormatError("the JPEG is cut short in its headers")
	}
	if !skipped && r.missing.Overlaps(int64(r.at), int64(n)) {
		return nil, raster.FormatError("the JPEG's headers were lost in reception")
	}
	r.at += n
	return r.data[r.at-n : r.at], nil
}

// next returns the next marker and the body of its segment.
func (r *markerReader) next() (marker byte, body []byte, err error) {
	for led, stray := false, 0; ; { // any number of 0xff may lead (B.1.1.2)
		b, err := r.take(1, false)
		if err != nil {
			return 0, nil, err
		}
		if marker = b[0]; led && marker != 0xff && marker != 0 {
			break
		}
		if led = marker == 0xff; !led {
			stray, r.strayed = stray+1, true
		}
		if stray > maxStray {
			return 0, nil, raster.FormatError(fmt.Sprintf("no JPEG marker at byte %d", r.at-stray))
		}
	}
	if marker == eoi || marker == soi || marker == tem || isRestart(marker) {
		return marker, nil, nil
	}
	length, err := r.take(2, false)
	if err != nil {
		return 0, nil, err
	}
	if be16(length) < 2 {
		return 0, nil, raster.FormatError("a JPEG marker segment has no length")
	}
	body, err = r.take(be16(length)-2, marker >= app0)
	return marker, body, err
}

// readSegment takes in any segment but a scan's.
func (d *decoder) readSegment(marker byte, body []byte) error {
	switch {
	case marker == dhp, isFrame(marker) && marker&4 != 0:
		return raster.UnsupportedError("hierarchical JPEG")
	case marker == dac, isFrame(marker) && marker&8 != 0:
		return raster.UnsupportedError("JPEG with arithmetic coding")
	case marker == sofLS:
		return raster.UnsupportedError("JPEG-LS")
	case isFrame(marker):
		return d.readFrame(marker, body)
	case marker == dht:
		return d.readHuffman(body)
	case marker == dqt:
		return d.readQuant(body)
	case marker == dri && len(body) != 2:
		return raster.FormatError("the JPEG's restart interval has the wrong length")
	case marker == dri:
		d.interval = be16(body)
	}
	return nil
}

// readFrame reads a frame header (B.2.2).
func (d *decoder) readFrame(process byte, body []byte) error {
	if d.process != 0 || len(body) < 9 || len(body) != 6+3*int(body[5]) || body[8] > 3 {
		return raster.FormatError("bad JPEG frame header")
	}
	if body[5] != 1 {
		return raster.UnsupportedError(fmt.Sprintf("JPEG with %d components", body[5]))
	}
	depth := int(body[0])
	if depth < 2 || depth > 16 || process != sofLossless && depth != 8 && depth != 12 {
		return raster.FormatError(fmt.Sprintf("this kind of JPEG cannot have %d-bit samples", depth))
	}
	d.process, d.quantOf = process, int(body[8])
	d.image = raster.Image{Depth: depth, Height: be16(body[1:]), Width: be16(body[3:])}
	return nil
}

// readHuffman reads Huffman tables (B.2.4.2).
func (d *decoder) readHuffman(body []byte) error {
	for len(body) > 0 {
		if len(body) < 17 || body[0]&^0x13 != 0 {
			return errHuffmanTable
		}
		counts, total := [16]byte(body[1:]), 0
		for _, n := range counts {
			total += int(n)
		}
		if len(body) < 17+total {
			return errHuffmanTable
		}
		table, err := newHuffman(counts, body[17:17+total])
		if err != nil {
			return err
		}
		d.huffman[body[0]>>4][body[0]&3], body = table, body[17+total:]
	}
	return nil
}

// quantTable holds the step sizes, in zigzag order.
type quantTable [64]float32

// readQuant reads quantisation tables (B.2.4.1).
func (d *decoder) readQuant(body []byte) error {
	for len(body) > 0 {
		size := 1 + int(body[0]>>4)
		if body[0]&^0x13 != 0 || len(body) < 1+64*size {
			return raster.FormatError("bad JPEG quantisation table")
		}
		table := new(quantTable)
		for i := range table {
			if table[i] = float32(body[1+i]); size == 2 {
				table[i] = float32(be16(body[1+2*i:]))
			}
		}
		d.quant[body[0]&3], body = table, body[1+64*size:]
	}
	return nil
}

// scanHeader is B.2.3. In a lossless scan, first is the predictor and low the
// point transform.
type scanHeader struct {
	dc, ac      *huffman
	first, last int // coefficients, in zigzag order
	high, low   int // bits left out by the scan before, and by this one
}

func (d *decoder) readScanHeader(body []byte) (scanHeader, error) {
	if d.process == 0 || len(body) != 6 || body[0] != 1 || body[2]&^0x33 != 0 {
		return scanHeader{}, raster.FormatError("bad JPEG scan header")
	}
	return scanHeader{
		dc: d.huffman[0][body[2]>>4], ac: d.huffman[1][body[2]&3],
		first: int(body[3]), last: int(body[4]), high: int(body[5] >> 4), low: int(body[5] & 15),
	}, nil
}
