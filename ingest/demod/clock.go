package demod

import (
	"math"
	"math/cmplx"

	"github.com/hritfs/hritfs/ingest/internal/dsp"
)

// A clock finds the symbol instants and runs the matched filter at them.
//
// At the right instants the filter's output is at its strongest, and also at
// its most even in amplitude. A score of both, taken on time and a third of a
// symbol to either side, rises and falls once a symbol. The phase of that wave,
// the timing line, is the timing error. Strength alone would do for a whole
// pulse (Oerder and Meyr, 1988), but its line goes with the pulse's skirts;
// evenness needs no skirts. Neither needs the carrier's phase.
//
// A sample clock is steady, so a short probe just after each block is enough to
// steer a Kalman filter. A probe that surprises is lengthened, up to a whole
// block. After lost samples the clock jumps, at the symbol where they were lost.
type clock struct {
	*plan
	at   dsp.Position // of the filter's first tap, for the next block
	rate float64      // how much later than nominal each block ends, in symbols

	// The variances of timing and rate, and their covariance.
	timingVar, rateVar, covar float64

	// The imaginary part of the last probe's line, and its symbols: 0 if a jump has followed.
	lastError float64
	lastProbe int

	height   average     // of the timing line when on time
	noise    average     // variance of the line's imaginary part, times the symbols probed
	kurtosis average     // of the symbols
	bias     float64     // recent errors, in standard deviations
	coasting bool        // the last probe had no line to steer by
	waited   bool        // the last block's probe held a jump, which was left for this one
	aside    []complex64 // room for probes, and for findJump
}

const (
	clockMargin = 2    // symbols in hand on both sides of a block, for probes and jumps
	maxClockPPM = 400  // the rate is neither sought nor followed beyond this
	probeError  = 0.04 // symbols: the standard deviation that a probe is sized for
	minProbe    = 128  // symbols
)

func newClock(p *plan, f *fix) clock {
	c := clock{
		plan:      p,
		at:        dsp.At(clockMargin * p.perSymbol),
		rate:      -f.ppm * 1e-6 * float64(p.block),
		timingVar: 1,
		noise:     average{f.lineNoise, 8},
		kurtosis:  average{f.kurtosis, 1},
		aside:     make([]complex64, 4*(p.block+groups)),
	}
	c.rateVar = square(f.ppmError * 1e-6 * float64(p.block))
	return c
}

func square(v float64) float64 { return v * v }

func (c *clock) ppm() float64 { return -1e6 * c.rate / float64(c.block) }

func (c *clock) step() dsp.Position { return dsp.At(c.perSymbol * (1 + c.rate/float64(c.block))) }

// need returns how many samples the next block and its probe take.
func (c *clock) need() int {
	return (c.at + dsp.Position(2*c.block+clockMargin)*c.step()).Index() + c.matched.Taps()
}

// sample fills a block with symbols from x, and returns how many samples it is
// done with. If steer is set, it first corrects the timing.
func (c *clock) sample(block, x []complex64, steer bool) (used int) {
	before, jump := *c, 0
	if c.waited = false; steer && c.steer(x) && before.height.count > 0 {
		if jump = c.findJump(x, before.at); jump >= c.block && !before.waited {
			*c = before
			c.waited = true
		}
		jump = min(jump, c.block)
	}
	step := c.step()
	c.matched.Apply(block[:jump], x, before.at, step)
	c.matched.Apply(block[jump:], x, c.at+dsp.Position(jump)*step, step)
	c.at += dsp.Position(c.block) * step
	used = (c.at - dsp.At(clockMargin*c.perSymbol)).Index()
	c.at -= dsp.At(float64(used))
	return used
}

