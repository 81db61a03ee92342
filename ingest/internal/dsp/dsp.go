// Package dsp holds the arithmetic that the demodulator and the modulator
// share: vector kernels, a polyphase filter, pulse shapes and an FFT.
//
// Every kernel has a portable form in portable.go, which defines its meaning.
// Where the processor has AVX2, AVX-512 or NEON, assembly does the leading
// whole runs of Run elements and the portable form does the rest. The two agree
// to rounding. The purego build tag leaves the assembly out.
//
// Frequencies are in cycles per sample and phases in cycles.
package dsp

import "math"

//go:generate go run ./internal/asmgen -out kernels_amd64.s -stubs kernels_amd64.go -pkg dsp

// Run is the number of elements that the assembly kernels take at a time.
const Run = 16

// kernelSet is one implementation of the kernels. Apart from the portable
// ones, they take only lengths that are whole runs, and never zero.
type kernelSet struct {
	name        string
	widen8      func(dst []complex64, src []byte, flip uint32, bias complex64)
	widen16     func(dst []complex64, src []byte, bias complex64)
	sanitise    func(dst []complex64, src []byte, gain, limit float32, bias complex64)
	rotate      func(dst, src []complex64, phasors *[Run]complex64, step complex64)
	filter      func(dst, src []complex64, rows []float32, taps int, at, step int64)
	halve       func(dst, src []complex64, row []float32)
	butterflies func(x, twiddles []complex64, half int)
	sum         func(x []complex64) complex64
	dot         func(x, y []complex64) complex64
	addTimes    func(dst, src []complex64, c complex64)
	moments     func(x []complex64) (second, fourth float32)
	fourth      func(dst, src []complex64, group int, floor float32)
	quantise    func(dst []int8, src, gains []complex64, group int)
}

// kernels is the fastest set that this processor runs.
var kernels = available()[0]

// whole returns the length of the whole runs in n elements.
func whole(n int) int { return n &^ (Run - 1) }

// Widen8 converts pairs of bytes, signed or else offset by 128, and adds bias.
func Widen8(dst []complex64, src []byte, signed bool, bias complex64) {
	src = src[:2*len(dst)]
	var flip uint32
	if !signed {
		flip = 0x80808080
	}
	n := whole(len(dst))
	if n > 0 {
		kernels.widen8(dst[:n], src, flip, bias)
	}
	widen8Go(dst[n:], src[2*n:], flip, bias)
}

// Widen16 converts pairs of little-endian int16 and adds bias.
func Widen16(dst []complex64, src []byte, bias complex64) {
	src = src[:4*len(dst)]
	n := whole(len(dst))
	if n > 0 {
		kernels.widen16(dst[:n], src, bias)
	}
	widen16Go(dst[n:], src[4*n:], bias)
}

// Sanitise converts pairs of little-endian float32 to gain·value + bias. A part
// that comes out as NaN or beyond ±limit becomes zero.
func Sanitise(dst []complex64, src []byte, gain, limit float32, bias complex64) {
	src = src[:8*len(dst)]
	n := whole(len(dst))
	if n > 0 {
		kernels.sanitise(dst[:n], src, gain, limit, bias)
	}
	sanitiseGo(dst[n:], src[8*n:], gain, limit, bias)
}

// Sum returns Σx.
func Sum(x []complex64) (sum complex64) {
	n := whole(len(x))
	if n > 0 {
		sum = kernels.sum(x[:n])
	}
	return sum + sumGo(x[n:])
}

// Dot returns Σ x·conj(y) over the length of x.
func Dot(x, y []complex64) (sum complex64) {
	y = y[:len(x)]
	n := whole(len(x))
	if n > 0 {
		sum = kernels.dot(x[:n], y)
	}
	return sum + dotGo(x[n:], y[n:])
}

// AddTimes adds c·src to dst.
func AddTimes(dst, src []complex64, c complex64) {
	src = src[:len(dst)]
	n := whole(len(dst))
	if n > 0 {
		kernels.addTimes(dst[:n], src, c)
	}
	addTimesGo(dst[n:], src[n:], c)
}

// Moments returns the means of |x|² and |x|⁴. x must not be empty.
func Moments(x []complex64) (second, fourth float64) {
	var a, b float32
	n := whole(len(x))
	if n > 0 {
		a, b = kernels.moments(x[:n])
	}
	c, d := momentsGo(x[n:])
	return float64(a+c) / float64(len(x)), float64(b+d) / float64(len(x))
}

// Fourth sets each element of dst to Σ x⁴/(|x|²+floor) over one group of src.
// The fourth power strips QPSK of its data; the divisor keeps noise peaks from
// ruling the sum. group must be a multiple of Run, and floor above zero.
func Fourth(dst, src []complex64, group int, floor float32) {
	if src = src[:len(dst)*checkGroup(group)]; len(src) > 0 {
		kernels.fourth(dst, src, group, floor)
	}
}

// Quantise multiplies each group of src by its gain and writes the real and
// imaginary parts, rounded and held to ±127. group must be a multiple of Run,
// and the products within the range of an int32.
func Quantise(dst []int8, src, gains []complex64, group int) {
	if src = src[:len(gains)*checkGroup(group)]; len(src) > 0 {
		kernels.quantise(dst[:2*len(src)], src, gains, group)
	}
}

func checkGroup(group int) int {
	if group <= 0 || group%Run != 0 {
		panic("dsp: a group must be a whole number of runs")
	}
	return group
}

// Mul returns a·b. The built-in product goes through float64 and is slower.
func Mul(a, b complex64) complex64 {
	return complex(real(a)*real(b)-imag(a)*imag(b), real(a)*imag(b)+imag(a)*real(b))
}

// Scale returns k·a.
func Scale(a complex64, k float32) complex64 { return complex(k*real(a), k*imag(a)) }

// Conj returns the complex conjugate of a.
func Conj(a complex64) complex64 { return complex(real(a), -imag(a)) }

// Power returns |a|².
func Power(a complex64) float32 { return real(a)*real(a) + imag(a)*imag(a) }

// Phasor returns the point of the unit circle at a phase.
func Phasor(phase float64) complex128 {
	sin, cos := math.Sincos(2 * math.Pi * phase)
	return complex(cos, sin)
}

// Phase returns the angle of a, from -½ to ½ of a cycle.
func Phase(a complex128) float64 { return math.Atan2(imag(a), real(a)) / (2 * math.Pi) }
