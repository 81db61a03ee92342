package link

import (
	"bytes"
	"errors"
	"io"
	"slices"
	"testing"
	"testing/iotest"
)

func readCADUs(tb testing.TB, in io.Reader) (t tally, corrected int, err error) {
	tb.Helper()
	r, f := NewCADUReader(in), new(Frame)
	for err = r.Next(f); err == nil; err = r.Next(f) {
		t.add(tb, f)
		corrected += f.Corrected
	}
	return t, corrected, err
}

func junk(n int) []byte { return bytes.Repeat(vcdu(9)[8:], n/800+1)[:n] }

func TestCADUsInEveryForm(t *testing.T) {
	for form := range 4 {
		stream := cadus(80, form&1 != 0)
		for i := range stream {
			stream[i] ^= byte(form / 2 * 0xff)
		}
		for _, in := range []io.Reader{bytes.NewReader(stream), iotest.OneByteReader(bytes.NewReader(stream)), iotest.DataErrReader(bytes.NewReader(stream))} {
			got, _, err := readCADUs(t, in)
			if !slices.Equal(got.serials, upTo(80)) || got.failed != 0 || !errors.Is(err, io.EOF) {
				t.Errorf("form %d: %+v, %v", form, got, err)
			}
		}
	}
}

func TestDamagedCADUStreams(t *testing.T) {
	const at = 3 * CADUSize
	flip := func(from, n int) func([]byte) []byte {
		return func(s []byte) []byte {
			for i := range n {
				s[from+i] ^= 0x21
			}
			return s
		}
	}
	for name, c := range map[string]struct {
		damage            func([]byte) []byte
		lost              []int
		failed, corrected int
	}{
		"starts in a frame": {func(s []byte) []byte { return s[500:] }, []int{0}, 0, 0},
		"ends in a frame":   {func(s []byte) []byte { return s[:len(s)-500] }, []int{7}, 0, 0},
		"junk between":      {func(s []byte) []byte { return slices.Insert(s, at, junk(3001)...) }, nil, 0, 0},
		"marker errors":     {flip(at, 3), nil, 0, 0},
		"64 wrong bytes":    {flip(at+100, 64), nil, 0, 64},
		"65 wrong bytes":    {flip(at+100, 65), []int{3}, 1, 0},
		"bytes lost":        {func(s []byte) []byte { return slices.Delete(s, at+8, at+12) }, []int{3}, 1, 0},
		"bytes gained":      {func(s []byte) []byte { return slices.Insert(s, at+8, 1, 2, 3) }, []int{3}, 1, 0},
		"silent frame":      {func(s []byte) []byte { clear(s[at+markerSize : at+CADUSize]); return s }, []int{3}, 1, 0},
	} {
		for _, randomised := range []bool{false, true} {
			got, corrected, _ := readCADUs(t, bytes.NewReader(c.damage(cadus(8, randomised))))
			if !slices.Equal(got.serials, upTo(8, c.lost...)) || got.failed != c.failed || corrected != c.corrected {
				t.Errorf("%s, randomised %v: %+v, %d corrected", name, randomised, got, corrected)
			}
		}
	}
}

func TestFormMayChangeWithinAStream(t *testing.T) {
	got, _, _ := readCADUs(t, bytes.NewReader(slices.Concat(cadus(70, false), cadus(70, true), cadus(9, false))))
	if !slices.Equal(got.serials, slices.Concat(upTo(70), upTo(70), upTo(9))) {
		t.Errorf("%+v", got)
	}
}

func TestReadErrorComesAfterTheCADUsBeforeIt(t *testing.T) {
	broken := errors.New("cable pulled")
	got, _, err := readCADUs(t, io.MultiReader(bytes.NewReader(cadus(3, true)), iotest.ErrReader(broken)))
	if len(got.serials) != 3 || !errors.Is(err, broken) {
		t.Errorf("%+v, %v", got, err)
	}
}

func TestNoCADUInJunk(t *testing.T) {
	for _, stream := range [][]byte{nil, marker[:], junk(100_000), make([]byte, 5000), bytes.Repeat(marker[:], 1000)} {
		if got, _, err := readCADUs(t, bytes.NewReader(stream)); len(got.serials) != 0 || !errors.Is(err, io.EOF) {
			t.Errorf("%d bytes: %+v, %v", len(stream), got, err)
		}
	}
}

func BenchmarkCADUReader(b *testing.B) {
	stream, f := cadus(256, true), new(Frame)
	b.SetBytes(int64(len(stream)))
	for b.Loop() {
		for r := NewCADUReader(bytes.NewReader(stream)); r.Next(f) == nil; {
		}
	}
}
