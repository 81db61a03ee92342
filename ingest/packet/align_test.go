package packet

import (
	"bytes"
	"io"
	"math/rand/v2"
	"slices"
	"testing"
	"testing/iotest"
)

func align(tb testing.TB, r io.Reader) (frames [][]byte, junk int64) {
	tb.Helper()
	a := NewAligner(func(vcdu []byte) error {
		frames = append(frames, bytes.Clone(vcdu))
		return nil
	})
	if _, err := io.Copy(a, r); err != nil {
		tb.Fatal(err)
	}
	if err := a.Flush(); err != nil {
		tb.Fatal(err)
	}
	return frames, a.Junk()
}

func noise(n int) []byte {
	data := make([]byte, n)
	_, _ = rand.NewChaCha8([32]byte{9}).Read(data)
	return data
}

func withHeader(frames [][]byte, b0, b1 byte) (changed [][]byte) {
	for _, frame := range frames {
		changed = append(changed, append([]byte{b0, b1}, frame[2:]...))
	}
	return changed
}

func TestAlignerFindsFramesAmongJunk(t *testing.T) {
	ours := new(air).send(testFile(1, 1, 0, 9000))
	for spacecraft, frames := range map[string][][]byte{"GK-2A": ours, "another": withHeader(ours, 0x45, 0)} {
		head, tail := bytes.Join(frames[:5], nil), bytes.Join(frames[5:], nil)
		for name, tc := range map[string]struct {
			stream []byte
			junk   int64
		}{
			"clean":             {slices.Concat(head, tail), 0},
			"mid-frame start":   {slices.Concat(frames[9][300:], head, tail), 592},
			"one stray byte":    {slices.Concat(head, []byte{0}, tail), 1},
			"long noise":        {slices.Concat(noise(5000), head, noise(3*frameSize), tail), 5000 + 3*frameSize},
			"zeros":             {slices.Concat(head, make([]byte, 4000), tail), 4000},
			"ends inside frame": {slices.Concat(head, tail, head[:500]), 0},
		} {
			for _, r := range []io.Reader{bytes.NewReader(tc.stream), iotest.OneByteReader(bytes.NewReader(tc.stream))} {
				if got, junk := align(t, r); !slices.EqualFunc(got, frames, bytes.Equal) || junk != tc.junk {
					t.Errorf("%s, %s: %d frames and %d bytes of junk, want the %d sent and %d", spacecraft, name, len(got), junk, len(frames), tc.junk)
				}
			}
		}
	}
}

func TestFrameCutShortDoesNotCostTheNext(t *testing.T) {
	frames := new(air).send(testFile(1, 1, 0, 9000))
	got, _ := align(t, bytes.NewReader(slices.Concat(frames[0], frames[1][:100], bytes.Join(frames[2:], nil))))
	if len(got) != len(frames) || !slices.EqualFunc(got[2:], frames[2:], bytes.Equal) {
		t.Errorf("got %d frames, want all %d with those after the cut intact", len(got), len(frames))
	}
}

func TestNoiseHasNoFrames(t *testing.T) {
	if frames, _ := align(t, bytes.NewReader(noise(1<<20))); len(frames) > 0 {
		t.Errorf("found %d frames", len(frames))
	}
}

func FuzzAligner(f *testing.F) {
	f.Add(slices.Concat(noise(7), fill(0), fill(1)), uint16(100))
	f.Fuzz(func(t *testing.T, stream []byte, split uint16) {
		at := min(int(split), len(stream))
		want, junk := align(t, bytes.NewReader(stream))
		got, _ := align(t, io.MultiReader(bytes.NewReader(stream[:at]), bytes.NewReader(stream[at:])))
		if !slices.EqualFunc(got, want, bytes.Equal) || junk > int64(len(stream)) {
			t.Fatalf("%d frames in two writes, %d in one, and %d bytes of junk", len(got), len(want), junk)
		}
	})
}
