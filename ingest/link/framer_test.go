package link

import (
	"slices"
	"testing"
)

func TestEveryOrientationAndPairing(t *testing.T) {
	for o := range orientation(orientations) {
		for _, p := range []Params{HRIT, LRIT, {}} {
			if p == LRIT && o != upright && o != inverted {
				continue
			}
			soft := signal(3, 4)
			turn(soft, o)
			lead := 1000 + int(o)%2 // BPSK may start on either coded bit
			got := decode(t, cut(p, append(noise(lead, 2), soft...)), Quick)
			if !slices.Equal(got.serials, upTo(3)) || got.failed != 0 {
				t.Errorf("%q, orientation %d: %+v", p.Name, o, got)
			}
		}
	}
}

func TestBlocksDoNotDependOnWriteSizes(t *testing.T) {
	soft := slices.Concat(noise(30_001, 2), signal(9, 2), noise(sized(8, 40)*FrameBits+77, 3), signal(5, 2))
	want := cut(HRIT, soft)
	if got := decode(t, want, Feedback); len(got.serials) != 14 {
		t.Fatalf("%+v", got)
	}
	for _, sizes := range [][]int{{1}, {0, 7, 4099}, {FrameBits}, {FrameBits - 1}, {100_003, 3}} {
		if got := cut(HRIT, soft, sizes...); !slices.Equal(got, want) {
			t.Errorf("writes of %v: %d blocks, not the same %d", sizes, len(got), len(want))
		}
	}
}

func TestRuinedMarkersCostNoFrame(t *testing.T) {
	for _, ruined := range [][]int{{0}, {0, 1, 2}, {5}, {4, 5, 6}, {9}} {
		soft := signal(9, 5)
		for _, i := range ruined {
			copy(soft[i*FrameBits:], noise(markerBits, uint64(i)))
		}
		if got := decode(t, cut(HRIT, soft), Feedback); !slices.Equal(got.serials, upTo(9)) {
			t.Errorf("markers %v: %+v", ruined, got)
		}
	}
}

func TestFadeCostsOnlyTheFramesInIt(t *testing.T) {
	for _, length := range []int{1, 3, 7} {
		for _, moved := range []int{0, 4321} {
			soft := signal(8+length, 4)
			after := soft[(4+length)*FrameBits:]
			turn(after, swapped|negateG1)
			soft = slices.Concat(soft[:4*FrameBits], noise(length*FrameBits+moved, 2), after)
			got := decode(t, cut(HRIT, soft, 5000), Feedback)
			if !slices.Equal(got.serials, upTo(8+length, upTo(4+length, 0, 1, 2, 3)...)) {
				t.Errorf("%d frames and %d symbols: %+v", length, moved, got)
			}
		}
	}
}

func TestParityMakesUpForAStreamCutShortAtBothEnds(t *testing.T) {
	soft := signal(4, 6)
	got := decode(t, cut(HRIT, soft[16*40:len(soft)-16*40]), Quick)
	if !slices.Equal(got.serials, upTo(4)) || got.failed != 0 {
		t.Errorf("%+v", got)
	}
}

func TestLockComesWithMarkersAndGoesWithoutThem(t *testing.T) {
	f, b := NewFramer(HRIT), new(Block)
	for i, soft := range [][]int8{noise(9*FrameBits, 1), signal(5, 1), noise(9*FrameBits, 2)} {
		for f.Write(soft); f.Next(b); {
			if i == 0 {
				t.Fatal("a block from noise")
			}
		}
		if f.Locked() != (i == 1) {
			t.Errorf("part %d: locked is %v", i, f.Locked())
		}
	}
}

func TestFramerMemoryIsBounded(t *testing.T) {
	for name, soft := range map[string][]int8{"noise": noise(FrameBits, 1), "signal": signal(1, 8)[:FrameBits]} {
		f, b := NewFramer(HRIT), new(Block)
		for range 100 {
			for f.Write(soft); f.Next(b); {
			}
		}
		if len(f.soft) > 6*history {
			t.Errorf("%s: holds %d symbols", name, len(f.soft))
		}
	}
}

func BenchmarkFramer(b *testing.B) {
	for name, soft := range map[string][]int8{"noise": noise(16*FrameBits, 1), "signal": signal(16, 8)[:16*FrameBits]} {
		b.Run(name, func(b *testing.B) {
			f, block := NewFramer(HRIT), new(Block)
			b.SetBytes(int64(len(soft)))
			for b.Loop() {
				for f.Write(soft); f.Next(block); {
				}
			}
		})
	}
}

func TestAFalseMarkerIsNoSlip(t *testing.T) {
	for lost, want := range map[int]int64{0: 0, 40: 1} {
		soft := modulate(cadus(12, true), 6, 1)
		at := 5 * FrameBits
		copy(soft[at-300:], soft[at:at+markerBits]) // and a pulse covers the true one
		clear(soft[at : at+markerBits])
		f := NewFramer(HRIT)
		f.Write(slices.Delete(soft, 9*FrameBits+500, 9*FrameBits+500+lost))
		f.Flush()
		for b := new(Block); f.Next(b); {
		}
		if f.Slips() != want {
			t.Errorf("%d slips after losing %d symbols, want %d", f.Slips(), lost, want)
		}
	}
}
