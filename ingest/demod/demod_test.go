package demod_test

import (
	"encoding/binary"
	"fmt"
	"math"
	"math/rand/v2"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/hritfs/hritfs/ingest/demod"
	"github.com/hritfs/hritfs/ingest/internal/dsp"
	"github.com/hritfs/hritfs/ingest/link"
	"github.com/hritfs/hritfs/ingest/synth/modulate"
)

// chance is the error, in dB, that noise may put into a loss measured on a few frames.
const chance = 0.12

func TestLosesAlmostNothingFromFirstSymbolToLast(t *testing.T) {
	type config = modulate.Config
	lrit := link.LRIT
	for name, c := range map[string]struct {
		config
		frames int
		loss   float64 // dB that theory gives up
	}{
		"weak":           {config{Format: demod.CS8, Rate: 6e6, EsN0: 1, Offset: 3000, PPM: 10}, 12, 0},
		"strong":         {config{Format: demod.CS16, Rate: 6e6, EsN0: 12, Offset: -100e3, PPM: -100}, 8, 0},
		"poor radio":     {config{Format: demod.CU8, Rate: 6e6, EsN0: 2, Offset: 90e3, Drift: 150, PPM: 60, Linewidth: 10, DC: 0.3, SwapIQ: true}, 12, 0.03},
		"bad crystal":    {config{Format: demod.CS8, Rate: 5e6, EsN0: 2, Offset: 190e3, PPM: 300}, 8, 0},
		"phase noise":    {config{Format: demod.CS8, Rate: 6e6, EsN0: 9, Linewidth: 100}, 8, 0.3},
		"cut skirts":     {config{Format: demod.CU8, Rate: 3.2e6, EsN0: 2, Offset: -95e3, PPM: 100, DC: 0.3}, 12, 0.45},
		"trimmed skirts": {config{Format: demod.CS8, Rate: 4e6, EsN0: 2}, 8, 0.05},
		"20 MS/s":        {config{Format: demod.CS32, Rate: 20e6, EsN0: 2, Offset: 50e3}, 6, 0},
		"decimated":      {config{Format: demod.CS8, Rate: 30.72e6, EsN0: 2, PPM: 40}, 6, 0},
		"huge DC":        {config{Format: demod.CF32, Rate: 6e6, EsN0: 2, DC: 30}, 8, 0},
		"tiny floats":    {config{Format: demod.CF32, Rate: 6e6, EsN0: 2, Level: 1e-30}, 6, 0},
		"huge floats":    {config{Format: demod.CF32, Rate: 6e6, EsN0: 2, Level: 1e30}, 6, 0},
		"low 32-bit":     {config{Format: demod.CS32, Rate: 6e6, EsN0: 2, Level: 1e-8}, 6, 0},
		"two bits":       {config{Format: demod.CS8, Rate: 6e6, EsN0: 2, Level: 0.01}, 6, 0.8},
		"clipped":        {config{Format: demod.CS8, Rate: 6e6, EsN0: 2, Level: 1.2}, 6, 0.6},
		"under a window": {config{Format: demod.CS8, Rate: 6e6, EsN0: 6}, 2, 0.1},
		"LRIT":           {config{Link: lrit, Format: demod.CS8, Rate: 250e3, EsN0: -1.5, Offset: -30e3, PPM: 100, SwapIQ: true}, 6, 0},
		"LRIT drifting":  {config{Link: lrit, Format: demod.CS16, Rate: 1.024e6, EsN0: -1, Offset: 29e3, Drift: 150, Linewidth: 10}, 4, 0.06},
		"LRIT under DC":  {config{Link: lrit, Format: demod.CU8, Rate: 6e6, EsN0: 0, DC: 1}, 1, 0.15},
	} {
		t.Run(name, func(t *testing.T) {
			s := transmit(t, c.config, 0, c.frames)
			soft, state := s.demodulate(t, 0)
			if loss := s.loss(soft, c.frames); !(loss < c.loss+chance) {
				t.Errorf("lost %.2f dB, want %.2f", loss, c.loss)
			}
			offset := c.Offset
			if c.SwapIQ {
				offset = -offset
			}
			if state.Link != s.Link || math.Abs(state.Offset-offset) > 150+2*c.Linewidth || math.Abs(state.ClockPPM-c.PPM) > 8 {
				t.Errorf("state is %+v", state)
			}
		})
	}
}

