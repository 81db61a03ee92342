package bcjr

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/hritfs/hritfs/ingest/link/internal/belief"
	"github.com/hritfs/hritfs/ingest/link/internal/conv"
)

const amplitude = 30

// transmit returns a Decoder loaded with random bytes in noise, and those bytes
// with none marked as known.
func transmit(seed uint64, noise float64) (*Decoder, *Known) {
	rng := rand.New(rand.NewPCG(seed, 1))
	known := &Known{Before: 0x1d, After: 0x1a}
	for i := range known.Values {
		known.Values[i] = byte(rng.Uint32())
	}
	var soft Symbols
	register, data := known.Before, append(known.Values[:], known.After)
	for t := range steps {
		register = register<<1 | data[t/8]>>(7-t%8)&1
		g1, g2 := conv.Signs(register)
		for j, g := range [2]int8{g1, g2} {
			soft[2*t+j] = int8(min(max(math.Round(amplitude*(float64(g)+noise*rng.NormFloat64())), -127), 127))
		}
	}
	d := new(Decoder)
	d.Load(&soft, 2/(amplitude*noise*noise))
	return d, known
}

// decode weighs each byte that is not known.
func (d *Decoder) decode(out *[Size]belief.Byte, known *Known) {
	d.Walk(known)
	for i := range out {
		if !known.Is[i] {
			d.Weigh(&out[i], i, 2e-5)
		}
	}
}

func TestKernelsAgreeWithThePortableOne(t *testing.T) {
	d, _ := transmit(1, 1)
	for _, k := range available() {
		want := certain[5]
		for i := range 400 {
			steps, way := d.branches[8*i:][:[4]int{1, 2, 6, 8}[i%4]], []*direction{&forward, &backward}[i/4%2]
			got := want
			k.walk(&got, &got, steps, way)
			walkGo(&want, &want, steps, way)
			for s := range want {
				if !(math.Abs(float64(got[s]/want[s])-1) < 1e-5) {
					t.Fatalf("%s, walk %d: state %d weighs %g, not %g", k.name, i, s, got[s], want[s])
				}
			}
		}
	}
}

// Of the bytes said to be right nine times in ten, nine in ten must be.
func TestChancesAreHonest(t *testing.T) {
	var out [Size]belief.Byte
	for knownLanes := range 4 {
		var wrong, foretold float64
		for seed := range uint64(4) {
			d, known := transmit(seed, 1+0.1*float64(knownLanes))
			for i := range known.Is {
				known.Is[i] = i%4 < knownLanes
			}
			d.decode(&out, known)
			for i, b := range out {
				if known.Is[i] {
					continue
				}
				foretold += 1 - float64(b.Chances[0])
				if b.Values[0] != known.Values[i] {
					wrong++
				}
			}
		}
		if wrong < 30 || math.Abs(wrong/foretold-1) > 0.25 {
			t.Errorf("%d of 4 bytes known: %.0f wrong, %.0f foretold", knownLanes, wrong, foretold)
		}
	}
}

func TestChancesSumToOneWhateverTheSymbols(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 1))
	var out [Size]belief.Byte
	d := new(Decoder)
	for _, scale := range []float64{0, 0.002, 0.05, 1e9} {
		var soft Symbols
		for i := range soft {
			soft[i] = int8(rng.Uint32())
		}
		d.Load(&soft, scale)
		d.decode(&out, new(Known))
		for i, b := range out {
			sum := b.Other * float32(256-b.Listed)
			for _, chance := range b.Chances[:b.Listed] {
				sum += chance
			}
			if !(sum > 0.999 && sum < 1.001 && b.Other > 0) {
				t.Fatalf("scale %g, byte %d: %+v", scale, i, b)
			}
		}
	}
}

func BenchmarkDecode(b *testing.B) {
	d, known := transmit(1, 0.9)
	defer func(k kernel) { fastest = k }(fastest)
	out := new([Size]belief.Byte)
	for _, fastest = range available() {
		b.Run(fastest.name, func(b *testing.B) {
			for b.Loop() {
				d.decode(out, known)
			}
		})
	}
}
