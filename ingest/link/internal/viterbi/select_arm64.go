//go:build !purego

package viterbi

import "golang.org/x/sys/cpu"

// available lists the kernels that this processor runs, fastest first.
func available() (kernels []kernel) {
	if cpu.ARM64.HasASIMD {
		kernels = append(kernels, vectorKernel("neon", 1, forwardNEON))
	}
	return append(kernels, portable)
}

//go:noescape
func forwardNEON(origins *uint8, soft *int8, m *[2][2]int16, pins *uint8)

//go:noescape
func gatherSigns(dst *uint64, soft *int8, words int)
