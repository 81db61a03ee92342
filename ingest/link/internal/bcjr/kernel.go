package bcjr

// A kernel is one implementation of the walk through the trellis.
type kernel struct {
	name string
	walk func(to, from *weights, steps []branches, d *direction)
}

var (
	portable = kernel{"portable", walkGo}
	fastest  = available()[0]
)