func TestEsN0IsShownTruly(t *testing.T) {
	for _, want := range []float64{1.5, 6, 12} {
		s := transmit(t, modulate.Config{Format: demod.CS8, Rate: 6e6, EsN0: want, Linewidth: 10}, 0, 16)
		if _, state := s.demodulate(t, 0); math.Abs(state.EsN0-want) > 0.2 || math.Abs(state.MeanEsN0-want) > 0.2 {
			t.Errorf("%g dB is shown as %.2f, mean %.2f", want, state.EsN0, state.MeanEsN0)
		}
	}
}

func TestOffsetIsTriedWithBothSigns(t *testing.T) {
	for _, c := range []modulate.Config{
		{Rate: 10e6, Offset: 2e6},
		{Rate: 10e6, Offset: 2e6, SwapIQ: true},
		{Rate: 6e6, Offset: 380e3, SwapIQ: true}, // the wrong side shows an alias of the carrier
		{Rate: 1.024e6, Offset: -250e3, SwapIQ: true, Link: link.LRIT},
	} {
		c.Format, c.EsN0 = demod.CS8, 5
		s := transmit(t, c, 0, 5)
		soft, _ := s.demodulate(t, c.Offset+9000)
		if loss := s.loss(soft, 5); !(loss < chance) {
			t.Errorf("%+v: lost %.2f dB", c, loss)
		}
	}
}

func addTone(x []complex64, frequency, amplitude float64) {
	for i := range x {
		x[i] += complex64(dsp.Phasor(frequency*float64(i)) * complex(amplitude, 0))
	}
}

func TestSpursNeitherMisleadNorDeafen(t *testing.T) {
	for _, c := range []modulate.Config{{Rate: 6e6, Offset: 40e3}, {Rate: 512e3, Offset: 10e3, Link: link.LRIT}} {
		c.Format, c.EsN0 = demod.CF32, 2
		s := transmit(t, c, 0, 8)
		s.change(func(x []complex64) []complex64 {
			addTone(x, -21_234/c.Rate, 1) // 15 dB or more above the signal
			addTone(x, 0.0771, 0.1)
			return x
		})
		soft, _ := s.demodulate(t, 0)
		if loss := s.loss(soft, 8); !(loss < 0.1+chance) {
			t.Errorf("%s: lost %.2f dB", s.Link.Name, loss)
		}
	}
}

func TestSpurThatStartsLateIsRemoved(t *testing.T) {
	s := transmit(t, modulate.Config{Link: link.LRIT, Format: demod.CF32, Rate: 256e3, EsN0: 2}, 0, 9)
	s.change(func(x []complex64) []complex64 {
		addTone(x[len(x)/4:], 0.13, 0.1)
		return x
	})
	soft, _ := s.demodulate(t, 0)
	if loss := s.loss(soft, 4); !(loss < chance) {
		t.Errorf("lost %.2f dB", loss)
	}
}

func TestEchoIsEqualised(t *testing.T) {
	s := transmit(t, modulate.Config{Format: demod.CF32, Rate: 6e6, EsN0: 6}, 0, 40)
	s.change(func(x []complex64) []complex64 {
		dsp.AddTimes(x[3:], slices.Clone(x), 0.2+0.2i) // costs 1.5 dB if left
		return x
	})
	soft, _ := s.demodulate(t, 0)
	if loss := s.loss(soft, 10); !(loss < 0.1+chance) {
		t.Errorf("lost %.2f dB", loss)
	}
}

// A real radio's filter is centred on the radio, not on the carrier, and it
// shapes the noise too.
func TestNarrowRadioTunedOffTheCarrier(t *testing.T) {
	s := transmit(t, modulate.Config{Format: demod.CF32, Rate: 6.4e6, EsN0: 3, Offset: 100e3, PPM: 50}, 0, 40)
	s.change(func(x []complex64) []complex64 {
		radio := dsp.LowPass(0.235, 64)
		x = append(x, make([]complex64, 64)...)
		narrow := make([]complex64, radio.Count(len(x), 0, dsp.At(2)))
		radio.Apply(narrow, x, 0, dsp.At(2))
		return narrow
	})
	s.Rate = 3.2e6
	soft, _ := s.demodulate(t, 0)
	if loss := s.loss(soft, 20); !(loss < 0.6+chance) {
		t.Errorf("lost %.2f dB", loss)
	}
}

// Fill repeats with the randomiser: its spectrum is a comb, and its symbols are
// not independent.
func TestFillTeachesNothingWrong(t *testing.T) {
	for _, c := range []modulate.Config{{Rate: 6e6, EsN0: 15}, {Rate: 3.2e6, EsN0: 3}, {Rate: 256e3, EsN0: 15, Link: link.LRIT}} {
		c.Format, c.Offset = demod.CS8, 2500
		s := transmit(t, c, 20, 4)
		soft, _ := s.demodulate(t, 0)
		want := 0.2 + chance
		if c.Rate == 3.2e6 {
			want += 0.3
		}
		if all, data := s.loss(soft, 24), s.loss(soft, 4); !(all < want && data < want) {
			t.Errorf("%+v: lost %.2f dB in all, %.2f dB of the data", c, all, data)
		}
	}
}

