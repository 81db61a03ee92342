package rs

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/hritfs/hritfs/ingest/link/internal/belief"
)

var room Sweep

func (d *SoftDecoder) decode(w *Word, b *Beliefs, tries int) bool {
	d.Prepare(b)
	return d.Search(w, tries, &room)
}

// twoWays returns beliefs that give every byte a second value, with a small chance.
func twoWays(rng *rand.Rand, w Word, chance float32) *Beliefs {
	b := new(Beliefs)
	for i, v := range w {
		b[i] = &belief.Byte{Listed: 2, Other: 1e-7}
		b[i].Values[0], b[i].Values[1] = v, v^byte(1+rng.IntN(255))
		b[i].Chances[0], b[i].Chances[1] = 1-chance, chance
	}
	return b
}

// mislead makes a byte's second value its first, and gives the true one a chance.
func mislead(b *belief.Byte, chance float32) {
	b.Values[0], b.Values[1] = b.Values[1], b.Values[0]
	b.Chances[0], b.Chances[1] = 1-chance, chance
}

func TestSoftDecoderMendsManyDoubtfulBytesAndAFewSureOnes(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	d := new(SoftDecoder)
	for sure := range 5 {
		sent := codeword(rng)
		b, places := twoWays(rng, sent, 0.05), rng.Perm(N)
		for _, i := range places[:60] {
			mislead(b[i], 0.4)
		}
		for _, i := range places[60:][:sure] {
			mislead(b[i], 0.01) // too unlikely to be erased
		}
		var got Word
		if !d.decode(&got, b, 1<<12) || got != sent {
			t.Errorf("failed with %d sure bytes wrong", sure)
		}
	}
}

func TestSoftDecoderFillsErasuresOnlyWithParityInHand(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 1))
	d := new(SoftDecoder)
	for erased := 20; erased <= 34; erased++ {
		sent := codeword(rng)
		b := twoWays(rng, sent, 1e-4)
		for _, i := range rng.Perm(N)[:erased] {
			*b[i] = belief.Byte{Listed: 1, Other: 1.0 / 256, Chances: [belief.MaxValues]float32{1.0 / 256}}
		}
		var got Word
		if ok := d.decode(&got, b, 1<<10); ok != (8*erased < maxSurprise) || ok && got != sent {
			t.Errorf("%d erasures: %v", erased, ok)
		}
	}
}

func TestSoftDecoderFindsNothingInARandomWord(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 1))
	d := new(SoftDecoder)
	for _, chance := range []float32{0.001, 0.1, 0.3, 0.5} {
		var got Word
		if d.decode(&got, twoWays(rng, spoil(rng, Word{}, N), chance), MaxTries) {
			t.Errorf("found a codeword, at a chance of %g", chance)
		}
	}
}

func TestDoubtIsTheEntropy(t *testing.T) {
	want := -N * (0.1*math.Log2(0.1) + 0.9*math.Log2(0.9))
	if got := twoWays(rand.New(rand.NewPCG(4, 1)), Word{}, 0.1).Doubt(); math.Abs(got-want) > 1 {
		t.Errorf("%.1f bits, not %.1f", got, want)
	}
}

func BenchmarkSoftDecoder(b *testing.B) {
	rng := rand.New(rand.NewPCG(5, 1))
	d, beliefs, w := new(SoftDecoder), twoWays(rng, spoil(rng, Word{}, N), 0.1), new(Word)
	for b.Loop() {
		d.decode(w, beliefs, 1<<12)
	}
}
