package place

import (
	"math"
	"math/bits"
)

// A texture is part of a row in the form that correlates best. It is without the
// limbs, which would drown the rest and are a witness of their own.
type texture struct {
	values []int8 // from -maxTexture to maxTexture
	norm   float64
}

const maxTexture = 31

// A feature turns differences into what is compared from row to row.
type feature func(differences []uint16) []int16

// plain keeps the differences. Even their noise tells of the row above, if the
// predictor looks there.
func plain(differences []uint16) []int16 {
	out := make([]int16, len(differences))
	for i, d := range differences {
		out[i] = int16(d)
	}
	return out
}

// smoothed sums them by fours, which weakens noise that tells nothing.
func smoothed(differences []uint16) []int16 {
	out := make([]int16, len(differences))
	for i := 3; i < len(differences); i++ {
		out[i] = int16(differences[i] + differences[i-1] + differences[i-2] + differences[i-3])
	}
	return out
}

// busyness is how much larger four differences are than the four before. It is
// seldom far wrong, and less often quite right.
func busyness(differences []uint16) []int16 {
	sizes := make([]uint16, len(differences))
	for i, d := range plain(differences) {
		sizes[i] = uint16(bits.Len(uint(int(d) * int(d))))
	}
	out := smoothed(sizes)
	for i := len(out) - 1; i >= 7; i-- {
		out[i] -= out[i-4]
	}
	clear(out[:min(7, len(out))])
	return out
}

func newTexture(differences []uint16, of feature) texture {
	const sampling = 8
	values, typical := of(differences), 0
	for i := 0; i < len(values); i += sampling {
		typical += abs(int(values[i])) * sampling
	}
	// Six times the mean fills the range, and anything larger is clipped.
	gain := maxTexture << 16 / (1 + 6*typical/len(values))
	t := make([]int8, len(values))
	for i, v := range values {
		t[i] = int8(min(max((int(v)*gain+1<<15)>>16, -maxTexture), maxTexture))
	}
	clearSpace(t, differences)
	energy := 1
	for _, v := range t {
		energy += int(v) * int(v)
	}
	return texture{t, math.Sqrt(float64(energy))}
}

// clearSpace clears the values at each run of zero differences, and at its limbs.
func clearSpace(values []int8, d []uint16) {
	const minSpace, limbWidth = 6, 24
	for i := 0; i+minSpace/2 <= len(d); i += minSpace / 2 {
		if d[i]|d[i+1]|d[i+2] != 0 {
			continue
		}
		first := i
		for first > 0 && d[first-1] == 0 {
			first--
		}
		for i < len(d) && d[i] == 0 {
			i++
		}
		if i-first >= minSpace {
			clear(values[max(first-limbWidth, 0):min(i+limbWidth, len(d))])
		}
	}
}

// correlate returns the correlation of row, less pad at each end, with above at
// each shift from -reach to reach.
//
// Three shifts share each multiplication, as 21-bit fields of one number.
func correlate(above, row texture, pad, reach int) []float64 {
	const field, terms = 21, 1024 // the most terms whose sum fits a field
	values := row.values[pad : len(row.values)-pad]
	r := make([]float64, (2*reach+3)/3*3)
	packed := make([]int64, terms+len(r))
	for at := 0; at < len(values); at += terms {
		some, source := values[at:min(at+terms, len(values))], above.values[pad-reach+at:]
		var word int64
		for i := min(len(packed), len(source)) - 1; i >= 0; i-- {
			word = word<<field + int64(source[i])
			packed[i] = word
		}
		for shift := 0; shift < len(r); shift += 3 {
			sum := dot(some, packed[shift:])
			for i := range 3 {
				low := sum << (64 - field) >> (64 - field)
				r[shift+i], sum = r[shift+i]+float64(low)/(above.norm*row.norm), (sum-low)>>field
			}
		}
	}
	return r[:2*reach+1]
}

func dot(a []int8, b []int64) (sum int64) {
	b = b[:len(a)]
	i := 0
	for ; i+4 <= len(a); i += 4 {
		a, b := (*[4]int8)(a[i:i+4]), (*[4]int64)(b[i:i+4])
		sum += int64(a[0])*b[0] + int64(a[1])*b[1] + int64(a[2])*b[2] + int64(a[3])*b[3]
	}
	for ; i < len(a); i++ {
		sum += int64(a[i]) * b[i]
	}
	return sum
}