func TestSignalAfterNoiseIsTakenFromItsFirstFrame(t *testing.T) {
	for _, c := range []modulate.Config{{Rate: 6e6}, {Rate: 3.2e6}, {Rate: 512e3, Link: link.LRIT}} {
		for _, seconds := range []float64{0.02, 0.27} {
			c.Format, c.EsN0, c.Offset, c.PPM = demod.CF32, 4, 20e3, -80
			s := transmit(t, c, 0, 6)
			s.change(func(x []complex64) []complex64 { return append(noise(1, int(seconds*c.Rate), 0.2), x...) })
			soft, _ := s.demodulate(t, 0)
			if loss := s.loss(soft, 6); !(loss < 0.8) {
				t.Errorf("%g S/s, after %g s: lost %.2f dB", c.Rate, seconds, loss)
			}
		}
	}
}

func TestOutlyingFloatsAreForgottenAtOnce(t *testing.T) {
	s := transmit(t, modulate.Config{Format: demod.CF32, Rate: 6e6, EsN0: 4}, 0, 12)
	rng := rand.New(rand.NewPCG(1, 1))
	for _, v := range []float64{math.NaN(), math.Inf(1), math.Inf(-1), 3e38, -1e20} {
		for range 20 {
			binary.LittleEndian.PutUint32(s.samples[4*rng.IntN(len(s.samples)/4):], math.Float32bits(float32(v)))
		}
	}
	soft, _ := s.demodulate(t, 0)
	if loss := s.loss(soft, 12); !(loss < chance) {
		t.Errorf("scattered: lost %.2f dB", loss)
	}
	_, _ = rand.NewChaCha8([32]byte{}).Read(s.samples[len(s.samples)/2:][:100_000])
	soft, _ = s.demodulate(t, 0)
	if loss := s.loss(soft, 4); !(loss < chance) {
		t.Errorf("after a burst: lost %.2f dB", loss)
	}
}

func TestSoftSymbolsDoNotDependOnHowTheSamplesAreCut(t *testing.T) {
	for _, c := range []modulate.Config{{Format: demod.CF32, Rate: 4e6}, {Format: demod.CS16, Rate: 1.2e6, Link: link.LRIT}} {
		c.EsN0 = 5
		s := transmit(t, c, 0, 5)
		want, _ := s.demodulate(t, 0)
		d, _ := demod.New(demod.Config{Format: c.Format, Rate: c.Rate})
		var got []int8
		rng := rand.New(rand.NewPCG(2, 2))
		for rest := s.samples; len(rest) > 0; {
			n := min(rng.IntN(1<<rng.IntN(17)), len(rest))
			got, rest = d.Append(got, rest[:n]), rest[n:]
		}
		if got = d.Flush(got); len(want) == 0 || !slices.Equal(got, want) {
			t.Errorf("%s: %d symbols in pieces differ from %d in one", s.Link.Name, len(got), len(want))
		}
	}
}

func TestNothingIsFoundWhereNothingIs(t *testing.T) {
	const n = 600_000
	tone := noise(2, n, 0.01)
	addTone(tone, 0.002, 0.3)
	inputs := map[string][]complex64{"noise": noise(1, n, 0.3), "silence": make([]complex64, n), "tone": tone, "empty": nil}
	for _, frequency := range []float64{-0.401, -0.2058, -0.0266, -0.001, 0.2038} {
		pure := make([]complex64, n)
		addTone(pure, frequency, 0.3)
		inputs[fmt.Sprint("pure tone at ", frequency)] = pure
	}
	for name, x := range inputs {
		s := signal{Config: modulate.Config{Format: demod.CF32, Rate: 6e6}}
		s.change(func([]complex64) []complex64 { return x })
		if soft, state := s.demodulate(t, 0); len(soft) > 0 || state != (demod.State{}) {
			t.Errorf("%s: %d symbols, %+v", name, len(soft), state)
		}
	}
}

func TestLRITAtTwoSamplesASymbolIsNotTakenForHRIT(t *testing.T) {
	s := transmit(t, modulate.Config{Link: link.LRIT, Format: demod.CS8, Rate: 256e3, EsN0: 6, Offset: 1000}, 0, 5)
	s.Rate = 6e6
	if soft, state := s.demodulate(t, 0); len(soft) > 0 {
		t.Errorf("found %+v", state)
	}
}

