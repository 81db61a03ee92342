package link

import (
	"bytes"
	"fmt"
	"math"
	"slices"
	"testing"
)

func TestEachEffortHearsWeakerSignals(t *testing.T) {
	n := sized(6, 60)
	for effort, esN0 := range []float64{Quick: 2.2, Feedback: 1.7, Deep: 1.3, Utmost: 1.2} {
		if got := decode(t, cut(HRIT, signal(n, esN0)), Effort(effort)); len(got.serials) < n-1 {
			t.Errorf("effort %d at %g dB: %d of %d", effort, esN0, len(got.serials), n)
		}
	}
	if testing.Short() {
		return
	}
	blocks, before := cut(HRIT, signal(n, 0.9)), -1
	for effort := Quick; effort <= Utmost; effort++ {
		got := decode(t, blocks, effort)
		if len(got.serials) <= before {
			t.Errorf("effort %d gets %d frames, and less got %d", effort, len(got.serials), before)
		}
		before = len(got.serials)
	}
}

func TestFrameSaysHowItWent(t *testing.T) {
	d, f := NewDecoder(), new(Frame)
	for _, c := range []struct {
		esN0              float64
		outcome           Outcome
		least, most       int // bytes corrected
		rescued, hopeless bool
	}{
		{8, Good, 0, 0, false, false},
		{2.2, Good, 1, 40, false, false},
		{1.1, Good, 50, 140, true, false},
		{-0.5, Failed, 0, 0, false, true},
	} {
		b := cut(HRIT, signal(6, c.esN0))[4]
		before := b
		d.Decode(&b, Utmost, f)
		rate, want := float64(f.BitErrors)/float64(f.BitsChecked), math.Erfc(math.Pow(10, c.esN0/20)/math.Sqrt2)/2
		near := math.Abs(rate-want) < 3*math.Sqrt(want/float64(f.BitsChecked))
		if f.Outcome != c.outcome || f.Corrected < c.least || f.Corrected > c.most || f.Rescued != c.rescued ||
			f.Hopeless != c.hopeless || !near || b != before {
			t.Errorf("%g dB: outcome %d, %d corrected, rescued %v, hopeless %v, error rate %.3f",
				c.esN0, f.Outcome, f.Corrected, f.Rescued, f.Hopeless, rate)
		}
	}
}

// slip returns six frames with a slip some bytes into the fifth: symbols gained,
// or lost if negative, and a new orientation.
func slip(esN0 float64, at, gained int, from, to orientation) []int8 {
	soft := signal(6, esN0)
	at = 4*FrameBits + markerBits + 16*at + 6
	turn(soft[:at], from)
	turn(soft[at:], to)
	return slices.Concat(soft[:at], noise(max(gained, 0), 2), soft[at-min(gained, 0):])
}

func TestSlipInsideAFrameIsRepaired(t *testing.T) {
	for _, c := range []struct {
		gained   int
		from, to orientation
	}{
		{0, upright, swapped | negateG1}, {0, swapped, negateG2}, {0, upright, inverted},
		{2, upright, upright}, {-2, negateG1, negateG1}, {-1, inverted, inverted}, {1, upright, inverted},
		{16, upright, upright}, {-16, upright, upright}, {-32, swapped, swapped}, {32, upright, swapped | negateG2},
		{-94, upright, upright}, {-176, swapped, negateG1}, {-96, upright, inverted}, {-47, inverted, upright}, {-640, upright, upright},
	} {
		for _, at := range []int{500, 3, 41, 222, 985, 1015}[:sized(1, 6)] {
			at = min(at, codeblockSize-3+c.gained/16) // the next frame's marker stays
			got := decode(t, cut(HRIT, slip(2.5, at, c.gained, c.from, c.to)), Feedback)
			if !slices.Equal(got.serials, upTo(6)) {
				t.Errorf("%+v at byte %d: %+v", c, at, got)
			}
		}
	}
}

func TestByteSlipNearEitherEndYieldsNoRotatedFrame(t *testing.T) {
	for _, gained := range []int{16, -16, 32, -32}[:sized(1, 4)] {
		for from := 0; from < 64; from += sized(9, 1) {
			for _, at := range []int{from, codeblockSize - from} {
				if got := decode(t, cut(HRIT, slip(3, at, gained, upright, upright)), Deep); len(got.serials) < 5 {
					t.Errorf("%d symbols at byte %d: %+v", gained, at, got)
				}
			}
		}
	}
}

// Parity mends a block that is whole bytes out of place into a rotated frame.
func TestWholeBytesLostOrGainedYieldNoRotatedFrame(t *testing.T) {
	for _, bytes := range []int{-4, 1, -1, 2, -2, 3, -3, 4, 8, -12, 20, -20, 33, -40, 60, -60}[:sized(2, 16)] {
		for _, at := range []int{2, -2, 10} {
			for _, effort := range []Effort{Quick, Deep} {
				got := decode(t, cut(HRIT, slip(5, at, 16*bytes, upright, upright)), effort)
				if len(got.serials) < 5 {
					t.Errorf("%d bytes at byte %d: %+v", bytes, at, got)
				}
			}
		}
	}
}

