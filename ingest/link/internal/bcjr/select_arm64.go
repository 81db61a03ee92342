//go:build !purego

package bcjr

import "golang.org/x/sys/cpu"

// available lists the kernels that this processor runs, fastest first.
func available() (kernels []kernel) {
	if cpu.ARM64.HasASIMD {
		kernels = append(kernels, vectorKernel("neon", walkNEON))
	}
	return append(kernels, portable)
}

//go:noescape
func walkNEON(to, from, branches *float32, stride, steps int, picks *uint32, floor float32)
