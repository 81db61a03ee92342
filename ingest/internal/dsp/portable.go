package dsp

import (
	"encoding/binary"
	"math"
)

var portable = kernelSet{
	name:   "portable",
	widen8: widen8Go, widen16: widen16Go, sanitise: sanitiseGo,
	rotate: rotateGo, filter: filterGo, halve: halveGo, butterflies: butterfliesGo,
	sum: sumGo, dot: dotGo, addTimes: addTimesGo, moments: momentsGo,
	fourth: fourthGo, quantise: quantiseGo,
}

func widen8Go(dst []complex64, src []byte, flip uint32, bias complex64) {
	for i := range dst {
		v := binary.LittleEndian.Uint16(src[2*i:]) ^ uint16(flip)
		dst[i] = complex(float32(int8(v)), float32(int8(v>>8))) + bias
	}
}

func widen16Go(dst []complex64, src []byte, bias complex64) {
	for i := range dst {
		v := binary.LittleEndian.Uint32(src[4*i:])
		dst[i] = complex(float32(int16(v)), float32(int16(v>>16))) + bias
	}
}

func sanitiseGo(dst []complex64, src []byte, gain, limit float32, bias complex64) {
	part := func(bits uint32, bias float32) float32 {
		if v := math.Float32frombits(bits)*gain + bias; v >= -limit && v <= limit {
			return v
		}
		return 0
	}
	for i := range dst {
		v := binary.LittleEndian.Uint64(src[8*i:])
		dst[i] = complex(part(uint32(v), real(bias)), part(uint32(v>>32), imag(bias)))
	}
}

// rotateGo multiplies each run by the phasors, and then the phasors by step.
func rotateGo(dst, src []complex64, phasors *[Run]complex64, step complex64) {
	for i := range dst {
		p := &phasors[i%Run]
		dst[i], *p = Mul(src[i], *p), Mul(*p, step)
	}
}

func filterGo(dst, src []complex64, rows []float32, taps int, at, step int64) {
	for i := range dst {
		x := src[at>>32:][:taps]
		h := rows[2*taps*int(uint32(at)>>(32-phaseBits)):][:2*taps]
		var even, odd complex64 // two sums, so that the additions overlap
		for ; len(x) >= 4 && len(h) >= 8; x, h = x[4:], h[8:] {
			even += Scale(x[0], h[0]) + Scale(x[2], h[4])
			odd += Scale(x[1], h[2]) + Scale(x[3], h[6])
		}
		dst[i] = even + odd
		at += step
	}
}

// halveGo is filterGo for one row of minTaps, and a step of exactly two samples.
func halveGo(dst, src []complex64, row []float32) {
	filterGo(dst, src, row, minTaps, 0, 2<<32)
}

// butterfliesGo is one stage of an FFT. x has a block of two halves for each twiddle.
func butterfliesGo(x, twiddles []complex64, half int) {
	for b, t := range twiddles {
		low, high := x[2*b*half:][:half], x[(2*b+1)*half:][:half]
		for i := range low {
			v := Mul(high[i], t)
			low[i], high[i] = low[i]+v, low[i]-v
		}
	}
}

func sumGo(x []complex64) (sum complex64) {
	for _, v := range x {
		sum += v
	}
	return sum
}

func dotGo(x, y []complex64) (sum complex64) {
	for i, v := range x {
		sum += Mul(v, Conj(y[i]))
	}
	return sum
}

func addTimesGo(dst, src []complex64, c complex64) {
	for i := range dst {
		dst[i] += Mul(src[i], c)
	}
}

func momentsGo(x []complex64) (second, fourth float32) {
	for _, v := range x {
		p := Power(v)
		second += p
		fourth += p * p
	}
	return second, fourth
}

func fourthGo(dst, src []complex64, group int, floor float32) {
	for g := range dst {
		var sum complex64
		for _, v := range src[g*group:][:group] {
			square := Mul(v, v)
			sum += Mul(square, Scale(square, 1/(Power(v)+floor)))
		}
		dst[g] = sum
	}
}

func quantiseGo(dst []int8, src, gains []complex64, group int) {
	for g, gain := range gains {
		out := dst[2*g*group:][:2*group]
		for i, v := range src[g*group:][:group] {
			v = Mul(v, gain)
			out[2*i], out[2*i+1] = Round8(real(v)), Round8(imag(v))
		}
	}
}

// Round8 rounds v to the nearest whole number within ±127.
func Round8(v float32) int8 {
	// Truncation rounds down only above zero, hence the 128.
	return int8(min(max(int32(v+128.5), 1), 255) - 128)
}
