package rs

import (
	"fmt"
	"math/rand/v2"
	"testing"
)

func codeword(rng *rand.Rand) (w Word) {
	for i := range w {
		w[i] = byte(rng.Uint32())
	}
	Encode(w[:], 1)
	return w
}

func spoil(rng *rand.Rand, w Word, errors int) Word {
	for _, i := range rng.Perm(N)[:errors] {
		w[i] ^= byte(1 + rng.IntN(255))
	}
	return w
}

func TestCodewordsVanishAtTheStandardsRoots(t *testing.T) {
	w := codeword(rand.New(rand.NewPCG(1, 1)))
	for j := firstRoot; j < firstRoot+parity; j++ {
		var value byte
		for _, b := range w {
			value = mul(value, power(j)) ^ fromDual[b]
		}
		if value != 0 {
			t.Errorf("root %d gives %#x", j, value)
		}
	}
}

func TestMendsUpToTheLimitAndLeavesWorseAlone(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 1))
	for round := range 1200 {
		errors := round % 24
		sent := codeword(rng)
		got := spoil(rng, sent, errors)
		want, wantErrors := sent, errors
		if errors > MaxErrors {
			want, wantErrors = got, 0
		}
		if n, ok := Correct(got[:], 1); got != want || n != wantErrors || ok != (errors <= MaxErrors) {
			t.Fatalf("%d errors: %d, %v", errors, n, ok)
		}
	}
}

func TestMendsEveryPlaceOfAnInterleavedWord(t *testing.T) {
	const stride = 4
	var sent [stride * N]byte
	_, _ = rand.NewChaCha8([32]byte{}).Read(sent[:])
	Encode(sent[stride-1:], stride)
	for place := range N {
		got := sent
		got[stride*place+stride-1] ^= byte(place + 1)
		if n, ok := Correct(got[stride-1:], stride); got != sent || n != 1 || !ok {
			t.Fatalf("place %d: %d, %v", place, n, ok)
		}
	}
}

func BenchmarkCorrect(b *testing.B) {
	rng := rand.New(rand.NewPCG(3, 1))
	for _, errors := range []int{0, 4, 16, 20} {
		received := spoil(rng, codeword(rng), errors)
		b.Run(fmt.Sprint(errors, "errors"), func(b *testing.B) {
			for b.Loop() {
				w := received
				Correct(w[:], 1)
			}
		})
	}
}
