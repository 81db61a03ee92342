package span

import (
	"encoding/json"
	"math/rand/v2"
	"slices"
	"testing"
)

const size = 64

// bitmap is the obvious model of a set.
func bitmap(ranges []Range) (bits uint64) {
	for _, r := range ranges {
		for i := r.Offset; i < min(r.End(), size); i++ {
			bits |= 1 << i
		}
	}
	return bits
}

func TestSetsAgreeWithBitmaps(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	random := func() (ranges []Range) {
		for range rng.IntN(6) {
			ranges = append(ranges, Range{rng.Int64N(size - 10), rng.Int64N(10)})
		}
		return ranges
	}
	for range 2000 {
		ranges := random()
		a, b := Of(ranges...), Of(random()...)
		offset, length := rng.Int64N(size/2), rng.Int64N(size/2)
		window := bitmap([]Range{{offset, length}})
		for name, c := range map[string]struct {
			got  Set
			want uint64
		}{
			"Of":        {a, bitmap(ranges)},
			"Add":       {a.Add(offset, length), bitmap(a) | window},
			"Intersect": {a.Intersect(b), bitmap(a) & bitmap(b)},
			"Invert":    {a.Invert(size), ^bitmap(a)},
			"Window":    {a.Window(offset, length), bitmap(a) & window >> offset},
		} {
			if bitmap(c.got) != c.want || !slices.Equal(c.got, Of(c.got...)) {
				t.Fatalf("%s of %v, %v, %d+%d gave %v", name, a, b, offset, length, c.got)
			}
		}
		if a.Overlaps(offset, length) != (bitmap(a)&window != 0) || a.Total()+a.Invert(size).Total() != size {
			t.Fatalf("Overlaps or Total is wrong for %v, %d+%d", a, offset, length)
		}
	}
}

func TestClearStaysInsideData(t *testing.T) {
	data := []byte{1, 2, 3, 4}
	Set{{1, 1}, {3, 9}}.Clear(data)
	if !slices.Equal(data, []byte{1, 0, 3, 0}) {
		t.Errorf("got %v", data)
	}
}

func TestJSONIsPairs(t *testing.T) {
	text, err := json.Marshal(Set{{5, 2}})
	var back Set
	if err != nil || string(text) != "[[5,2]]" || json.Unmarshal(text, &back) != nil || !slices.Equal(back, Set{{5, 2}}) {
		t.Errorf("got %s, %v, %v", text, back, err)
	}
}
