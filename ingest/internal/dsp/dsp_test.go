package dsp

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"testing"
)

func tone(n int, frequency float64) []complex64 {
	x := make([]complex64, n)
	for i := range x {
		x[i] = complex64(Phasor(frequency * float64(i)))
	}
	return x
}

func TestMixerKeepsPhaseAndAmplitudeAcrossCalls(t *testing.T) {
	x, want := slices.Repeat([]complex64{1}, 100_000), tone(100_000, -0.1234)
	m := Mixer{Frequency: -0.1234}
	for part := range slices.Chunk(x, 9001) {
		m.Mix(part, part)
	}
	for i := range x {
		if cmplx.Abs(complex128(x[i]-want[i])) > 1e-4 {
			t.Fatalf("sample %d is %v, want %v", i, x[i], want[i])
		}
	}
}

func TestPulseMatchesTheClosedForm(t *testing.T) {
	pulse, receive := Pulse(2), Receive(2, 0.6)
	for x := 0.013; x < 12; x += 0.1 {
		want := (math.Sin(math.Pi*x*(1-rollOff)) + 4*rollOff*x*math.Cos(math.Pi*x*(1+rollOff))) / (math.Pi * x * (1 - 16*rollOff*rollOff*x*x))
		if math.Abs(pulse(x)-want) > 1e-4 || math.Abs(receive(-x)-want) > 1e-4 {
			t.Fatalf("at %g: %g and %g, want %g", x, pulse(x), receive(-x), want)
		}
	}
}

func TestLowPassInterpolatesItsBandAndStopsTheRest(t *testing.T) {
	f, out := LowPass(0.125, 32), make([]complex64, 50)
	f.Apply(out, tone(200, 0.05), At(1.3), At(2.7))
	for i, v := range out {
		if want := Phasor(0.05 * (1.3 + 2.7*float64(i) + float64(f.Delay()))); cmplx.Abs(complex128(v)-want) > 0.01 {
			t.Fatalf("output %d is %v, want %v", i, v, want)
		}
	}
	f.Apply(out, tone(200, -0.19), 0, At(3))
	if power, _ := Moments(out); power > 1e-5 {
		t.Errorf("the stop band passes %g", power)
	}
}

func TestFilterRefusesToReadPastItsSamples(t *testing.T) {
	f, x := LowPass(0.25, 16), make([]complex64, 47)
	if n := f.Count(len(x), 0, At(1)); n != 32 {
		t.Fatalf("Count is %d", n)
	}
	defer func() {
		if recover() == nil {
			t.Error("no panic")
		}
	}()
	f.Apply(make([]complex64, 32), x, At(1), At(1))
}

func TestSpectrumPutsAToneInItsBinWithItsPower(t *testing.T) {
	for _, hann := range []bool{false, true} {
		a := NewAnalyser(64, hann)
		spectrum := a.Spectrum(tone(200, -5.0/64))
		var total float32
		for _, p := range spectrum {
			total += p
		}
		if k := slices.Index(spectrum, slices.Max(spectrum)); k != 27 || a.Bin(a.Frequency(27)) != k || math.Abs(float64(total)-1) > 1e-4 {
			t.Errorf("hann %v: bin %d, power %g", hann, k, total)
		}
	}
}

func TestRound8(t *testing.T) {
	for v, want := range map[float32]int8{0.49: 0, -0.49: 0, 0.51: 1, -1.6: -2, 126.6: 127, 1e6: 127, -128: -127, -1e6: -127} {
		if got := Round8(v); got != want {
			t.Errorf("%g rounds to %d", v, got)
		}
	}
}

func TestFFTIsTheFourierTransformOfEachSeries(t *testing.T) {
	const size, series = 64, Run
	x := input{Rand: rand.New(rand.NewPCG(1, 1))}.numbers(size * series)
	got, f := slices.Clone(x), NewFFT(size)
	f.Transform(got)
	for i := range x {
		bin, s := i/series, i%series
		var want complex128
		for n := range size {
			want += complex128(x[n*series+s]) * Phasor(-float64(n*bin)/size)
		}
		if v := got[f.Place(bin)*series+s]; cmplx.Abs(complex128(v)-want) > 1e-4 {
			t.Fatalf("bin %d of series %d is %v, want %v", bin, s, v, want)
		}
	}
}

func TestFilterKeepsTimeAtAStepNearTwo(t *testing.T) {
	const frequency = 0.05
	x := make([]complex64, 4200)
	for i := range x {
		x[i] = complex64(Phasor(frequency * float64(i)))
	}
	f, y := LowPass(0.25, minTaps), make([]complex64, 2048)
	for _, step := range []float64{2, 2.0003, 1.9997} {
		f.Apply(y, x, At(0.3), At(step))
		for i, v := range y {
			late := Phase(complex128(v)*Phasor(-frequency*(0.3+float64(f.Delay())+step*float64(i)))) / frequency
			if math.Abs(late) > 2.0/phases {
				t.Fatalf("step %g: output %d is %.3f samples late", step, i, late)
			}
		}
	}
}
