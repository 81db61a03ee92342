package link

import (
	"bytes"
	"slices"
	"testing"
)

// rejoined returns the fourth of some CADUs, once it has lost so many symbols at
// each of some bytes, and every loss that is in inverting has inverted the rest.
func rejoined(stream []byte, size, inverting int, places ...int) (f Frame) {
	soft := modulate(stream, 6, 1) // as BPSK at 3 dB
	for i, place := range slices.Backward(places) {
		at := 3*FrameBits + markerBits + 16*place
		if inverting>>i&1 != 0 {
			turn(soft[at:], inverted)
		}
		soft = slices.Delete(soft, at, at+size)
	}
	NewDecoder().Rejoin(&cut(LRIT, soft)[3], Utmost, &f)
	return f
}

func TestSeveralLossesInOneFrameAreMended(t *testing.T) {
	for _, c := range []struct {
		size, inverting int
		places          []int
	}{
		{12, 0b00, []int{300, 700}}, {40, 0b101, []int{90, 480, 910}}, {2, 0b10, []int{200, 850}},
		{5, 0b01101, []int{20, 250, 400, 730, 990}}, {47, 0b010, []int{150, 500, 800}},
		{40, 0b000000, []int{100, 220, 390, 650, 890, 970}}, // none changes the pairing
		{5, 0b0000, []int{185, 414, 417, 641}},              // two all but coincide
	} {
		if f := rejoined(cadus(6, true), c.size, c.inverting, c.places...); f.Outcome != Good || !bytes.Equal(f.VCDU[:], vcdu(3)) {
			t.Errorf("%+v: outcome %d", c, f.Outcome)
		}
	}
}

// With its losses at both ends, a frame is also mended when joined whole bytes out of place.
func TestLossesAtBothEndsYieldNoRotatedOrInvertedFrame(t *testing.T) {
	for _, size := range []int{16, 32}[:sized(1, 2)] {
		for _, places := range [][]int{{3, 10}, {1000, 1010}, {5, 1005}, {4, 14, 1008}} {
			for inverting := range sized(2, 4) {
				if f := rejoined(cadus(6, true), size, inverting, places...); f.Outcome == Good && !bytes.Equal(f.VCDU[:], vcdu(3)) {
					t.Errorf("%d symbols at %v, inverting %b: a wrong frame", size, places, inverting)
				}
			}
		}
	}
}
