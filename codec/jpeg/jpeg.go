// Package jpeg decodes one-component JPEG (ITU-T T.81) with Huffman coding:
// lossless at any depth, and baseline, extended and progressive DCT at 8 and 12
// bits. Clause numbers in comments are T.81's.
//
// # Holes
//
// The pixels before a hole are always exact. What follows depends on the scan:
//
//   - With restart markers, each later interval whose place is certain is exact.
//   - Without them, the codes soon fall back into step, but the place and the
//     prediction are lost. Packages place and predict recover those for lossless
//     data, and blockfit for DCT. What they cannot make certain is in
//     [raster.Image.Lost], as an estimate if one was asked for.
//   - A progressive image must be whole up to its last scan.
//
// [DecodeLike] estimates an image whose headers were lost.
//
// An interval that is whole and still does not decode to its own length is
// corrupt somewhere, so all of it is lost, unless the difference is one of an
// encoder's harmless habits. Those cost only a [raster.Image.Warning].
package jpeg

import (
	"fmt"

	"github.com/hritfs/hritfs/codec/raster"
	"github.com/hritfs/hritfs/internal/large"
)

// Is reports whether prefix starts as a JPEG does.
func Is(prefix []byte) bool {
	return len(prefix) >= 3 && prefix[0] == 0xff && prefix[1] == soi && prefix[2] == 0xff
}

// Depth returns the bits in a sample, if head reaches the frame header.
func Depth(head []byte) (int, bool) {
	if !Is(head) {
		return 0, false
	}
	for r := (markerReader{data: head, at: 2}); ; {
		marker, body, err := r.next()
		if err != nil || marker == sos || marker == eoi {
			return 0, false
		}
		if isFrame(marker) && len(body) > 0 {
			return int(body[0]), body[0] >= 2 && body[0] <= 16
		}
	}
}

// decoder holds what the marker segments so far have said.
type decoder struct {
	markerReader
	opt raster.Options

	process  byte // the frame's marker, or 0 before it
	image    raster.Image
	huffman  [2][4]*huffman // by class and number
	quant    [4]*quantTable
	quantOf  int // the component's table
	interval int // units between restart markers, or 0
	// borrowed says that all of that is from another image, and may not fit.
	borrowed bool

	unread int // rows below the image's that the window leaves out
	dct    *coefficients
	units  units
}

// Decode decodes an image. Bytes after its end are ignored.
func Decode(data []byte, opt raster.Options) (*raster.Image, error) {
	if !Is(data) {
		return nil, raster.FormatError("no JPEG start marker")
	}
	d := &decoder{markerReader: markerReader{data: data, at: 2, missing: opt.Missing}, opt: opt}
	return d.decode()
}

func (d *decoder) decode() (*raster.Image, error) {
	for done := false; !done; {
		marker, body, err := d.next()
		switch {
		case err != nil:
		case marker == eoi && d.dct == nil:
			err = raster.FormatError("the JPEG ends before its first scan")
		case marker == eoi:
			done = true
		case marker == sos:
			done, err = d.scan(body)
		default:
			err = d.readSegment(marker, body)
		}
		if err != nil {
			return nil, err
		}
	}
	return d.finish()
}

// scan decodes one scan, and reports whether the image needs no other.
func (d *decoder) scan(header []byte) (done bool, err error) {
	s, err := d.readScanHeader(header)
	if err != nil {
		return false, err
	}
	coded := d.splitScan()
	if d.image.Pix == nil {
		if err := d.allocate(coded); err != nil {
			return false, err
		}
	}
	if d.process == sofLossless {
		return true, d.decodeLossless(s, coded)
	}
	if err := d.decodeDCT(s, coded); err != nil {
		return false, err
	}
	if len(d.units.lost) > 0 && !d.dct.complete() {
		return false, raster.FormatError("a progressive JPEG is damaged before its last scan: " + d.units.cause)
	}
	return d.dct.complete(), nil
}

// allocate settles the height, which may follow the first scan (B.2.5), and
// which a window may cut.
func (d *decoder) allocate(coded codedScan) error {
	m := &d.image
	if m.Height == 0 {
		m.Height = d.opt.Height
		ahead := d.markerReader
		if marker, body, err := ahead.next(); err == nil && marker == dnl && len(body) == 2 {
			m.Height = be16(body)
		}
	}
	if err := d.opt.CheckSize(m.Width, m.Height); err != nil {
		return err
	}
	if bottom := d.opt.Window.Max.Y; !d.opt.Window.Empty() && bottom > 0 && bottom < m.Height && len(d.stretches(coded)) == 0 {
		d.unread, m.Height = m.Height-bottom, bottom
	}
	m.Pix = large.Make[uint16](m.Width * m.Height)
	return nil
}

func (d *decoder) finish() (*raster.Image, error) {
	if d.units.none() {
		return nil, raster.FormatError(fmt.Sprintf("no pixel of the JPEG can be decoded: %s", d.units.cause))
	}
	if d.dct != nil {
		d.dct.render(&d.image)
	}
	for _, lost := range d.units.lost {
		if d.dct != nil {
			d.dct.lose(&d.image, lost)
		} else {
			d.image.LoseRun(lost.first, lost.end)
		}
	}
	if d.strayed {
		d.warn(habitStrayHeader)
	}
	m := d.image
	return &m, nil
}
