package predict

// findLostLimbs places the limbs that lie in a row's gap, for predictor 7. A limb
// that is guessed a pixel off would send a streak far into the Earth.
//
// The row below tells where they were. In steps from space to Earth, each of its
// differences is 0 or 1 for its own sample, less a half each for the samples to
// the left and above.
func (e *mender) findLostLimbs(y int) {
	l, was := &e.lines[y], e.lines[y-1].earth
	if !e.Bordered || l.gap.empty() || y+1 == e.Height || was.end-was.first <= 2*limbBlur {
		return
	}
	above, below, next := e.Row(y-1), e.Row(y+1), e.lines[y+1]
	tells := func(x int) bool { return l.gap.has(x) && !next.gap.has(x) }
	// steps measures a difference by the Earth at a column of the row above.
	steps := func(x, at int) float32 { return float32(int16(below[x])) / float32(int16(above[at]-e.space)) }

	if x, at := next.earth.first, was.first+limbBlur; !next.earth.empty() && tells(x) {
		if steps(x, at) > 0.75 { // Earth starts under space
			for x++; tells(x) && steps(x, at) > 0.25; {
				x++
			}
		}
		l.earth.first = x
	}
	if x, at := next.earth.end, was.end-1-limbBlur; !next.earth.empty() && tells(x) {
		if steps(x, at) < -0.75 || steps(x-1, at) < -0.25 { // space starts under Earth
			x++
		}
		for tells(x-1) && steps(x-1, at) > 0.25 {
			x--
		}
		l.earth.end = x
	}
	l.earth.end = max(l.earth.end, l.earth.first)
}
