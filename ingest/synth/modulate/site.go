package modulate

import (
	"errors"
	"math"
	"math/rand/v2"
	"time"

	"github.com/hritfs/hritfs/ingest/internal/dsp"
)

// Site describes what else reaches the recording. The zero Site is a quiet one.
// Levels are in dB over the signal's power, and come on top of Config.Level.
type Site struct {
	// Pulses of white noise, as from a spark or a switching supply, at random times.
	PulseRate   float64 // a second
	PulseLength time.Duration
	PulseLevel  float64

	// Noise in a band, as from a phone.
	NoiseWidth  float64 // Hz; zero for none
	NoiseOffset float64 // from the centre, in Hz
	NoiseLevel  float64
	NoisePause  float64 // share of its milliseconds in which it is silent, at random

	// Runs of samples that a radio at its limit loses, at random times.
	LossRate   float64 // a second
	LossLength int     // samples
}

func (s Site) check(rate float64) error {
	const maxLevel = 100
	// The comparisons are written so that NaN fails them.
	switch {
	case !(s.PulseRate >= 0 && s.PulseRate <= rate && s.LossRate >= 0 && s.LossRate <= rate) || s.PulseLength < 0 || s.LossLength < 0:
		return errors.New("the rates and lengths of pulses and losses cannot be negative, nor the rates above the sample rate")
	case !(s.NoiseWidth == 0 || s.NoiseWidth >= 1 && s.NoiseWidth <= rate) || !(math.Abs(s.NoiseOffset) <= rate/2):
		return errors.New("the noise must lie in the band: keep its width from 1 Hz to the sample rate, and its offset within half that")
	case !(s.NoisePause >= 0 && s.NoisePause <= 1):
		return errors.New("the noise's pause is a share of the time: give 0 to 1")
	case !(math.Abs(s.PulseLevel) <= maxLevel && math.Abs(s.NoiseLevel) <= maxLevel):
		return errors.New("the levels of pulses and noise must be within ±100 dB")
	}
	return nil
}

// site adds a Site's faults to samples of a signal with unit power.
type site struct {
	Site
	rate           float64
	rng            *rand.Rand
	pulses, losses runs

	filter   *dsp.Filter // raises white noise at NoiseWidth samples a second to the radio's rate
	white    []complex64
	at       dsp.Position
	mixer    dsp.Mixer
	noise    []complex64
	slotLeft int // samples
	silent   bool
}

func newSite(c Config) *site {
	rng := rand.New(rand.NewPCG(c.Seed, 0x73697465)) // its own, so that the faults leave the noise as it was
	return &site{
		Site: c.Site, rate: c.Rate, rng: rng,
		pulses: runs{rng: rng, chance: c.Site.PulseRate / c.Rate, length: int(math.Ceil(c.Site.PulseLength.Seconds() * c.Rate))},
		losses: runs{rng: rng, chance: c.Site.LossRate / c.Rate, length: c.Site.LossLength},
		filter: dsp.LowPass(0.5, 32),
		mixer:  dsp.Mixer{Frequency: c.Site.NoiseOffset / c.Rate},
	}
}

// apply changes x, and returns what is left of it.
func (s *site) apply(x []complex64) []complex64 {
	if s.NoiseWidth > 0 {
		s.addNoise(x)
	}
	if s.PulseRate == 0 && s.LossRate == 0 {
		return x
	}
	kept, size := x[:0], amplitude(s.PulseLevel)
	for _, v := range x {
		if s.pulses.next() {
			v += s.gaussian(size)
		}
		if !s.losses.next() {
			kept = append(kept, v)
		}
	}
	return kept
}

func (s *site) addNoise(x []complex64) {
	step := dsp.At(s.NoiseWidth / s.rate)
	for s.filter.Count(len(s.white), s.at, step) < len(x) {
		s.white = append(s.white, s.gaussian(amplitude(s.NoiseLevel)))
	}
	s.noise = append(s.noise[:0], x...)
	s.filter.Apply(s.noise, s.white, s.at, step)
	s.at += dsp.Position(len(x)) * step
	s.white = s.white[:copy(s.white, s.white[s.at.Index():])]
	s.at -= dsp.At(float64(s.at.Index()))
	s.mixer.Mix(s.noise, s.noise)
	for i, v := range s.noise {
		if s.slotLeft--; s.slotLeft < 0 {
			s.slotLeft, s.silent = int(s.rate/1000), s.rng.Float64() < s.NoisePause
		}
		if !s.silent {
			x[i] += v
		}
	}
}

func (s *site) gaussian(rms float64) complex64 {
	return complex64(complex(s.rng.NormFloat64(), s.rng.NormFloat64()) * complex(rms/math.Sqrt2, 0))
}

func amplitude(decibels float64) float64 { return math.Pow(10, decibels/20) }

// runs are stretches of one length that start at random.
type runs struct {
	rng    *rand.Rand
	chance float64 // that one starts at any sample
	length int
	left   int
}

// next reports whether the next sample is in a run.
func (r *runs) next() bool {
	if r.left = max(r.left-1, 0); r.chance > 0 && r.rng.Float64() < r.chance {
		r.left = r.length
	}
	return r.left > 0
}
