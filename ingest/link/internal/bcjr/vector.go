//go:build !purego && (amd64 || arm64)

package bcjr

// vectorKernel makes a kernel of assembly, which takes the branches of its first
// step and the distance in bytes to the next.
func vectorKernel(name string, walk func(to, from, branches *float32, stride, steps int, picks *uint32, floor float32)) kernel {
	return kernel{name, func(to, from *weights, steps []branches, d *direction) {
		const branchesSize = 16
		first, stride := &steps[0], branchesSize
		if d.backward {
			first, stride = &steps[len(steps)-1], -branchesSize
		}
		walk(&to[0], &from[0], &first[0], stride, len(steps), &d.picks[0][0], floor)
	}}
}