func TestSteadyWorkAllocatesNothing(t *testing.T) {
	s := transmit(t, modulate.Config{Format: demod.CS8, Rate: 6e6, EsN0: 8}, 0, 16)
	quiet := transmit(t, modulate.Config{Format: demod.CS8, Rate: 6e6, EsN0: -60}, 0, 16)
	for name, samples := range map[string][]byte{"signal": s.samples, "noise": quiet.samples} {
		d, _ := demod.New(demod.Config{Format: demod.CS8, Rate: 6e6})
		soft := make([]int8, 0, 1<<20)
		allocated := func() uint64 {
			var before, after runtime.MemStats
			runtime.ReadMemStats(&before)
			for range 16 {
				d.Append(soft, samples)
			}
			runtime.ReadMemStats(&after)
			return after.TotalAlloc - before.TotalAlloc
		}
		allocated()
		allocated() // what is done twice a second has now been done
		if n := allocated(); n > 20_000 {
			t.Errorf("%s: allocated %d bytes", name, n)
		}
	}
}

func TestBadConfigIsNamed(t *testing.T) {
	for want, c := range map[string]demod.Config{
		"format is unknown":     {Rate: 6e6},
		"2.4 MS/s is too low":   {Format: demod.CU8, Rate: 2.4e6, Link: link.HRIT},
		"record at 0.15 MS/s":   {Format: demod.CU8, Rate: 48e3},
		"NaN MS/s":              {Format: demod.CU8, Rate: math.NaN()},
		"too high":              {Format: demod.CU8, Rate: 1e12},
		"puts HRIT outside the": {Format: demod.CU8, Rate: 6e6, Offset: 2e6, Link: link.HRIT},
		"offset of NaN":         {Format: demod.CU8, Rate: 6e6, Offset: math.NaN()},
	} {
		if _, err := demod.New(c); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

// FuzzAppend splices the fuzzer's bytes into a signal, so that they reach the tracker too.
func FuzzAppend(f *testing.F) {
	var signals []signal
	for format := demod.CS8; format <= demod.CF32; format++ {
		signals = append(signals, transmit(f, modulate.Config{Link: link.LRIT, Format: format, Rate: 250e3, EsN0: 6}, 0, 1))
		f.Add(uint8(format), uint16(9000*format), uint8(200), []byte{0xff, 0xff, 0x7f, 0x7f, 0, 0, 0x80})
	}
	f.Fuzz(func(t *testing.T, which uint8, at uint16, repeat uint8, junk []byte) {
		s := signals[int(which)%len(signals)]
		junk = slices.Repeat(junk[:min(len(junk), 64)], 16*int(repeat))
		s.samples = slices.Insert(slices.Clone(s.samples), int(at)*len(s.samples)>>16, junk...)
		soft, state := s.demodulate(t, 0)
		if sum := state.EsN0 + state.MeanEsN0 + state.Offset + state.ClockPPM; math.IsNaN(sum) || math.IsInf(sum, 0) {
			t.Errorf("state is %+v", state)
		}
		if len(soft) > len(s.samples) {
			t.Errorf("%d symbols from %d bytes", len(soft), len(s.samples))
		}
	})
}

func BenchmarkDemodulator(b *testing.B) {
	for name, c := range map[string]modulate.Config{
		"HRIT-6M":   {Rate: 6e6, EsN0: 8},
		"HRIT-3.2M": {Rate: 3.2e6, EsN0: 3},
		"HRIT-20M":  {Rate: 20e6, EsN0: 8},
		"LRIT-1M":   {Rate: 1.024e6, EsN0: 3, Link: link.LRIT},
		"LRIT-20M":  {Rate: 20e6, EsN0: 3, Link: link.LRIT},
		"noise-6M":  {Rate: 6e6, EsN0: -60},
		"noise-20M": {Rate: 20e6, EsN0: -60},
	} {
		b.Run(name, func(b *testing.B) {
			c.Format = demod.CS8
			frames := 64
			if c.Link == link.LRIT {
				frames = 2
			}
			s := transmit(b, c, 0, frames)
			d, _ := demod.New(demod.Config{Format: c.Format, Rate: c.Rate})
			var soft []int8
			for b.Loop() {
				soft = d.Append(soft[:0], s.samples)
			}
			b.ReportMetric(b.Elapsed().Seconds()/(float64(b.N*len(s.samples))/2/c.Rate), "CPU-s/s")
		})
	}
}
