package demod

import (
	"math"

	"github.com/hritfs/hritfs/ingest/internal/dsp"
)

const (
	patience      = 6   // blocks without a carrier or a clock after which it is lost
	retuneGain    = 0.2 // share of a block's frequency error that the tuner takes up
	surveySeconds = 0.5 // between looks for new spurs and noise

	// The excisor rests after so many batches without interference.
	briefWatch = 16   // when there is only a suspicion
	longWatch  = 2048 // when it has found some, which is likely to come again
)

// A tracker demodulates a signal that has been found, a block at a time.
type tracker struct {
	*plan
	tuner     tuner
	notches   notches
	excisor   *excisor
	clock     clock
	equaliser equaliser
	carrier   carrier
	quality   *quality
	fought    *Interference

	tuned   []complex64 // slides along room
	room    []complex64
	cleaned int // of tuned, the samples that the excisor has done
	watch   int // batches that the excisor has yet to look at

	power    average // of the symbols, lately
	kurtosis float64 // of the block that the carrier holds
	doubt    int     // rises with each block that has no carrier, and falls with each that has
	blocks   int
}

func newTracker(f *fix, q *quality, fought *Interference) *tracker {
	p := f.plan
	t := &tracker{
		plan:      p,
		tuner:     newTuner(p),
		notches:   notches{spurs: f.spurs},
		excisor:   newExcisor(p.perSymbol),
		clock:     newClock(p, f),
		equaliser: newEqualiser(p.block),
		carrier:   newCarrier(p),
		quality:   q,
		fought:    fought,
		watch:     briefWatch,
	}
	t.tuner.tune(f.offset)
	t.room = make([]complex64, 3*t.wanted())
	// Silence before the first sample lets the filter reach the first symbol.
	t.tuned = t.room[:t.clock.at.Index()+p.matched.Delay()]
	return t
}

// wanted returns how many tuned samples the next block takes.
func (t *tracker) wanted() int { return t.clock.need() + t.excisor.span() }

// need returns how many more raw samples that is.
func (t *tracker) need() int { return t.tuner.need(t.wanted() - len(t.tuned)) }

// offset returns the carrier's distance from the centre, in Hz.
func (t *tracker) offset() float64 { return -t.tuner.mixer.Frequency * t.rate }

func (t *tracker) lost() bool { return t.doubt >= patience }

// next takes the samples that need asked for, and appends the soft symbols of
// the block before.
func (t *tracker) next(soft []int8, raw []byte) []int8 {
	t.receive(raw)
	wasPresent, kurtosis := t.carrier.present, t.kurtosis
	soft = t.demodulate(soft, t.block, true)
	if !t.carrier.present || t.clock.coasting {
		t.doubt++
		return soft
	}
	t.doubt = max(t.doubt-1, 0)
	if wasPresent { // so the signal filled the block
		t.quality.add(kurtosis, t.plan)
		// An echo at right angles leaves BPSK's amplitude even, so there the
		// equaliser would go astray. LRIT is also too narrow to need one.
		// Symbols that something has disturbed would mislead it too.
		if t.order == 4 && t.kurtosis < min(t.clock.kurtosis.mean+0.1, noiseKurtosis) {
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
		var added []complex64
		t.tuned, added = extend(t.tuned, max(t.wanted()-len(t.tuned), 0))
		clear(added)
		soft = t.demodulate(soft, min(max(left, 0), t.block), left >= 2*t.block || t.clock.height.count == 0)
	}
	return soft
}

// receive appends raw to t.tuned, tuned and free of spurs.
func (t *tracker) receive(raw []byte) {
	old := len(t.tuned)
	if cap(t.tuned) < t.wanted() {
		t.tuned = t.room[:copy(t.room, t.tuned)]
	}
	t.tuned = t.tuner.append(t.tuned, raw)
	t.notches.remove(t.tuned[old:], t.tuner.shift())
	if t.blocks++; t.blocks%int(surveySeconds*t.link.SymbolRate/float64(t.block)) == 0 {
		t.notches.find(t.tuned[old:], t.tuner.shift(), t.perSymbol)
		t.watch = max(t.watch, 1)
	}
	t.fought.Tones = t.tones()
}

// tones counts the spurs, but for those that are only the peaks of narrow noise.
func (t *tracker) tones() (n int) {
	noise := t.excisor.noise
	for _, s := range t.notches.spurs {
		if t.watch == 0 || math.Abs((s.frequency-t.tuner.shift())*t.perSymbol-noise.centre) > noise.width {
			n++
		}
	}
	return n
}

// demodulate passes on a block of which the first count symbols are real. If
// steer is set, so is the block after it.
func (t *tracker) demodulate(soft []int8, count int, steer bool) []int8 {
	block, clock := t.equaliser.room(), t.clock
	resting := t.watch == 0
	t.excise()
	used := t.clock.sample(block, t.tuned, steer)
	level := blank(block[:max(count, dsp.Run)], t.clock.kurtosis.mean)
	if resting && level.gross > t.power.mean*(1+5/math.Sqrt(float64(t.block))) { // it may be a burst of noise
		t.watch, t.clock = briefWatch, clock
		t.excise()
		used = t.clock.sample(block, t.tuned, steer)
		level = blank(block[:max(count, dsp.Run)], t.clock.kurtosis.mean)
	}
	t.tuned, t.cleaned = t.tuned[used:], max(t.cleaned-used, 0)
	t.power.add(level.power, 16)
	t.clock.kurtosis.add(min(level.kurtosis, noiseKurtosis), 16)
	symbols := t.equaliser.apply()
	if t.equaliser.active {
		level.power, level.kurtosis = measure(symbols[:max(count, dsp.Run)], level.kept)
	}
	if t.kurtosis = level.kurtosis; t.carrier.present && count == t.block {
		t.fought.Pulses += int64(level.pulses)
	}
	return t.carrier.push(soft, symbols, count, level.power)
}

// excise has the excisor, unless it is resting, clean all the whole batches.
func (t *tracker) excise() {
	for e := t.excisor; t.watch > 0 && t.cleaned+e.span() <= len(t.tuned); t.cleaned += e.batch() {
		lasting, pulses := e.clean(t.tuned[t.cleaned:])
		if t.watch--; lasting || pulses > 0 {
			t.watch = longWatch
		} else if t.watch == 0 {
			e.forget()
		}
		if t.carrier.present {
			t.fought.Pulses += int64(pulses)
		}
		if t.carrier.present && lasting {
			t.noteNoise(e.noise, float64(e.batch())/t.perSymbol/t.link.SymbolRate)
		}
	}
}

// noteNoise counts some seconds of noise in a band.
func (t *tracker) noteNoise(b band, seconds float64) {
	const span = 64 // batches
	f := t.fought
	f.NoiseSeconds += seconds
	weight := max(seconds/f.NoiseSeconds, 1.0/span)
	f.NoiseWidth += weight * (b.width*t.link.SymbolRate - f.NoiseWidth)
	f.NoiseOffset += weight * (b.centre*t.link.SymbolRate - f.NoiseOffset)
}
