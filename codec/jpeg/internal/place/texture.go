package place

import "math"

// A texture is part of a row in the form that correlates best. It is without the
// limbs, which would drown the rest and are a witness of their own.
type texture struct {
	values []int8 // from -maxTexture to maxTexture
	norm   float64
}

const maxTexture = 31

func (s *Scan) texture(differences []uint16) texture {
	const minSpace, limbWidth, sampling = 6, 24, 8
	// With predictor 1, noise says nothing of the row above, so it is smoothed.
	at := func(i int) int {
		if d := differences; s.Predictor == 1 && i >= 3 {
			return int(int16(d[i] + d[i-1] + d[i-2] + d[i-3]))
		}
		return int(int16(differences[i]))
	}
	typical := 0
	for i := 0; i < len(differences); i += sampling {
		typical += abs(at(i)) * sampling
	}
	// Six times the mean fills the range, and anything larger is clipped.
	gain := maxTexture << 16 / (1 + 6*typical/len(differences))
	t, zeros := make([]int8, len(differences)), 0
	for i := range t {
		t[i] = int8(min(max((at(i)*gain+1<<15)>>16, -maxTexture), maxTexture))
	}
	for i, d := range differences {
		if zeros >= minSpace && d != 0 {
			clear(t[max(i-zeros-limbWidth, 0):min(i+limbWidth, len(t))])
		}
		if zeros++; d != 0 {
			zeros = 0
		}
	}
	if zeros >= minSpace {
		clear(t[max(len(t)-zeros-limbWidth, 0):])
	}
	energy := 1
	for _, v := range t {
		energy += int(v) * int(v)
	}
	return texture{t, math.Sqrt(float64(energy))}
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
