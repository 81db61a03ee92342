//go:build !purego

package dsp

import "golang.org/x/sys/cpu"

// available lists the kernel sets that this processor runs, fastest first.
func available() (sets []kernelSet) {
	if cpu.X86.HasAVX512F && cpu.X86.HasAVX512DQ && cpu.X86.HasAVX512VL && cpu.X86.HasAVX512BW {
		sets = append(sets, kernelSet{
			name:   "avx512",
			widen8: widen8AVX512, widen16: widen16AVX512, sanitise: sanitiseAVX512,
			rotate: rotateAVX512, filter: filterAVX512, halve: halveAVX512, butterflies: butterfliesAVX512,
			sum: sumAVX512, dot: dotAVX512, addTimes: addTimesAVX512, moments: momentsAVX512,
			fourth: fourthAVX512, quantise: quantiseAVX512,
		})
	}
	if cpu.X86.HasAVX2 && cpu.X86.HasFMA {
		sets = append(sets, kernelSet{
			name:   "avx2",
			widen8: widen8AVX2, widen16: widen16AVX2, sanitise: sanitiseAVX2,
			rotate: rotateAVX2, filter: filterAVX2, halve: halveAVX2, butterflies: butterfliesAVX2,
			sum: sumAVX2, dot: dotAVX2, addTimes: addTimesAVX2, moments: momentsAVX2,
			fourth: fourthAVX2, quantise: quantiseAVX2,
		})
	}
	return append(sets, portable)
}
