package viterbi

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/hritfs/hritfs/ingest/link/internal/conv"
)

var upright = Matrix{{1, 0}, {0, 1}}

// transmit returns random bytes and their symbols, with noise of a deviation
// relative to the amplitude.
func transmit(rng *rand.Rand, amplitude, noise float64) (data [WindowSize]byte, soft *Symbols) {
	soft = new(Symbols)
	var register uint8
	for i := range data {
		data[i] = byte(rng.Uint32())
		for bit := range 8 {
			register = register<<1 | data[i]>>(7-bit)&1
			g1, g2 := conv.Signs(register)
			for j, g := range [2]int8{g1, g2} {
				soft[16*i+2*bit+j] = int8(min(max(amplitude*(float64(g)+noise*rng.NormFloat64()), -128), 127))
			}
		}
	}
	return data, soft
}

func wrongBytes(out *[Size]byte, data *[WindowSize]byte) (n int) {
	for i, b := range out {
		if b != data[Margin+i] {
			n++
		}
	}
	return n
}

func TestKernelsAgreeWithThePortableOne(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	rounds := 64
	if testing.Short() {
		rounds = 8
	}
	want, got := new(Decoder), new(Decoder)
	for round := range rounds {
		// Clean symbols at full scale spread the metrics furthest.
		_, soft := transmit(rng, 128, []float64{0, 0.3, 1, 50}[round/2%4])
		pinned, swap := round%2 == 1, rng.IntN(2)
		want.matrix = Matrix{}
		want.matrix[0][swap], want.matrix[1][1-swap] = int16(rng.IntN(61)-30), int16(rng.IntN(1537)-768)
		for g := range want.pins {
			want.pins[g] = pin{[]uint8{0, 63, uint8(rng.IntN(64))}[rng.IntN(3)], uint8(rng.IntN(64))}
		}
		forwardGo(want, soft, pinned)
		for _, k := range available() {
			*got = Decoder{pins: want.pins, matrix: want.matrix}
			if k.forward(got, soft, pinned); *got != *want {
				t.Fatalf("%s differs in round %d", k.name, round)
			}
			k.signs(&got.signs, (*[128 * words]int8)(soft[1:]))
			for i, v := range soft[1:][:128*words] {
				if negative := got.signs[i/128][i%2]>>(i/2%64)&1 == 1; negative != (v < 0) {
					t.Fatalf("%s has the wrong sign for symbol %d", k.name, i)
				}
			}
		}
	}
}

func TestMendsNoiseAtAnyLevel(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 1))
	var d Decoder
	var out [Size]byte
	for _, amplitude := range []float64{3, 20, 127} {
		data, soft := transmit(rng, amplitude, 0.45)
		if d.Decode(&out, soft, upright, nil); wrongBytes(&out, &data) != 0 {
			t.Errorf("amplitude %g: %d wrong bytes", amplitude, wrongBytes(&out, &data))
		}
	}
}

func TestMatrixUndoesSwapAndSign(t *testing.T) {
	data, soft := transmit(rand.New(rand.NewPCG(3, 1)), 30, 0.3)
	for i := 0; i < len(soft); i += 2 {
		soft[i], soft[i+1] = -soft[i+1], soft[i]
	}
	var out [Size]byte
	if new(Decoder).Decode(&out, soft, Matrix{{0, 1}, {-1, 0}}, nil); wrongBytes(&out, &data) != 0 {
		t.Errorf("%d wrong bytes", wrongBytes(&out, &data))
	}
}

func TestKnownBytesAreKeptAndMendTheirNeighbours(t *testing.T) {
	data, soft := transmit(rand.New(rand.NewPCG(4, 1)), 30, 0.95)
	known := Known{Value: data}
	for i := 0; i < WindowSize; i += 2 {
		known.Mask[i] = 0xff
	}
	var d Decoder
	var free, pinned [Size]byte
	d.Decode(&free, soft, upright, nil)
	d.Decode(&pinned, soft, upright, &known)
	for i := 0; i < Size; i += 2 {
		if pinned[i] != data[Margin+i] {
			t.Fatalf("known byte %d was changed", i)
		}
	}
	if before, after := wrongBytes(&free, &data), wrongBytes(&pinned, &data); before < 80 || after > before/6 {
		t.Errorf("%d wrong bytes became %d", before, after)
	}
}

func BenchmarkDecode(b *testing.B) {
	_, soft := transmit(rand.New(rand.NewPCG(5, 1)), 30, 0.7)
	defer func(k kernel) { fastest = k }(fastest)
	d, out := new(Decoder), new([Size]byte)
	for _, fastest = range available() {
		for i, known := range []*Known{nil, {}} {
			b.Run(fastest.name+[]string{"", "/pinned"}[i], func(b *testing.B) {
				b.SetBytes(Size)
				for b.Loop() {
					d.Decode(out, soft, upright, known)
				}
			})
		}
	}
}

func TestShortcutIsMostlyRightOnAStrongSignalAndDeclinesAWeakOne(t *testing.T) {
	rng := rand.New(rand.NewPCG(4, 4))
	for _, c := range []struct {
		esN0, amplitude float64
		right, tried    [2]int // of 40, at least and at most
	}{
		{8, 40, [2]int{36, 40}, [2]int{40, 40}},
		{10, 6, [2]int{39, 40}, [2]int{40, 40}},
		{4, 40, [2]int{0, 0}, [2]int{0, 0}},
	} {
		right, tried := 0, 0
		for round := range 40 {
			data, soft := transmit(rng, c.amplitude, math.Pow(10, -c.esN0/20))
			m := upright
			if round%2 == 1 { // a quarter turn
				m = Matrix{{0, 1}, {-1, 0}}
				for i := 0; i < len(soft); i += 2 {
					soft[i], soft[i+1] = -max(soft[i+1], -127), soft[i]
				}
			}
			var out [Size]byte
			if new(Decoder).Shortcut(&out, soft, m) {
				if tried++; wrongBytes(&out, &data) == 0 {
					right++
				}
			}
		}
		if right < c.right[0] || right > c.right[1] || tried < c.tried[0] || tried > c.tried[1] {
			t.Errorf("%g dB: tried %d of 40, and was right on %d", c.esN0, tried, right)
		}
	}
}
