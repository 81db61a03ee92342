package predict

import "math"

// A lesson is the sums for a least-squares fit of a rise t to the trends a and b.
type lesson struct {
	aa, ab, bb, at, bt float64
	columns            int // that were looked at
}

// lessonRows is how many rows' worth of columns are enough for a lesson.
const lessonRows = 6

func (l *lesson) add(sharp, smooth, rises []float32) {
	var aa, ab, bb, at, bt float32
	for i, t := range rises {
		a, b := sharp[i], smooth[i]
		aa, ab, bb, at, bt = aa+a*a, ab+a*b, bb+b*b, at+a*t, bt+b*t
	}
	*l = lesson{l.aa + float64(aa), l.ab + float64(ab), l.bb + float64(bb), l.at + float64(at), l.bt + float64(bt), l.columns + len(rises)}
}

func (l *lesson) gains() (sharp, smooth float32) {
	aa, bb := l.aa*1.01+1000, l.bb*1.01+1000 // little evidence gives small gains
	return float32((l.at*bb - l.bt*l.ab) / (aa*bb - l.ab*l.ab)), float32((l.bt*aa - l.at*l.ab) / (aa*bb - l.ab*l.ab))
}

// extrapolate sets what is expected of the streaks. A guess repeats the row above,
// but the lost rows may have gone on as those round them did. How far that holds
// is learnt from as many rows a little lower, here and at the holes before.
func (s *streaks) extrapolate() {
	n := int(math.Round(s.rows))
	l := s.lessons[n]
	for _, last := range []int{s.y + n + 3, s.y + n + 5} {
		if l.columns < lessonRows*s.Width {
			sharp, smooth := s.trend(last-n, last)
			l.add(sharp, smooth, s.rise(last-n, last))
		}
	}
	s.lessons[n] = l
	sharpGain, smoothGain := l.gains()
	sharp, smooth := s.trend(s.first-1, s.y)
	for i := range sharp {
		sharp[i] = sharpGain*sharp[i] + smoothGain*smooth[i]
	}
	s.expected = sharp
}

// trend returns the rise up to one row and on from another: over one row on each
// side, and over two rows and five columns.
func (s *streaks) trend(upTo, from int) (sharp, smooth []float32) {
	sharp, padded := s.rise(upTo-1, upTo), s.scratch(s.part.end-s.part.first+4)
	s.addRise(sharp, from, from+1)
	s.addRise(padded[2:], upTo-2, upTo)
	s.addRise(padded[2:], from, from+2)
	for i := range sharp {
		five := (*[5]float32)(padded[i:])
		five[0] += five[1] + five[2] + (five[3] + five[4])
	}
	return sharp, padded[:len(sharp)]
}

// scratch returns zeros that last until the next hole.
func (s *streaks) scratch(n int) []float32 {
	if len(s.arena)+n > cap(s.arena) {
		s.arena = make([]float32, 0, 2*cap(s.arena)+8*n)
	}
	s.arena = s.arena[:len(s.arena)+n]
	out := s.arena[len(s.arena)-n:]
	clear(out)
	return out
}

// rise returns how much the samples change along each streak from one row to
// another, which no streak affects. It is 0 where a gap or a limb comes between.
func (s *streaks) rise(from, to int) []float32 {
	out := s.scratch(s.part.end - s.part.first)
	s.addRise(out, from, to)
	return out
}

func (s *streaks) addRise(out []float32, from, to int) {
	if from < 0 || to >= s.Height {
		return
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
		out := out[int(r.Offset)-s.part.first:][:r.Length]
		upper, lower = upper[:len(out)], lower[:len(out)]
		for i := range out {
			out[i] += float32(int16(lower[i] - upper[i]))
		}
	}
}
