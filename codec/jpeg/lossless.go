package jpeg

import (
	"fmt"

	"github.com/hritfs/hritfs/codec/jpeg/internal/predict"
	"github.com/hritfs/hritfs/codec/raster"
)

// decodeLossless decodes the one scan of a lossless image (annex H).
func (d *decoder) decodeLossless(s scanHeader, coded codedScan) (err error) {
	m := &d.image
	predictor, shift, unread := s.first, s.low, d.unread*m.Width
	switch {
	case s.dc == nil:
		return errNoTable
	case predictor < 1 || predictor > 7 || shift >= m.Depth:
		return raster.FormatError(fmt.Sprintf("lossless JPEG has no predictor %d with point transform %d", predictor, shift))
	case d.interval%m.Width != 0 && d.restarts():
		return raster.UnsupportedError("lossless JPEG that restarts within a row")
	}
	l := lossless{m, newDifferences(s.dc), predictor, m.Depth - shift}
	if stretches := d.stretches(coded); stretches != nil {
		err = d.decodeAcrossHoles(l, stretches)
	} else {
		d.eachInterval(coded, scanLayout{count: len(m.Pix) + unread, unread: unread, minBits: 1, padding: losslessPadding}, l.decode)
	}
	for i := 0; shift > 0 && i < len(m.Pix); i++ {
		m.Pix[i] <<= shift
	}
	return err
}

const losslessPadding = 16

// lossless is an image and how it is coded.
type lossless struct {
	*raster.Image
	table            *differences
	predictor, depth int
}

// decode decodes an interval, and returns the end of the samples that lie within the data.
func (l lossless) decode(r *bitReader, samples run) int {
	var above []uint16
	at, read := samples.first, samples.first
	for more := 1; more > 0 && !r.invalid; {
		more = l.table.read(r, l.Pix[read:samples.end])
		// Rows are predicted while they are in the cache.
		for read += more; at+l.Width <= read || more == 0 && at < read; at += l.Width {
			row := l.Pix[at:min(at+l.Width, read)]
			r.invalid = predict.Row(row, above, l.predictor, 1<<(l.depth-1))>>l.depth != 0 || r.invalid
			above = row
		}
	}
	return read
}
