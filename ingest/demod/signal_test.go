package demod_test

import (
	"bytes"
	"encoding/binary"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/hritfs/hritfs/ingest/demod"
	"github.com/hritfs/hritfs/ingest/internal/dsp"
	"github.com/hritfs/hritfs/ingest/link"
	"github.com/hritfs/hritfs/ingest/synth/modulate"
)

// A signal is a recording together with what was sent.
type signal struct {
	modulate.Config
	samples []byte
	coded   []int8
}

// transmit records some frames of fill, and then some of random data.
func transmit(tb testing.TB, c modulate.Config, fill, data int) signal {
	tb.Helper()
	if c.Link == (link.Params{}) {
		c.Link = link.HRIT
	}
	s := signal{Config: c}
	var out bytes.Buffer
	w, err := modulate.NewWriter(&out, c)
	if err != nil {
		tb.Fatal(err)
	}
	var encoder link.Encoder
	random := rand.NewChaCha8([32]byte{byte(c.Seed)})
	for i := range fill + data {
		vcdu := make([]byte, link.VCDUSize)
		if i >= fill {
			_, _ = random.Read(vcdu)
		}
		s.coded = encoder.Append(s.coded, link.AppendCADU(nil, vcdu, true))
		if err := w.WriteFrame(vcdu); err != nil {
			tb.Fatal(err)
		}
	}
	if err := w.Flush(); err != nil {
		tb.Fatal(err)
	}
	s.samples = out.Bytes()
	return s
}

// change passes the samples, which must be CF32, through a fault.
func (s *signal) change(fault func(x []complex64) []complex64) {
	x := make([]complex64, len(s.samples)/8)
	dsp.Sanitise(x, s.samples, 1, math.MaxFloat32, 0)
	s.samples = s.samples[:0]
	for _, v := range fault(x) {
		s.samples = binary.LittleEndian.AppendUint32(s.samples, math.Float32bits(real(v)))
		s.samples = binary.LittleEndian.AppendUint32(s.samples, math.Float32bits(imag(v)))
	}
}

func noise(seed uint64, n int, rms float32) []complex64 {
	rng := rand.New(rand.NewPCG(seed, 7))
	x := make([]complex64, n)
	for i := range x {
		x[i] = dsp.Scale(complex(float32(rng.NormFloat64()), float32(rng.NormFloat64())), rms/math.Sqrt2)
	}
	return x
}

// demodulate is told the format and the rate, and nothing else but offset.
func (s signal) demodulate(tb testing.TB, offset float64) ([]int8, demod.State) {
	tb.Helper()
	d, err := demod.New(demod.Config{Format: s.Format, Rate: s.Rate, Offset: offset})
	if err != nil {
		tb.Fatal(err)
	}
	return d.Flush(d.Append(nil, s.samples)), d.State()
}

// orient returns the part of soft that lines up with coded, as it was sent. It
// looks within the last reach symbols for where the stream ends.
func orient(soft, coded []int8, reach int) []int8 {
	const probe = 1024
	var best, end int
	var mix [2][2]int
	tail := coded[len(coded)-probe:]
	for e := len(soft); e >= max(len(soft)-reach, probe); e-- {
		var m [2][2]int
		for i, v := range soft[e-probe : e] {
			m[0][i%2] += int(v) * int(tail[i&^1])
			m[1][i%2] += int(v) * int(tail[i|1])
		}
		if score := m[0][0]*m[0][0] + m[0][1]*m[0][1] + m[1][0]*m[1][0] + m[1][1]*m[1][1]; score > best {
			best, end, mix = score, e, m
		}
	}
	out := make([]int8, len(coded))
	for part, m := range mix {
		from := 0
		if m[1]*m[1] > m[0]*m[0] {
			from = 1
		}
		for i := part; i < len(out); i += 2 {
			if k := end - len(coded) + i&^1 + from; k >= 0 {
				out[i] = soft[k] * int8(math.Copysign(1, float64(m[from])))
			}
		}
	}
	return out
}

// esN0 measures soft symbols against what was sent, in dB.
func esN0(soft, coded []int8, l link.Params) float64 {
	var along, power float64
	for i, v := range soft {
		along += float64(v) * float64(coded[i]) / float64(len(soft))
		power += float64(v) * float64(v) / float64(len(soft))
	}
	return 10 * math.Log10(along*along/(power-along*along)*float64(l.BitsPerSymbol)/2)
}

// loss returns by how many dB the soft symbols of the last frames fall short of
// a perfect demodulator's. One lost symbol or one slip of phase makes it huge.
func (s signal) loss(soft []int8, frames int) float64 {
	coded := s.coded[len(s.coded)-frames*link.FrameBits:]
	if len(soft) < link.FrameBits {
		return math.Inf(1)
	}
	return s.EsN0 - esN0(orient(slices.Clone(soft), coded, 256), coded, s.Link)
}
