package viterbi

// A kernel is one implementation of the walk through the trellis.
type kernel struct {
	name    string
	forward func(d *Decoder, soft *Symbols, pinned bool)
}

var (
	portable = kernel{"portable", forwardGo}
	fastest  = available()[0]
)
