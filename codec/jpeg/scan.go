package jpeg

import "github.com/hritfs/hritfs/codec/raster"

// A block holds 64 quantised coefficients, in zigzag order.
type block [64]int16

// blockPadding is how many bytes the reading of a block may run past the data.
const blockPadding = 64*4 + 16

// decodeDCT adds one scan to the coefficients (F.2.2 and G.2).
func (d *decoder) decodeDCT(s scanHeader, coded codedScan) error {
	layout := scanLayout{padding: blockPadding}
	if d.process != sofProgressive {
		s.first, s.last, s.high, s.low, layout.minBits = 0, 63, 0, 0, 2
	} else if s.first > s.last || s.last > 63 || s.first == 0 && s.last > 0 || s.low > 13 || s.high != 0 && s.high != s.low+1 {
		return errProgression
	}
	if s.dc == nil && s.first == 0 && s.high == 0 || s.ac == nil && s.last > 0 || d.quant[d.quantOf] == nil {
		return errNoTable
	}
	if d.dct == nil {
		d.dct = newCoefficients(&d.image, d.quant[d.quantOf])
	}
	for k := s.first; k <= s.last; k++ {
		if known := d.dct.known[k]; known.begun != (s.high != 0) || known.low != s.high {
			return errProgression
		}
		d.dct.known[k] = precision{true, s.low}
	}
	layout.count = d.dct.across * ((d.image.Height + d.unread + 7) / 8)
	layout.unread = layout.count - len(d.dct.blocks)
	d.eachInterval(coded, layout, func(r *bitReader, blocks run) int {
		b := blockReader{bitReader: r, scanHeader: s, progressive: d.process == sofProgressive}
		for i := blocks.first; i < blocks.end && !r.invalid; i++ {
			// Within 16 bits of the end, a bad code may be a good one cut short.
			if b.read(&d.dct.blocks[i]); r.overrun() || r.invalid && r.at+16 > r.end {
				r.invalid = false
				return i
			}
		}
		return blocks.end
	})
	if stretches := d.stretches(coded); len(stretches) > 0 && len(d.units.lost) > 0 && d.process != sofProgressive {
		d.decodePastHoles(s, stretches, d.units.lost[0].first)
	}
	return nil
}

const errProgression = raster.FormatError("the scans of a progressive JPEG are out of order")

// blockReader reads the blocks of one restart interval.
type blockReader struct {
	*bitReader
	scanHeader
	progressive bool
	prediction  int32
	emptyRun    int // blocks that have no new coefficient in this scan
}

func (r *blockReader) read(b *block) {
	switch {
	case r.first > 0:
	case r.high > 0:
		b[0] |= int16(r.bits(1) << r.low)
	default:
		size := r.symbol(r.dc)
		r.invalid = r.invalid || size > 15
		r.prediction += r.signed(uint(size & 15))
		b[0] = int16(r.prediction << r.low)
	}
	switch {
	case r.last == 0:
	case r.high > 0:
		r.refineAC(b)
	case r.emptyRun > 0:
		r.emptyRun--
	default:
		r.readAC(b)
	}
}

// nextAC returns a run of zeros and the size of the coefficient after it. It
// reports false at the end of the block, and then sets emptyRun.
func (r *blockReader) nextAC() (zeros int, size uint, ok bool) {
	symbol := r.symbol(r.ac)
	zeros, size = int(symbol>>4), uint(symbol&15)
	if size != 0 || zeros == 15 {
		return zeros, size, true
	}
	if r.progressive {
		r.emptyRun = 1<<zeros + r.bits(uint(zeros)) - 1
	}
	return 0, 0, false
}

func (r *blockReader) readAC(b *block) {
	for k := max(r.first, 1); k <= r.last; k++ {
		zeros, size, ok := r.nextAC()
		if !ok {
			return
		}
		if k += zeros; k > r.last {
			r.invalid = true
			return
		}
		b[k] = int16(r.signed(size) << r.low)
	}
}

// refineAC reads one more bit of each coefficient (G.1.2.3).
func (r *blockReader) refineAC(b *block) {
	k := r.first
	if r.emptyRun > 0 {
		r.emptyRun--
		r.refine(b, k, len(b))
		return
	}
	for ; k <= r.last; k++ {
		zeros, size, ok := r.nextAC()
		if !ok {
			r.refine(b, k, len(b))
			return
		}
		value := r.signed(size)
		if k = r.refine(b, k, zeros); k > r.last || size > 1 {
			r.invalid = true
			return
		}
		b[k] = int16(value << r.low)
	}
}

// refine corrects the non-zero coefficients from k on, until it has passed so
// many zeros and reached another. It returns where it stopped.
func (r *blockReader) refine(b *block, k, zeros int) int {
	for ; k <= r.last; k++ {
		switch {
		case b[k] > 0:
			b[k] += int16(r.bits(1) << r.low)
		case b[k] < 0:
			b[k] -= int16(r.bits(1) << r.low)
		case zeros == 0:
			return k
		default:
			zeros--
		}
	}
	return k
}
