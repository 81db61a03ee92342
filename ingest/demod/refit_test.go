package demod_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/hritfs/hritfs/ingest/demod"
	"github.com/hritfs/hritfs/ingest/internal/dsp"
	"github.com/hritfs/hritfs/ingest/link"
)

// wobbling returns a block of QPSK at 2 dB whose phase swings by so many radians.
func wobbling(swing float64) (soft, sent []int8) {
	rng := rand.New(rand.NewPCG(3, 3))
	for i, n := range noise(4, link.BlockSize/2, 1.12) {
		a, b := int8(2*rng.IntN(2)-1), int8(2*rng.IntN(2)-1)
		turn := dsp.Phasor(swing * math.Sin(float64(i)/200) / (2 * math.Pi))
		y := 30 * (complex(float32(a), float32(b))*complex64(turn) + n)
		soft, sent = append(soft, dsp.Round8(real(y)), dsp.Round8(imag(y))), append(sent, a, b)
	}
	return soft, sent
}

func TestRefitFollowsAGuessThatIsPartlyWrong(t *testing.T) {
	soft, sent := wobbling(0.4)
	guess := slices.Clone(sent)
	clear(guess[:link.BlockMargin])
	for i := 1000; i < len(guess)-40; i += 500 { // bursts, as Viterbi makes them
		copy(guess[i:i+40], sent)
	}
	before := esN0(soft, sent, link.HRIT)
	if changed := demod.Refit(soft, guess); !changed || before > 1.4 || esN0(soft, sent, link.HRIT) < 1.8 {
		t.Errorf("from %.2f dB to %.2f", before, esN0(soft, sent, link.HRIT))
	}
}

func TestRefitLeavesAloneWhatItCannotImprove(t *testing.T) {
	soft, sent := wobbling(0)
	want := slices.Clone(soft)
	if demod.Refit(soft, sent) || demod.Refit(soft, make([]int8, len(soft))) || demod.Refit(nil, nil) || !slices.Equal(soft, want) {
		t.Error("the symbols were changed")
	}
}
