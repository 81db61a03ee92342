package viterbi

// A kernel is one implementation of the walk through the trellis.
type kernel struct {
	name    string
	forward func(d *Decoder, soft *Symbols, pinned bool)
	signs   func(dst *signs, soft *[128 * words]int8)
}

var (
	portable = kernel{"portable", forwardGo, signsGo}
	fastest  = available()[0]
)
