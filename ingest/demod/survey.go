package demod

import (
	"math"
	"slices"

	"github.com/hritfs/hritfs/ingest/internal/dsp"
)

// MinLevel is the level of silence, in dB.
const MinLevel = -200

// A Survey describes raw samples, whether or not they hold a signal.
type Survey struct {
	Level    float64   // RMS less DC, in dB of full scale
	Clipped  float64   // share of the values at full scale
	Hump     float64   // dB by which the strongest part of the band stands above its floor; under 1 for noise
	Spectrum []float32 // dB of full scale in each bin, lowest frequency first
}

// SurveySamples is the number of samples that make a good Survey.
const SurveySamples = 1 << 16

// NewSurvey measures raw, which starts on a whole sample.
func NewSurvey(raw []byte, f Format) Survey {
	const bins = 1024
	if f.Size() == 0 || len(raw) < f.Size() {
		return Survey{Level: MinLevel}
	}
	x := make([]complex64, len(raw)/f.Size())
	c := converter{format: f}
	c.convert(x, raw)
	decibels := func(power float64) float64 {
		return max(10*math.Log10(power)-20*math.Log10(c.fullScale()), MinLevel)
	}
	power, _ := dsp.Moments(x)
	s := Survey{Level: decibels(power), Clipped: clipped(raw[:len(x)*f.Size()], f)}
	if len(x) >= bins {
		s.Spectrum = dsp.NewAnalyser(bins, true).Spectrum(x)
		for k, p := range s.Spectrum {
			s.Spectrum[k] = float32(decibels(float64(p)))
		}
		s.Hump = hump(s.Spectrum)
	}
	return s
}

// hump compares stretches of a spectrum by their medians, which ignore spurs.
// It leaves out the ends, where a radio's own filter falls away.
func hump(spectrum []float32) float64 {
	const width = 9 // bins: LRIT is nearly as wide at 20 MS/s
	var levels []float32
	for k := len(spectrum) / 10; k+width < len(spectrum)*9/10; k += 2 {
		stretch := [width]float32(spectrum[k:])
		levels = append(levels, median(stretch[:]))
	}
	slices.Sort(levels)
	return float64(levels[len(levels)-1] - levels[len(levels)/5])
}

// clipped returns the share of values at full scale. Floats may be of any
// scale, so for them that means equal to the largest, if several are.
func clipped(raw []byte, f Format) float64 {
	size := f.Size() / 2
	limit := 0.992 * f.fullScale()
	if f == CF32 {
		limit = math.SmallestNonzeroFloat32
		for i := 0; i < len(raw); i += size {
			if v := math.Abs(f.part(raw[i:])); v > limit && v <= math.MaxFloat32 {
				limit = v
			}
		}
	}
	count := 0
	for i := 0; i < len(raw); i += size {
		if math.Abs(f.part(raw[i:])) >= limit {
			count++
		}
	}
	if f == CF32 && count == 1 {
		return 0
	}
	return float64(count*size) / float64(len(raw))
}
