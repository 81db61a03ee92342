package demod

import "github.com/hritfs/hritfs/ingest/internal/dsp"

const (
	patience      = 6   // blocks without a carrier after which it is lost
	retuneGain    = 0.2 // share of a block's frequency error that the tuner takes up
	surveySeconds = 0.5 // between looks for new spurs
)

// A tracker demodulates a signal that has been found, a block at a time.
type tracker struct {
	*plan
	tuner     tuner
	notches   notches
	clock     clock
	equaliser equaliser
	carrier   carrier
	quality   *quality

	tuned    []complex64
	kurtosis float64 // of the block that the carrier holds
	doubt    int     // rises with each block that has no carrier, and falls with each that has
	blocks   int
}

func newTracker(f *fix, q *quality) *tracker {
	p := f.plan
	t := &tracker{
		plan:      p,
		tuner:     newTuner(p),
		notches:   notches{spurs: f.spurs},
		clock:     newClock(p, f),
		equaliser: newEqualiser(p.block),
		carrier:   newCarrier(p),
		quality:   q,
	}
	t.tuner.tune(f.offset)
	// Silence before the first sample lets the filter reach the first symbol.
	t.tuned = make([]complex64, t.clock.at.Index()+p.matched.Delay())
	return t
}

// need returns how many raw samples the next block takes.
func (t *tracker) need() int { return t.tuner.need(t.clock.need() - len(t.tuned)) }

// offset returns the carrier's distance from the centre, in Hz.
func (t *tracker) offset() float64 { return -t.tuner.mixer.Frequency * t.rate }

func (t *tracker) lost() bool { return t.doubt >= patience }

// next takes the samples that need asked for, and appends the soft symbols of
// the block before.
func (t *tracker) next(soft []int8, raw []byte) []int8 {
	t.receive(raw)
	wasPresent, kurtosis := t.carrier.present, t.kurtosis
	soft = t.demodulate(soft, t.block)
	if !t.carrier.present {
		t.doubt++
		return soft
	}
	t.doubt = max(t.doubt-1, 0)
	if wasPresent { // so the signal filled the block
		t.quality.add(kurtosis, t.plan)
		// An echo at right angles leaves BPSK's amplitude even, so there the
		// equaliser would go astray. LRIT is also too narrow to need one.
		if t.order == 4 {
			t.equaliser.study(t.carrier.held, t.carrier.heldPower, t.kurtosis)
		}
		t.tuner.mixer.Frequency -= retuneGain * t.carrier.turn / float64(t.samples(t.block))
	}
	return soft
}

// flush takes fewer samples than a block needs, and appends all that is left.
func (t *tracker) flush(soft []int8, raw []byte) []int8 {
	t.receive(raw)
	left := int(float64(len(t.tuned))/t.perSymbol) + reach
	for ; left > -t.block; left -= t.block {
		var silence []complex64
		t.tuned, silence = extend(t.tuned, max(t.clock.need()-len(t.tuned), 0))
		clear(silence)
		soft = t.demodulate(soft, min(max(left, 0), t.block))
	}
	return soft
}

// receive appends raw to t.tuned, tuned and free of spurs.
func (t *tracker) receive(raw []byte) {
	old := len(t.tuned)
	t.tuned = t.tuner.append(t.tuned, raw)
	t.notches.remove(t.tuned[old:], t.tuner.shift())
	if t.blocks++; t.blocks%int(surveySeconds*t.link.SymbolRate/float64(t.block)) == 0 {
		t.notches.find(t.tuned[old:], t.tuner.shift(), t.perSymbol)
	}
}

// demodulate passes on a block of which the first count symbols are real.
func (t *tracker) demodulate(soft []int8, count int) []int8 {
	used := t.clock.sample(t.equaliser.room(), t.tuned, count == t.block)
	t.tuned = t.tuned[:copy(t.tuned, t.tuned[used:])]
	symbols := t.carrier.next
	t.equaliser.apply(symbols)
	var power float64
	power, t.kurtosis = moments(symbols[:max(count, dsp.Run)])
	return t.carrier.push(soft, count, power)
}
