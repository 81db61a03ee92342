//go:build !purego

package viterbi

import "golang.org/x/sys/cpu"

// available lists the kernels that this processor runs, fastest first.
func available() (kernels []kernel) {
	if cpu.X86.HasAVX512F && cpu.X86.HasAVX512DQ && cpu.X86.HasAVX512VL && cpu.X86.HasAVX512BW {
		kernels = append(kernels, vectorKernel("avx512", 4, forwardAVX512))
	}
	if cpu.X86.HasAVX2 {
		kernels = append(kernels, vectorKernel("avx2", 2, forwardAVX2))
	}
	return append(kernels, portable)
}
