//go:build !purego && (amd64 || arm64)

package viterbi

// vectorKernel makes a kernel of assembly that walks so many stretches at once.
// The assembly takes each argument at its first stretch, and nil for no pins.
func vectorKernel(name string, lanes int, walk func(origins *uint8, soft *int8, m *[2][2]int16, pins *uint8)) kernel {
	return kernel{name, func(d *Decoder, soft *Symbols, pinned bool) {
		for k := 0; k < stretches; k += lanes {
			var pins *uint8
			if pinned {
				pins = &d.pins[k*ownGroups].mask
			}
			walk(&d.origins[0][16*k], &soft[k*ownGroups*groupSymbols], (*[2][2]int16)(&d.matrix), pins)
		}
	}, func(dst *signs, soft *[128 * words]int8) { gatherSigns(&dst[0][0], &soft[0], words) }}
}