// steer measures the timing error at the end of the block in x, and corrects it.
// It reports whether the timing has jumped.
func (c *clock) steer(x []complex64) (jumped bool) {
	c.predict()
	n := c.probeSize()
	line, sigma := c.probe(x, n)
	surprised := func(by float64) bool { return cmplx.Abs(line-complex(c.height.mean, 0)) > by*sigma }
	c.bias += (imag(line)/sigma - c.bias) / 8
	if math.Abs(c.bias) > 0.9 { // small errors, all to one side
		c.bias, c.timingVar = 0, c.timingVar+square(probeError)
	}
	for n < c.block && surprised(3) {
		n = min(4*n, c.block)
		line, sigma = c.probe(x, n)
	}
	c.learnNoise(line, sigma, n, surprised(3))

	angle := imag(line) / c.height.mean
	if surprised(4) || c.height.count == 0 {
		angle = cmplx.Phase(line)
		c.height = average{cmplx.Abs(line), 4}
		if jumped = math.Abs(angle)*c.height.mean > 4*sigma; jumped {
			c.timingVar, c.covar, c.bias, c.lastProbe = 1, 0, 0, 0
			c.rateVar += square(0.5e-6 * float64(c.block))
		}
	} else {
		c.height.add(real(line), 32)
	}
	if c.coasting = !(c.height.mean > 2*sigma); !c.coasting {
		c.correct(angle/(2*math.Pi), square(sigma/c.height.mean/(2*math.Pi)))
	}
	return jumped
}

// learnNoise takes in a probe of n symbols. An error of timing must not count as
// noise, or the clock would steer less, err more, and in the end give up. So it
// goes by the change since the last probe; and a surprise, which a jump gives by
// turning the line, counts only as far as the line's length has changed too.
func (c *clock) learnNoise(line complex128, sigma float64, n int, surprised bool) {
	scatter := square(imag(line)-c.lastError) * float64(c.lastProbe) / float64(c.lastProbe+n)
	if surprised {
		scatter = min(square(imag(line)), square(cmplx.Abs(line)-c.height.mean))
	}
	if c.lastProbe > 0 || surprised {
		c.noise.add(min(scatter, 9*square(sigma))*float64(n), 64)
	}
	c.lastError, c.lastProbe = imag(line), n
}

func (c *clock) probeSize() int {
	wanted := c.noise.mean / square(2*math.Pi*probeError*c.height.mean)
	if c.timingVar > square(probeError/2) || !(wanted < float64(c.block)) {
		return c.block
	}
	return max(int(wanted), minProbe) &^ (dsp.Run - 1)
}

// probe returns the timing line of the n symbols after the block, and the standard
// deviation of each of its parts.
func (c *clock) probe(x []complex64, n int) (line complex128, sigma float64) {
	offTime := max(c.kurtosis.mean+0.15, 1.7) // the kurtosis is higher to either side
	step := c.step()
	line = c.timingLine(c.aside[:n], x, c.at+dsp.Position(c.block)*step, step, offTime)
	return line, math.Sqrt(max(c.noise.mean, 1e-3) / float64(n))
}

// timingLine measures len(room) symbols. The line's phase is how much later
// than at they should be taken. expected is as for blank.
func (p *plan) timingLine(room, x []complex64, at, step dsp.Position, expected float64) (line complex128) {
	var power, kurtosis [3]float64
	for i := range power {
		p.matched.Apply(room, x, at+dsp.Position(i-1)*step/3, step)
		l := blank(room, expected)
		power[i], kurtosis[i] = l.power, l.kurtosis
	}
	mean := (power[0] + power[1] + power[2]) / 3
	for i, turn := range [3]complex128{complex(-0.5, -sin120), 1, complex(-0.5, sin120)} {
		// The weights are those of the likelihood at an Es/N0 near 1 dB.
		line += turn * complex(6*power[i]/mean-kurtosis[i], 0)
	}
	return line * 2 / 3
}

const sin120 = 0.8660254037844386

// predict lets a block's time pass in the Kalman filter.
func (c *clock) predict() {
	const jitter = 5e-4 // symbols per block
	const wander = 3e-7 // of the relative rate, per root second
	seconds := float64(c.block) / c.link.SymbolRate
	c.timingVar += 2*c.covar + c.rateVar + square(jitter)
	c.covar += c.rateVar
	c.rateVar += square(wander*float64(c.block)) * seconds
}

// correct takes a measured timing error into the Kalman filter.
func (c *clock) correct(late, variance float64) {
	timingGain, rateGain := c.timingVar/(c.timingVar+variance), c.covar/(c.timingVar+variance)
	late = min(max(late, -0.5), 0.5)
	limit := maxClockPPM * 1e-6 * float64(c.block)
	c.at += dsp.At(timingGain * late * c.perSymbol)
	c.rate = min(max(c.rate+rateGain*late, -limit), limit)
	c.rateVar -= rateGain * c.covar
	c.covar *= 1 - timingGain
	c.timingVar *= 1 - timingGain
}
