package link

import (
	"bytes"
	"encoding/binary"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

func newRand(seed uint64) *rand.Rand { return rand.New(rand.NewPCG(seed, 1)) }

// vcdu returns the frame with a serial number, which stands in its counter.
func vcdu(serial int) []byte {
	v := make([]byte, VCDUSize)
	_, _ = rand.NewChaCha8([32]byte{byte(serial), byte(serial >> 8)}).Read(v)
	copy(v, []byte{0x70, 0xc0, 0, byte(serial >> 8), byte(serial), 0})
	return v
}

// cadus returns frames 0 to n-1.
func cadus(n int, randomise bool) (stream []byte) {
	for i := range n {
		stream = AppendCADU(stream, vcdu(i), randomise)
	}
	return stream
}

// modulate returns the soft symbols of some bytes at an Es/N0 in dB, as for QPSK.
func modulate(data []byte, esN0 float64, seed uint64) []int8 {
	rng, deviation := newRand(seed), math.Pow(10, -esN0/20)
	gain := 44 / math.Hypot(1, deviation)
	soft := new(Encoder).Append(nil, data)
	for i, v := range soft {
		soft[i] = int8(min(max(math.Round(gain*(float64(v)+deviation*rng.NormFloat64())), -127), 127))
	}
	return soft
}

// signal returns frames 0 to n-1 and the marker after them.
func signal(n int, esN0 float64) []int8 {
	return modulate(append(cadus(n, true), marker[:]...), esN0, 1)
}

func noise(n int, seed uint64) []int8 { return modulate(make([]byte, n/16+1), -100, seed)[:n] }

// turn puts symbols into an orientation. It does not use the package's own code.
func turn(soft []int8, o orientation) {
	for i := 0; i+1 < len(soft); i += 2 {
		if o&negateG1 != 0 {
			soft[i] = -soft[i]
		}
		if o&negateG2 != 0 {
			soft[i+1] = -soft[i+1]
		}
		if o&swapped != 0 {
			soft[i], soft[i+1] = soft[i+1], soft[i]
		}
	}
}

// cut returns the blocks of a stream that is written in pieces of some sizes, by
// turns, or else all at once.
func cut(p Params, soft []int8, sizes ...int) (blocks []Block) {
	f := NewFramer(p)
	drain := func() {
		for b := new(Block); f.Next(b); {
			blocks = append(blocks, *b)
		}
	}
	for i := 0; len(soft) > 0; i++ {
		n := len(soft)
		if len(sizes) > 0 {
			n = min(n, sizes[i%len(sizes)])
		}
		f.Write(soft[:n])
		soft = soft[n:]
		drain()
	}
	f.Flush()
	drain()
	return blocks
}

// A tally is what came of some frames.
type tally struct {
	serials                   []int
	failed, rescued, hopeless int
}

// add fails the test on a good frame that was not sent.
func (t *tally) add(tb testing.TB, f *Frame) {
	tb.Helper()
	switch f.Outcome {
	case Good:
		serial := int(binary.BigEndian.Uint16(f.VCDU[3:]))
		if !bytes.Equal(f.VCDU[:], vcdu(serial)) {
			tb.Fatalf("a wrong frame, starting % x", f.VCDU[:8])
		}
		t.serials = append(t.serials, serial)
	case Failed:
		t.failed++
	}
	if f.Rescued {
		t.rescued++
	}
	if f.Hopeless {
		t.hopeless++
	}
}

func decode(tb testing.TB, blocks []Block, effort Effort) (t tally) {
	tb.Helper()
	d, f := NewDecoder(), new(Frame)
	for i := range blocks {
		d.Decode(&blocks[i], effort, f)
		t.add(tb, f)
	}
	return t
}

// upTo returns the numbers below n but for some.
func upTo(n int, but ...int) (all []int) {
	for i := range n {
		if !slices.Contains(but, i) {
			all = append(all, i)
		}
	}
	return all
}

// sized returns how many cases to try.
func sized(short, full int) int {
	if testing.Short() {
		return short
	}
	return full
}
