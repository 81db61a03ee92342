// Package viterbi finds the likeliest bytes of one codeblock from its soft
// symbols, and can be told bytes that are already known.
//
// Three choices make it fit vector units. The codeblock is cut into four
// stretches that overlap enough to be decoded apart, one in each 128-bit lane.
// A path's cost and its origin share 16 bits, ten and six, so that taking a
// minimum also records the decision. And the trellis is walked in groups of six
// steps, after which a state is exactly the group's six data bits: tracing back
// takes one look-up per group, and known bits simply rule out states.
//
// A strong signal seldom needs the trellis at all; see [Decoder.Shortcut].
//
// The walk has assembly for AVX2, AVX-512 and NEON, which agrees with forward.go
// bit for bit. The purego build tag leaves it out.
package viterbi

//go:generate go run ./internal/asmgen -out forward_amd64.s -stubs forward_amd64.go -pkg viterbi

// The decoder reads a window of Size bytes with Margin bytes on either side.
const (
	Size       = 1020
	Margin     = 12
	WindowSize = Size + 2*Margin
)

const (
	stretches     = 4
	groupBits     = 6
	groupSymbols  = 2 * groupBits
	marginGroups  = Margin * 8 / groupBits
	ownGroups     = Size / stretches * 8 / groupBits
	stretchGroups = ownGroups + 2*marginGroups
	windowGroups  = WindowSize * 8 / groupBits
)

// Symbols holds the soft symbols of a window. The last few are never used; they
// let the kernels load whole vectors.
type Symbols [16*WindowSize + 4]int8

// Matrix turns a received pair of symbols into G1 (row 0) and G2 (row 1). Each
// row has one entry of 1 or -1, and one of 0.
type Matrix [2][2]int16

// Known tells the decoder the bits of a window that are set in Mask.
type Known struct {
	Mask, Value [WindowSize]byte
}

// pin is what is known of the state that ends a group.
type pin struct{ mask, value uint8 }

// origins holds, for the end of one group, the state in which the best path to
// each state began the group. State s of stretch k is at index(s) + 16k.
type origins [stretches * 64]uint8

func index(state uint8) uint8 { return state&0x30<<2 | state&0x0f }

// Decoder holds working memory. The zero value is ready.
type Decoder struct {
	origins [stretchGroups]origins
	pins    [windowGroups + 8]pin // padded like Symbols
	matrix  Matrix                // with the gain
	signs   signs
}

// Decode writes the likeliest bytes to out. known may be nil.
func (d *Decoder) Decode(out *[Size]byte, soft *Symbols, m Matrix, known *Known) {
	gain := gainFor(soft)
	for row := range m {
		m[row][0] *= gain
		m[row][1] *= gain
	}
	if known != nil {
		d.setPins(known)
	}
	d.matrix = m
	fastest.forward(d, soft, known != nil)
	d.traceBack(out)
}

// gainFor returns the factor, in 128ths, that brings the symbols to the level
// at which rounding and clipping cost least.
func gainFor(soft *Symbols) int16 {
	const level, step = 6, 61
	sum, count := 0, 0
	for i := 0; i < len(soft); i += step {
		v := int(soft[i])
		sum += max(v, -v)
		count += min(v*v, 1)
	}
	if sum == 0 {
		return 128
	}
	return int16((128*level*count + sum/2) / sum)
}

func (d *Decoder) setPins(known *Known) {
	join := func(b []byte) uint32 { return uint32(b[0])<<16 | uint32(b[1])<<8 | uint32(b[2]) }
	for i := range WindowSize / 3 {
		mask, value := join(known.Mask[3*i:]), join(known.Value[3*i:])
		for g := range 4 {
			shift := 18 - groupBits*g
			d.pins[4*i+g] = pin{uint8(mask >> shift & 63), uint8(value >> shift & 63)}
		}
	}
}

// traceBack follows the four stretches together, so that their look-ups
// overlap. Each starts from any state and has a margin in which to find the
// best path. Four groups make three bytes.
func (d *Decoder) traceBack(out *[Size]byte) {
	var p0, p1, p2, p3 uint32 // the last four states of each path, the latest in the top six of 24 bits
	for g := stretchGroups - 1; g > marginGroups; g-- {
		o := &d.origins[g]
		p0 = p0>>6 | uint32(o[index(uint8(p0>>18))])<<18
		p1 = p1>>6 | uint32(o[index(uint8(p1>>18))+16])<<18
		p2 = p2>>6 | uint32(o[index(uint8(p2>>18))+32])<<18
		p3 = p3>>6 | uint32(o[index(uint8(p3>>18))+48])<<18
		if own := g - 1 - marginGroups; own%4 == 0 && own < ownGroups {
			for k, p := range [stretches]uint32{p0, p1, p2, p3} {
				three := (*[3]byte)(out[k*Size/stretches+own/4*3:])
				three[0], three[1], three[2] = byte(p>>16), byte(p>>8), byte(p)
			}
		}
	}
}