func TestRotationIsRefusedEvenWithTheRightHeader(t *testing.T) {
	for _, lost := range []int{2, 7, 20, 48} {
		v := vcdu(4) // its bytes after the loss look like a header, once randomised
		v[lost], v[lost+1] = 0x70^pseudoNoise[0]^pseudoNoise[lost], 0xc0^pseudoNoise[1]^pseudoNoise[lost+1]
		v[lost+5] = pseudoNoise[5] ^ pseudoNoise[lost+5]
		cadu := AppendCADU(nil, v, true)
		stream := slices.Concat(cadus(4, true), cadu[:markerSize], cadu[markerSize+lost:], cadus(3, true))
		for _, invert := range []bool{false, true} {
			soft := modulate(stream, 6, 1)
			if invert {
				turn(soft[4*FrameBits+markerBits:], inverted)
			}
			for _, effort := range []Effort{Quick, Deep} {
				var f Frame
				if NewDecoder().Decode(&cut(HRIT, soft)[4], effort, &f); f.Outcome == Good && !bytes.Equal(f.VCDU[:], v) {
					t.Errorf("%d bytes lost, inverted %v, effort %d: a wrong frame", lost, invert, effort)
				}
			}
		}
	}
}

func TestVersionZeroIsTakenFromTheSatelliteAlone(t *testing.T) {
	for first, want := range map[byte]Outcome{0x30: Good, 0x70: Good, 0x45: Good, 0x05: Failed, 0xb0: Failed, 0xf0: Failed} {
		v := vcdu(0)
		v[0] = first
		var f Frame
		NewDecoder().Decode(&cut(HRIT, modulate(bytes.Repeat(AppendCADU(nil, v, true), 5), 4, 1))[3], Utmost, &f)
		if f.Outcome != want || want == Good && !bytes.Equal(f.VCDU[:], v) {
			t.Errorf("a frame that starts with %#x has outcome %d, want %d", first, f.Outcome, want)
		}
	}
}

// All of these pass the parity checks.
func TestCodewordsThatWereNotSentAsFramesAreRefused(t *testing.T) {
	inverse := codeblock(AppendCADU(nil, vcdu(0), true)[markerSize:])
	inverse.invert()
	for name, body := range map[string][]byte{
		"inverted":       inverse[:],
		"not randomised": AppendCADU(nil, vcdu(0), false)[markerSize:],
		"zeros":          make([]byte, codeblockSize),
		"constant":       bytes.Repeat([]byte{0xaa}, codeblockSize),
		"short cycle":    bytes.Repeat([]byte{0x70 ^ pseudoNoise[0], 0xc0 ^ pseudoNoise[1], 7}, codeblockSize/3),
	} {
		stream := bytes.Repeat(slices.Concat(marker[:], body), 4)
		if got := decode(t, cut(HRIT, modulate(stream, 6, 1)), Utmost); len(got.serials) != 0 || got.failed == 0 {
			t.Errorf("%s: %+v", name, got)
		}
	}
}

func TestNothingComesOfNoiseOrSilenceBetweenMarkers(t *testing.T) {
	n := sized(4, 50)
	for name, fill := range map[string]func(i int) []int8{
		"noise":   func(i int) []int8 { return noise(FrameBits, uint64(i)) },
		"silence": func(int) []int8 { return make([]int8, FrameBits) },
		"stuck":   func(i int) []int8 { return slices.Repeat([]int8{-128, int8(127 + i%2)}, FrameBits/2) },
	} {
		soft := signal(n, 8)
		for i := range n {
			copy(soft[i*FrameBits+markerBits:], fill(i)[markerBits:])
		}
		if got := decode(t, cut(HRIT, soft), Utmost); len(got.serials) != 0 || got.hopeless < n {
			t.Errorf("%s: %+v", name, got)
		}
	}
}

func TestNoWrongFrameWhereMostFail(t *testing.T) {
	n := sized(3, 60)
	for _, esN0 := range []float64{0.4, 0.6, 0.8} {
		if got := decode(t, cut(HRIT, signal(n, esN0)), Utmost); len(got.serials) == n && !testing.Short() {
			t.Errorf("%g dB is no longer a weak signal", esN0)
		}
	}
}

func TestGuessIsInTheRadiosOrientation(t *testing.T) {
	d, f, guess := NewDecoder(), new(Frame), new([BlockSize]int8)
	for o := range orientation(orientations) {
		b := cut(HRIT, slip(30, 400, 2*int(o)-8, o, (o+3)%orientations))[4]
		d.Decode(&b, Feedback, f)
		d.Guess(guess)
		agree := 0
		for i, v := range guess {
			if int(v)*int(b.Soft[i]) > 0 {
				agree++
			}
		}
		if agree < FrameBits-100 {
			t.Errorf("orientation %d: %d symbols agree", o, agree)
		}
	}
}

func TestDecodingDoesNotAllocate(t *testing.T) {
	blocks, d, f := cut(HRIT, signal(3, 1)), NewDecoder(), new(Frame)
	if n := testing.AllocsPerRun(8, func() {
		for i := range blocks {
			d.Decode(&blocks[i], Utmost, f)
		}
	}); n != 0 {
		t.Errorf("%g allocations", n)
	}
}

func BenchmarkDecoder(b *testing.B) {
	for _, esN0 := range []float64{8, 2, 1.4, 1.1, 0.8, 0} {
		blocks, d, f := cut(HRIT, signal(64, esN0)), NewDecoder(), new(Frame)
		b.Run(fmt.Sprintf("%gdB", esN0), func(b *testing.B) {
			for i := 0; b.Loop(); i++ {
				d.Decode(&blocks[i%len(blocks)], Utmost, f)
			}
		})
	}
}
