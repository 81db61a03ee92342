package demod

import "math"

// quality estimates Es/N0 from the symbols' kurtosis (the M2M4 estimator). It
// needs neither decisions nor the carrier's phase, so a weak signal does not
// bias it.
type quality struct {
	recent, overall average
}

// add takes in the kurtosis of a block.
func (q *quality) add(kurtosis float64, p *plan) {
	symbols := max(p.link.SymbolRate/8, 1<<16)
	kurtosis = min(kurtosis, 2.2) // a crash of interference is one bad block, no more
	q.recent.add(kurtosis, symbols/float64(p.block))
	q.overall.add(kurtosis, math.Inf(1))
}

// esN0 returns the recent and the overall estimate in dB, or zeros if there is none.
func (q *quality) esN0() (recent, overall float64) {
	if q.overall.count == 0 {
		return 0, 0
	}
	decibels := func(share float64) float64 { return 10 * math.Log10(share/(1-share)) }
	return decibels(signalShare(q.recent.mean)), decibels(signalShare(q.overall.mean))
}

// signalShare returns how much of the power of PSK in noise is signal.
func signalShare(kurtosis float64) float64 {
	return math.Sqrt(min(max(2-kurtosis, 0.01), 0.9998))
}

// aimSeconds is how long a reading stands while a search shows no broadcast.
const aimSeconds = 0.7

// aim is the Es/N0 of a broadcast that is not being tracked.
type aim struct {
	ratio    average
	age      int // bytes of input since the last reading
	patience int // the same, after which there is no broadcast
}

// pass notes some bytes of input.
func (a *aim) pass(bytes int) {
	if a.age = min(a.age+bytes, a.patience); a.age == a.patience {
		a.ratio = average{}
	}
}

// add takes in a gauge's reading, unless it is 0.
func (a *aim) add(ratio float64) {
	if ratio > 0 {
		a.ratio.add(ratio, 4)
		a.age = 0
	}
}

// set starts afresh from a level in dB.
func (a *aim) set(decibels float64) { a.ratio, a.age = average{math.Pow(10, decibels/10), 1}, 0 }

func (a *aim) decibels() (level float64, ok bool) {
	if a.ratio.count == 0 {
		return 0, false
	}
	return 10 * math.Log10(a.ratio.mean), true
}
