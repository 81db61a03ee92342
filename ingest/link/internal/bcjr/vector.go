//go:build !purego && (amd64 || arm64)

package bcjr

// walkVector is walkGo in assembly.
func walkVector(to, from *weights, steps []branches, d *direction) {
	const branchesSize = 16
	first, stride := &steps[0], branchesSize
	if d.backward {
		first, stride = &steps[len(steps)-1], -branchesSize
	}
	walkSteps(&to[0], &from[0], &first[0], stride, len(steps), &d.picks[0][0], floor)
}
