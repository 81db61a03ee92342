package dsp

import (
	"encoding/binary"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"testing"
)

// input is random material for one call of a kernel.
type input struct {
	*rand.Rand
	n int
}

func (in input) numbers(n int) []complex64 {
	x := make([]complex64, n+1)[1:] // off any alignment
	for i := range x {
		x[i] = complex(float32(in.NormFloat64()), float32(in.NormFloat64()))
	}
	return x
}

func (in input) bytes(n int) []byte {
	b := make([]byte, n+1)[1:]
	for i := range b {
		b[i] = byte(in.Uint32())
	}
	return b
}

// guarded runs a kernel on all but the ends of a buffer, and returns the whole.
func (in input) guarded(run func(dst []complex64)) []complex64 {
	all := in.numbers(in.n + 2*Run)
	run(all[Run:][:in.n])
	return all
}

var kernelCases = []struct {
	name      string
	tolerance float64
	run       func(in input) []complex64
}{
	{"Widen8", 0, func(in input) []complex64 {
		return in.guarded(func(dst []complex64) { Widen8(dst, in.bytes(2*in.n), in.n%3 == 0, 0.5-3i) })
	}},
	{"Widen16", 0, func(in input) []complex64 {
		return in.guarded(func(dst []complex64) { Widen16(dst, in.bytes(4*in.n), 0.5-3i) })
	}},
	{"Sanitise", 1e-5, func(in input) []complex64 {
		var src []byte
		for range 2 * in.n {
			odd := []float64{math.NaN(), math.Inf(1), math.Inf(-1), 3e38, -1e-42, 9, -9}
			v := in.NormFloat64()
			if k := in.IntN(4 * len(odd)); k < len(odd) {
				v = odd[k]
			}
			src = binary.LittleEndian.AppendUint32(src, math.Float32bits(float32(v)))
		}
		return in.guarded(func(dst []complex64) { Sanitise(dst, src, 2, 16, 0.5-1i) })
	}},
	{"Mix", 1e-4, func(in input) []complex64 {
		m := Mixer{Frequency: in.Float64() - 0.5, Phase: in.Float64()}
		return in.guarded(func(dst []complex64) { m.Mix(dst, dst) })
	}},
	{"Filter", 1e-4, func(in input) []complex64 {
		f := NewFilter(float64(8+8*(in.n%5)), func(float64) float64 { return in.NormFloat64() })
		at, step := At(3*in.Float64()), At(0.1+5*in.Float64())
		src := in.numbers((at + Position(max(in.n-1, 0))*step).Index() + f.Taps())
		return in.guarded(func(dst []complex64) { f.Apply(dst, src, at, step) })
	}},
	{"Filter at two samples an output", 1e-4, func(in input) []complex64 {
		f := NewFilter(minTaps, func(float64) float64 { return in.NormFloat64() })
		at, step := At(float64(in.n%3)), At(2+4e-4*(in.Float64()-0.5))
		src := in.numbers((at + Position(max(in.n-1, 0))*step).Index() + f.Taps())
		return in.guarded(func(dst []complex64) { f.Apply(dst, src, at, step) })
	}},
	{"FFT", 1e-3, func(in input) []complex64 {
		size, series := 2<<(in.n%7), 1+in.n%33
		x := in.numbers(size*series + Run)
		NewFFT(size).Transform(x[:size*series])
		return x
	}},
	{"Sum", 1e-4, func(in input) []complex64 { return []complex64{Sum(in.numbers(in.n))} }},
	{"Dot", 1e-4, func(in input) []complex64 { return []complex64{Dot(in.numbers(in.n), in.numbers(in.n))} }},
	{"AddTimes", 1e-5, func(in input) []complex64 {
		return in.guarded(func(dst []complex64) { AddTimes(dst, in.numbers(in.n), 0.3-2i) })
	}},
	{"Moments", 1e-4, func(in input) []complex64 {
		return []complex64{complex64(complex(Moments(in.numbers(in.n + 1))))}
	}},
	{"Fourth", 1e-3, func(in input) []complex64 { // sums of about 30, with NEON's weights good to 16 bits
		group := Run * (1 + in.n%4)
		return in.guarded(func(dst []complex64) { Fourth(dst, in.numbers(in.n*group), group, 0.7) })
	}},
	{"Quantise", math.Sqrt2 + 1e-6, func(in input) []complex64 { // a half may round either way
		group, gains := Run*(1+in.n%4), in.numbers(in.n)
		for i := range gains {
			gains[i] *= complex(float32(int(1)<<(i%18)), 0)
		}
		soft := make([]int8, 2*in.n*group+2*Run)
		Quantise(soft, in.numbers(in.n*group), gains, group)
		if slices.Contains(soft, -128) {
			return nil
		}
		var out []complex64
		for pair := range slices.Chunk(soft, 2) {
			out = append(out, complex(float32(pair[0]), float32(pair[1])))
		}
		return out
	}},
}

func use(tb testing.TB, set kernelSet) {
	tb.Cleanup(func() { kernels = available()[0] })
	kernels = set
}

func TestAssemblyAgreesWithPortableAtEveryLength(t *testing.T) {
	sets := available()
	if len(sets) == 1 {
		t.Skip("no assembly in this build")
	}
	for _, c := range kernelCases {
		t.Run(c.name, func(t *testing.T) {
			for n := range 6*Run + 2 {
				result := func(set kernelSet) []complex64 {
					use(t, set)
					return c.run(input{rand.New(rand.NewPCG(1, uint64(n))), n})
				}
				want := result(portable)
				for _, set := range sets[:len(sets)-1] {
					near := func(a, b complex64) bool { return cmplx.Abs(complex128(a-b)) <= c.tolerance }
					if got := result(set); !slices.EqualFunc(got, want, near) {
						t.Fatalf("%s, length %d:\n got %v\nwant %v", set.name, n, got, want)
					}
				}
			}
		})
	}
}

func BenchmarkKernels(b *testing.B) {
	const n = 2048
	in := input{Rand: rand.New(rand.NewPCG(1, 1))}
	x, y, raw, soft := in.numbers(2*n+32), make([]complex64, n), in.bytes(2*n), make([]int8, 2*n)
	short, long, mixer := NewFilter(16, math.Cos), NewFilter(24, math.Cos), Mixer{Frequency: 0.01}
	for _, k := range []struct {
		name string
		run  func()
	}{
		{"Widen8", func() { Widen8(y, raw, true, 0) }},
		{"Mix", func() { mixer.Mix(y, x[:n]) }},
		{"Filter16", func() { short.Apply(y, x, 0, At(2.0001)) }},
		{"Filter16-any-step", func() { short.Apply(y, x, 0, At(1.9)) }},
		{"Filter24", func() { long.Apply(y, x, 0, At(1.0667)) }},
		{"Fourth", func() { Fourth(y[:n/64], x, 64, 1) }},
		{"Quantise", func() { Quantise(soft, x, x[:n/64], 64) }},
	} {
		for _, set := range available() {
			b.Run(k.name+"/"+set.name, func(b *testing.B) {
				use(b, set)
				for b.Loop() {
					k.run()
				}
				b.ReportMetric(float64(b.Elapsed())/float64(b.N)/n, "ns/output")
			})
		}
	}
}
