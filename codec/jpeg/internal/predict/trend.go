package predict

import "math"

// extrapolate sets what is expected of the streaks. A guess repeats the row above,
// but the lost rows may have gone on as those round them did. How far that holds
// is learnt from as many rows a little lower.
func (s *streaks) extrapolate() {
	n := int(math.Round(s.rows))
	var aa, ab, bb, at, bt float64
	for _, last := range []int{s.y + n + 3, s.y + n + 5} {
		sharp, smooth := s.trend(last-n, last)
		for i, rise := range s.rise(last-n, last) {
			a, b, t := float64(sharp[i]), float64(smooth[i]), float64(rise)
			aa, ab, bb, at, bt = aa+a*a, ab+a*b, bb+b*b, at+a*t, bt+b*t
		}
	}
	aa, bb = aa*1.01+1000, bb*1.01+1000 // little evidence gives small gains
	sharpGain, smoothGain := float32((at*bb-bt*ab)/(aa*bb-ab*ab)), float32((bt*aa-at*ab)/(aa*bb-ab*ab))
	sharp, smooth := s.trend(s.first-1, s.y)
	for i := range sharp {
		sharp[i] = sharpGain*sharp[i] + smoothGain*smooth[i]
	}
	s.expected = sharp
}

// trend returns the rise up to one row and on from another: over one row on each
// side, and over two rows and five columns.
func (s *streaks) trend(upTo, from int) (sharp, smooth []float32) {
	sharp, before := s.rise(upTo-1, upTo), s.rise(upTo-2, upTo)
	next, after := s.rise(from, from+1), s.rise(from, from+2)
	smooth = make([]float32, len(sharp))
	for i := range sharp {
		sharp[i] += next[i]
		for j := max(i-2, 0); j < min(i+3, len(smooth)); j++ {
			smooth[j] += before[i] + after[i]
		}
	}
	return sharp, smooth
}

// rise returns how much the samples change along each streak from one row to
// another, which no streak affects. It is 0 where a gap or a limb comes between.
func (s *streaks) rise(from, to int) []float32 {
	out := make([]float32, s.part.end-s.part.first)
	if from < 0 || to >= s.Height {
		return out
	}
	usable := s.part.set()
	for y := from; y <= to && usable != nil; y++ {
		l := s.lines[y]
		clean := columns{l.earth.first + limbBlur, l.earth.end - limbBlur}.set()
		if y > from {
			clean = clean.Intersect(l.gap.set().Invert(int64(s.Width)))
		}
		usable = usable.Intersect(moved(clean, s.slant*(s.y-y)))
	}
	for _, r := range usable {
		upper, lower := s.Row(from)[int(r.Offset)+s.slant*(from-s.y):], s.Row(to)[int(r.Offset)+s.slant*(to-s.y):]
		for i := range int(r.Length) {
			out[int(r.Offset)-s.part.first+i] = float32(int16(lower[i] - upper[i]))
		}
	}
	return out
}
