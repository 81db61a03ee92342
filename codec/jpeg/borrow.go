package jpeg

import (
	"bytes"
	"image"
	"slices"

	"github.com/hritfs/hritfs/codec/raster"
)

// maxLenders is how many different sets of headers [DecodeLike] tries.
const maxLenders = 10

// DecodeLike estimates an image whose headers were lost in reception. Each of
// heads is the start of another image from the same encoder, the likeliest
// first, and lends its headers if the data fits them. A head ends before its
// own first hole; those that are no JPEG, or too short, are passed over.
//
// An encoder may choose its tables afresh for each image, and no test of the data
// proves them, so all of the result is in [raster.Image.Lost]. The options must
// give the size, and are taken to ask for estimates.
func DecodeLike(data []byte, opt raster.Options, heads ...[]byte) (*raster.Image, error) {
	opt.Estimate, opt.Window = true, image.Rectangle{}
	var tried [][]byte
	for _, head := range heads {
		d, scan := readHeaders(head)
		if d == nil || len(tried) == maxLenders || d.image.Width != opt.Width {
			continue
		}
		head = head[:d.at]
		if slices.ContainsFunc(tried, func(t []byte) bool { return bytes.Equal(t, head) }) {
			continue
		}
		tried = append(tried, head)
		lost := int64(afterHeaders(data, opt, len(head)))
		d.markerReader = markerReader{data: data, at: min(len(head), len(data)), missing: opt.Missing.Add(0, lost)}
		d.opt, d.image.Height, d.borrowed = opt, opt.Height, true
		if done, err := d.scan(scan); err != nil || !done {
			continue
		}
		if m, err := d.finish(); err == nil {
			m.Lost, m.Warning = []image.Rectangle{image.Rect(0, 0, m.Width, m.Height)}, ""
			return m, nil
		}
	}
	return nil, raster.FormatError("the JPEG's headers were lost in reception, and no neighbour's fit it")
}

// readHeaders returns a decoder that has read head up to the coded data, and the
// header of that scan. It returns nil if head does not get so far.
func readHeaders(head []byte) (d *decoder, scan []byte) {
	if !Is(head) {
		return nil, nil
	}
	for d = (&decoder{markerReader: markerReader{data: head, at: 2}}); ; {
		marker, body, err := d.next()
		if err == nil && marker == sos {
			return d, body
		}
		if err != nil || marker == eoi || d.readSegment(marker, body) != nil {
			return nil, nil
		}
	}
}

// afterHeaders returns an offset that is past what is left of headers of about
// the given length, and past the holes in them.
func afterHeaders(data []byte, opt raster.Options, length int) int {
	const scanHeaderSize, leeway = 10, 64
	at := length
	if i := bytes.LastIndex(data[:min(length+leeway, len(data))], []byte{0xff, sos}); i >= 0 {
		at = max(at, i)
	}
	if holes := opt.Missing.From(int64(at)); len(holes) > 0 && holes[0].Offset <= int64(at) {
		at = int(holes[0].End())
	}
	return at + scanHeaderSize
}
