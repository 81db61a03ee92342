package demod

import "github.com/hritfs/hritfs/ingest/internal/dsp"

// Refit corrects the carrier phase of QPSK soft symbols, given a guess at what
// was sent: ±1 for each, or 0 where there is none. The guess may be wrong here
// and there. A known symbol says eight times as much of the phase as an unknown
// one does at a weak level, so this follows phase noise that tracking cannot.
//
// It reports whether it found an error worth correcting; if not, soft is unchanged.
func Refit(soft, guess []int8) bool {
	const group, most = 16, 1 << 11
	var room [3][most]complex64
	n := min(len(soft)/2/group, most)
	votes, phases, trial := room[0][:n], room[1][:n], room[2][:n]
	for g := range votes {
		var along, across int32
		s, t := soft[2*g*group:][:2*group], guess[2*g*group:][:2*group]
		for i := 0; i < 2*group; i += 2 {
			along += int32(s[i])*int32(t[i]) + int32(s[i+1])*int32(t[i+1])
			across += int32(s[i+1])*int32(t[i]) - int32(s[i])*int32(t[i+1])
		}
		votes[g] = complex(float32(along), float32(across))
	}

	// A group's own vote is left out, or a wrong guess would confirm itself.
	unchanged := float64(real(dsp.Sum(votes)))
	best := unchanged
	for _, decay := range []float32{0.6, 0.75, 0.85, 0.92, 0.97} {
		neighbours(trial, votes, decay)
		if score := agreement(trial, votes); score > best {
			best, phases, trial = score, trial, phases
		}
	}
	if best <= unchanged*(1+2e-4) {
		return false
	}
	for g, p := range phases {
		if dsp.Power(p) == 0 {
			continue
		}
		undo := dsp.Scale(dsp.Conj(p), 1/length(p))
		for s := soft[2*g*group:][:2*group]; len(s) >= 2; s = s[2:] {
			y := dsp.Mul(complex(float32(s[0]), float32(s[1])), undo)
			s[0], s[1] = dsp.Round8(real(y)), dsp.Round8(imag(y))
		}
	}
	return true
}
