package ring

import (
	"bytes"
	"errors"
	"io"
	"math/rand/v2"
	"slices"
	"testing"
)

func TestOnlyWholeUnitsAreDropped(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 2000 {
		unit, size := 1+random.IntN(7), random.IntN(40)
		phase := random.IntN(unit)
		var sent []byte // each byte is the number of its unit
		for i := range 200 * unit {
			sent = append(sent, byte(i/unit))
		}
		dropped, overruns := 0, 0
		r := New(Config{Size: size, Unit: unit, Phase: phase, Dropped: func(n int, begins bool) {
			if dropped += n; begins {
				overruns++
			}
		}})
		got := slices.Clone(sent[:phase])
		for rest := sent[phase:]; len(rest) > 0; {
			n, _ := r.Write(rest[:1+random.IntN(min(30, len(rest)))])
			if rest = rest[n:]; r.n > 0 {
				dst := make([]byte, random.IntN(30))
				n, _ = r.Read(dst)
				got = append(got, dst[:n]...)
			}
		}
		r.End()
		rest, err := io.ReadAll(r)
		if got = append(got, rest...); err != nil || len(got)+dropped != len(sent) {
			t.Fatalf("got %d bytes and %v; %d of %d were dropped", len(got), err, dropped, len(sent))
		}
		gaps, next := 0, 0
		for u := range slices.Chunk(got, unit) {
			if bytes.Count(u, u[:1]) != unit || int(u[0]) < next {
				t.Fatalf("the unit %v is broken or out of order", u)
			}
			if int(u[0]) > next {
				gaps++
			}
			next = int(u[0]) + 1
		}
		if next < 200 {
			gaps++
		}
		if gaps != overruns {
			t.Fatalf("%d gaps were counted as %d overruns", gaps, overruns)
		}
	}
}

func TestAbortDiscardsWhatIsHeld(t *testing.T) {
	r := New(Config{Size: 9, Unit: 1})
	_, _ = r.Write([]byte("held"))
	r.Abort(io.ErrNoProgress)
	r.End()
	if n, err := r.Read(make([]byte, 9)); n != 0 || !errors.Is(err, io.ErrNoProgress) {
		t.Errorf("got %d bytes and %v", n, err)
	}
}
