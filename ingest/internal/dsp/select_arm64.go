//go:build !purego

package dsp

import "golang.org/x/sys/cpu"

// available lists the kernel sets that this processor runs, fastest first.
func available() (sets []kernelSet) {
	if cpu.ARM64.HasASIMD {
		sets = append(sets, kernelSet{
			name:   "neon",
			widen8: widen8NEON, widen16: widen16NEON, sanitise: sanitiseNEON,
			rotate: rotateNEON, filter: filterNEON, halve: halveNEON, butterflies: butterfliesNEON,
			sum: sumNEON, dot: dotNEON, addTimes: addTimesNEON, moments: momentsNEON,
			fourth: fourthNEON, quantise: quantiseNEON,
		})
	}
	return append(sets, portable)
}

//go:noescape
func widen8NEON(dst []complex64, src []byte, flip uint32, bias complex64)

//go:noescape
func widen16NEON(dst []complex64, src []byte, bias complex64)

//go:noescape
func sanitiseNEON(dst []complex64, src []byte, gain, limit float32, bias complex64)

//go:noescape
func rotateNEON(dst, src []complex64, phasors *[Run]complex64, step complex64)

//go:noescape
func filterNEON(dst, src []complex64, rows []float32, taps int, at, step int64)

//go:noescape
func halveNEON(dst, src []complex64, row []float32)

//go:noescape
func butterfliesNEON(x, twiddles []complex64, half int)

//go:noescape
func sumNEON(x []complex64) complex64

//go:noescape
func dotNEON(x, y []complex64) complex64

//go:noescape
func addTimesNEON(dst, src []complex64, c complex64)

//go:noescape
func momentsNEON(x []complex64) (second, fourth float32)

//go:noescape
func fourthNEON(dst, src []complex64, group int, floor float32)

//go:noescape
func quantiseNEON(dst []int8, src, gains []complex64, group int)
