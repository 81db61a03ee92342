package demod

import (
	"math"
	"math/bits"
)

// GuessFormat tells the format of raw samples from their statistics. It reports
// false for silence, and for bytes that are not like a radio's in any format.
//
// A radio's samples are close to Gaussian. So the right format is the one in
// which a Gaussian model would store them in the fewest bits.
func GuessFormat(raw []byte) (Format, bool) {
	const least, most = 512, 1 << 16 // bytes
	if len(raw) < least {
		return 0, false
	}
	raw = raw[:len(raw)&^7]
	raw = raw[max(len(raw)-most, 0):] // the start may be silence, or a radio settling
	best, fewest := Format(0), math.Inf(1)
	for f := CS8; f <= CF32; f++ {
		limit := 8 + 0.2/float64(f.Size()) // random bytes take 0.5 bit a sample more than they hold
		if n := gaussianBits(raw, f); n < min(fewest, limit) {
			best, fewest = f, n
		}
	}
	return best, best != 0
}

// gaussianBits returns the bits that each byte of raw would take, or +Inf if the
// values in that format cannot be I and Q.
func gaussianBits(raw []byte, f Format) float64 {
	size := f.Size() / 2
	var sum, squares [2]float64 // of I and of Q
	var count, exponents float64
	var used uint32 // bits that are set in any integer
	for i := 0; i < len(raw); i += size {
		v := f.part(raw[i:])
		if math.IsNaN(v) || math.IsInf(v, 0) {
			continue
		}
		sum[i/size%2] += v
		squares[i/size%2] += v * v
		count++
		if f != CF32 {
			used |= uint32(int32(v))
		} else if v != 0 {
			exponents += float64(math.Ilogb(v))
		}
	}
	var mean, variance [2]float64
	for i := range mean {
		mean[i] = sum[i] / (count / 2)
		variance[i] = squares[i]/(count/2) - mean[i]*mean[i]
	}
	sigma := math.Sqrt((variance[0] + variance[1]) / 2)
	balanced := variance[0] < 4*variance[1] && variance[1] < 4*variance[0]
	centred := min(math.Abs(mean[0]), math.Abs(mean[1])) < max(sigma, 0.05*f.fullScale())
	if !balanced || !centred || count < 0.99*float64(len(raw)/size) {
		return math.Inf(1)
	}
	// The values' step: some programs put few bits at the top of a wide integer.
	logStep := float64(bits.TrailingZeros32(used) % 32)
	if f == CF32 {
		logStep = min(exponents/count, math.Log2(sigma)) - 23
	}
	return (math.Log2(sigma*math.Sqrt(2*math.Pi*math.E)) - logStep) / float64(size)
}
