package jpeg

import (
	"cmp"
	"slices"
)

// Faults of an encoder that change no pixel, as [raster.Image.Warning] names them.
const (
	habitStrayHeader = "the JPEG has stray bytes between its headers"
	habitStrayData   = "the JPEG has stray bytes after its coded data"
	habitUnflushed   = "the JPEG lacks the last byte of its coded data"
	habitNoEnd       = "the JPEG has no end marker"
)

// maxStray is how many bytes in a row can pass for a habit. Corrupt data also
// ends at the wrong place, and the more is overlooked, the less of it is caught.
const maxStray = 16

func (d *decoder) warn(habit string) { d.image.Warning = cmp.Or(d.image.Warning, habit) }

// padded reports whether ones fill the rest of the byte, as F.1.2.3 asks.
func (r *bitReader) padded() bool {
	pad := -r.at % 8
	return r.window()>>(64-pad) == 1<<pad-1
}

// ending judges an interval that ends at a marker, now that all but short of
// its units have been read, each of which takes at least minBits.
func (r *bitReader) ending(short, minBits int) (habit string, harmless bool) {
	if short > 0 {
		if minBits > 0 && (short-1)*minBits < 8 {
			return habitUnflushed, true
		}
		return "", false
	}
	if r.overrun() || r.end-r.at < 8 {
		return "", !r.overrun()
	}
	stray := r.data[(r.at+7)/8 : r.end/8]
	fill := !slices.ContainsFunc(stray, func(b byte) bool { return b != 0 && b != 0xff })
	if r.padded() && (fill || len(stray) <= maxStray) {
		return habitStrayData, true
	}
	return "", false
}

// endsUnmarked reports whether data with no closing marker has just given its
// last unit. Where a cipher may have padded it, a scan that was cut short can
// seem to, but then its last byte is the cipher's zero.
func (r *bitReader) endsUnmarked(ciphered bool) bool {
	return r.padded() && r.end-r.at < 8*(1+maxStray) && (!ciphered || r.data[(r.at-1)/8] != 0)
}
