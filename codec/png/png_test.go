package png

import (
	"bytes"
	"errors"
	"image"
	stdpng "image/png"
	"io"
	"math/rand/v2"
	"os/exec"
	"slices"
	"testing"

	"github.com/hritfs/hritfs/codec/testenv"
)

func pattern(dst []byte, y int) error {
	for i := range dst {
		dst[i] = byte(i*i + 31*y)
	}
	return nil
}

func allForms(t *testing.T, f Format) [][]byte {
	t.Helper()
	stored, err := io.ReadAll(io.NewSectionReader(NewReader(f, pattern, NewSums(f.Height)), 0, 1<<40))
	if err != nil || int64(len(stored)) != f.Size() {
		t.Fatalf("read %d bytes of %d: %v", len(stored), f.Size(), err)
	}
	var compressed, quick bytes.Buffer
	if err := errors.Join(Write(&compressed, f, pattern), WriteQuickly(&quick, f, pattern)); err != nil {
		t.Fatal(err)
	}
	return [][]byte{stored, compressed.Bytes(), quick.Bytes()}
}

var formats = []Format{{1, 1, Grey8, 0}, {33, 7, Grey16, 10}, {21, 300, RGB, 0}, {5, 9, RGBA, 0}, {32767, 17, Grey16, 16}}

func TestGoReadsEveryRow(t *testing.T) {
	for _, f := range formats {
		for _, file := range allForms(t, f) {
			m, err := stdpng.Decode(bytes.NewReader(file))
			if err != nil {
				t.Fatalf("%v: %v", f, err)
			}
			var got, want []byte
			switch m := m.(type) {
			case *image.Gray:
				got = m.Pix
			case *image.Gray16:
				got = m.Pix
			case *image.NRGBA:
				got = m.Pix
			case *image.RGBA:
				for pixel := range slices.Chunk(m.Pix, 4) {
					got = append(got, pixel[:3]...)
				}
			}
			for y := range f.Height {
				want = append(want, make([]byte, f.rowSize())...)
				_ = pattern(want[y*f.rowSize():], y)
			}
			if !bytes.Equal(got, want) {
				t.Errorf("%v: the pixels differ", f)
			}
		}
	}
}

func TestPngcheckFindsNoFault(t *testing.T) {
	for _, f := range formats {
		for _, file := range allForms(t, f) {
			check := exec.Command(testenv.Program(t, "pngcheck"))
			check.Stdin = bytes.NewReader(file)
			if out, err := check.CombinedOutput(); err != nil {
				t.Errorf("%v: %s", f, out)
			}
		}
	}
}

func TestAnyRangeReadsTheSame(t *testing.T) {
	f, rng := formats[2], rand.New(rand.NewPCG(1, 1))
	whole := allForms(t, f)[0]
	for range 300 {
		offset := rng.IntN(len(whole))
		part := make([]byte, rng.IntN(400))
		n, _ := NewReader(f, pattern, NewSums(f.Height)).ReadAt(part, int64(offset))
		if !bytes.Equal(part[:n], whole[offset:min(offset+len(part), len(whole))]) {
			t.Fatalf("%d bytes from %d differ", len(part), offset)
		}
	}
}

func TestOnlyRowsUnderTheRangeAreMade(t *testing.T) {
	f, made := Format{11000, 1100, Grey16, 10}, 0
	r := NewReader(f, func([]byte, int) error { made++; return nil }, NewSums(f.Height))
	for _, c := range []struct{ offset, length, rows int64 }{{0, 7 << 20, 0}, {f.Size() / 2, 100, 1}, {f.Size() - 20, 20, 1100}, {f.Size() - 20, 20, 1100}} {
		if _, err := r.ReadAt(make([]byte, c.length), c.offset); err != nil || int64(made) != c.rows {
			t.Errorf("after %+v, %d rows were made: %v", c, made, err)
		}
	}
}
