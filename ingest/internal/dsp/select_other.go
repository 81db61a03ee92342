//go:build purego || !(amd64 || arm64)

package dsp

// available lists the kernel sets that this processor runs, fastest first.
func available() []kernelSet { return []kernelSet{portable} }
