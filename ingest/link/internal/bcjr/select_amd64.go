//go:build !purego

package bcjr

import "golang.org/x/sys/cpu"

// available lists the kernels that this processor runs, fastest first.
func available() (kernels []kernel) {
	if cpu.X86.HasAVX512F && cpu.X86.HasAVX512BW {
		kernels = append(kernels, vectorKernel("avx512", walkAVX512))
	}
	if cpu.X86.HasAVX2 && cpu.X86.HasFMA {
		kernels = append(kernels, vectorKernel("avx2", walkAVX2))
	}
	return append(kernels, portable)
}
