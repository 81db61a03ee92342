package jpeg

import (
	"slices"

	"github.com/hritfs/hritfs/codec/jpeg/internal/place"
	"github.com/hritfs/hritfs/codec/jpeg/internal/predict"
	"github.com/hritfs/hritfs/codec/raster"
	"github.com/hritfs/hritfs/codec/span"
)

const (
	errCorrupt  = raster.FormatError("no pixel of the JPEG can be decoded: its data is corrupt")
	errAllHoles = raster.FormatError("no pixel of the JPEG can be decoded: its data is missing")
)

// decodeAcrossHoles decodes a lossless scan that has holes and no restart markers.
func (d *decoder) decodeAcrossHoles(l lossless, stretches []stretch) error {
	scan, intact := l.readStretches(stretches)
	if !intact {
		return errCorrupt
	}
	placed, bordered := scan.Place()
	if d.borrowed && (!placed || !scan.Fits) {
		return errCorrupt
	}
	if !placed {
		scan.Stretches = scan.Stretches[:1]
	}
	damage := l.spread(scan.Stretches)
	damage.Bordered, damage.Estimate = bordered, d.opt.Estimate
	damage.Below = func() (row []uint16) {
		if d.opt.Below != nil {
			for _, v := range d.opt.Below() {
				row = append(row, v>>(l.Depth-l.depth))
			}
		}
		return row
	}
	if !predict.Mend(l.Image, damage) {
		return errCorrupt
	}
	blank := 0
	for _, gap := range l.Gaps {
		blank += gap.Dx() * gap.Dy()
	}
	if blank == len(l.Pix) {
		return errAllHoles
	}
	return nil
}

// readStretches reads the differences into Pix, one stretch straight after
// another. It takes a stretch that is corrupt, or shorter than a row, for part of
// the hole. It reports false if the first is corrupt.
func (l lossless) readStretches(stretches []stretch) (scan *place.Scan, intact bool) {
	scan = &place.Scan{Width: l.Width, Height: l.Height, Predictor: l.predictor, Bits: l.table.costs()}
	var r bitReader
	free, lost := l.Pix, 0
	for i, s := range stretches {
		lost += 8 * s.hole
		r.load(s.data, losslessPadding)
		start, ok := uint(0), true
		if i > 0 {
			start, ok = l.table.inStep(r, r.end)
		}
		n := 0
		if r.at = start; ok {
			n = l.table.readAll(&r, free)
		}
		if i == 0 && r.invalid {
			return nil, false
		}
		if i > 0 && (r.invalid || n < l.Width || n == len(free)) {
			n, start, r.at = 0, r.end, r.end
		}
		if lost += int(start); n > 0 || i == 0 || i == len(stretches)-1 {
			scan.Stretches = append(scan.Stretches, place.Stretch{Differences: free[:n], Hole: lost})
			free, lost = free[n:], int(r.end-r.at)
		}
	}
	if !endsSurely(r, scan.Stretches[len(scan.Stretches)-1].Differences, uint(scan.Bits[0])) {
		scan.Slack = 8
	}
	return scan, true
}

// endsSurely reports whether the last differences of a scan cannot be the work of
// a habit. They must be those of space, and have padding that is neither part of
// a code for more of it nor part of the usual stray byte, 0x7f.
func endsSurely(r bitReader, differences []uint16, zeroBits uint) bool {
	const space = 8
	pad := r.end - r.at
	if len(differences) < space || slices.Max(differences[len(differences)-space:]) != 0 || pad == 0 || pad > 7 ||
		!r.padded() || r.data[r.at/8] == 0x7f {
		return false
	}
	r.at -= zeroBits
	return pad >= zeroBits || r.bits(pad) != 1<<pad-1
}

// spread moves the stretches to their places, and leaves a hole after each but the last.
func (l lossless) spread(stretches []place.Stretch) predict.Damage {
	var arrived, certain, askew []span.Range
	// They move right, the last first, so that none overwrites another.
	from, source := make([]int, len(stretches)), 0
	for i, s := range stretches {
		from[i], source = source, source+len(s.Differences)
	}
	limit := len(l.Pix)
	for i, s := range slices.Backward(stretches) {
		end := min(s.At+len(s.Differences), limit)
		if i == 0 {
			end = min(end, len(l.Pix)-1)
		} else if s.At <= from[i] || s.At >= end {
			continue
		}
		copy(l.Pix[s.At:end], s.Differences)
		r := span.Range{Offset: int64(s.At), Length: int64(end - s.At)}
		if arrived, limit = append(arrived, r), s.At-1; s.Certain {
			certain = append(certain, r)
		} else if s.Askew {
			askew = append(askew, r)
		}
	}
	size := int64(len(l.Pix))
	missing := span.Of(arrived...).Invert(size)
	for _, hole := range missing {
		clear(l.Pix[hole.Offset:hole.End()])
	}
	return predict.Damage{
		Predictor: l.predictor, Bits: l.depth,
		Missing: missing, Unsure: span.Of(certain...).Invert(size), Askew: span.Of(askew...),
	}
}
