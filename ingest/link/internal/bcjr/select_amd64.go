//go:build !purego

package bcjr

import "golang.org/x/sys/cpu"

// available lists the kernels that this processor runs, fastest first.
func available() (kernels []kernel) {
	if cpu.X86.HasAVX2 && cpu.X86.HasFMA {
		kernels = append(kernels, kernel{"avx2", walkVector})
	}
	return append(kernels, portable)
}
