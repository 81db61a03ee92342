package modulate

import (
	"encoding/binary"
	"io"
	"math"
	"math/rand/v2"

	"github.com/hritfs/hritfs/ingest/demod"
	"github.com/hritfs/hritfs/ingest/internal/dsp"
)

const (
	pulseSpan  = 24 // symbols under one pulse
	steadySpan = 16 // symbols over which the carrier's frequency and phase noise are held
)

// radio is the path from coded bits to recorded samples.
type radio struct {
	Config
	rng      *rand.Rand
	pulse    *dsp.Filter
	at, step dsp.Position // in symbols
	carrier  dsp.Mixer
	site     *site
	gain     float32 // of the signal
	sigma    float32 // of the noise in I, and in Q

	symbols []complex64
	samples []complex64
	out     []byte
}

func newRadio(c Config, rng *rand.Rand) *radio {
	perSymbol := c.Rate / c.Link.SymbolRate
	noise := perSymbol * math.Pow(10, -c.EsN0/10)
	gain := c.Level / math.Sqrt(1+noise)
	return &radio{
		Config:  c,
		rng:     rng,
		pulse:   dsp.NewFilter(pulseSpan, dsp.Pulse(perSymbol)),
		at:      dsp.At(rng.Float64()),
		step:    dsp.At((1 + c.PPM*1e-6) / perSymbol),
		carrier: dsp.Mixer{Frequency: c.Offset / c.Rate, Phase: c.Phase / (2 * math.Pi)},
		site:    newSite(c),
		gain:    float32(gain),
		sigma:   float32(gain * math.Sqrt(noise/2)),
		symbols: make([]complex64, pulseSpan),
		samples: make([]complex64, dsp.Run*int(math.Ceil(steadySpan*perSymbol/dsp.Run))),
	}
}

func (r *radio) send(w io.Writer, coded []int8) error {
	const writeSize = 1 << 18
	r.appendSymbols(coded)
	for {
		n := min(r.pulse.Count(len(r.symbols), r.at, r.step), len(r.samples))
		r.record(r.samples[:n])
		if n == 0 || len(r.out) >= writeSize {
			_, err := w.Write(r.out)
			r.out = r.out[:0]
			if n == 0 || err != nil {
				r.dropUsedSymbols()
				return err
			}
		}
	}
}

// appendSymbols maps bits to symbols of unit power. In QPSK, I carries G1.
func (r *radio) appendSymbols(coded []int8) {
	if r.Link.BitsPerSymbol == 1 {
		for _, bit := range coded {
			r.symbols = append(r.symbols, complex(float32(bit), 0))
		}
		return
	}
	for ; len(coded) >= 2; coded = coded[2:] {
		r.symbols = append(r.symbols, dsp.Scale(complex(float32(coded[0]), float32(coded[1])), math.Sqrt2/2))
	}
}

func (r *radio) dropUsedSymbols() {
	used := r.at.Index()
	r.symbols = r.symbols[:copy(r.symbols, r.symbols[used:])]
	r.at -= dsp.At(float64(used))
}

// record computes the next len(x) samples and appends them to r.out.
func (r *radio) record(x []complex64) {
	r.pulse.Apply(x, r.symbols, r.at, r.step)
	r.at += dsp.Position(len(x)) * r.step

	r.carrier.Mix(x, x)
	seconds := float64(len(x)) / r.Rate
	r.carrier.Frequency += r.Drift * seconds / r.Rate
	r.carrier.Phase += math.Sqrt(r.Linewidth*seconds/(2*math.Pi)) * r.rng.NormFloat64()

	dc := float32(r.DC * r.Level)
	for _, v := range r.site.apply(x) {
		i := r.gain*real(v) + r.sigma*float32(r.rng.NormFloat64()) + dc
		q := r.gain*imag(v) + r.sigma*float32(r.rng.NormFloat64())
		if r.SwapIQ {
			i, q = q, i
		}
		r.out = appendPart(appendPart(r.out, r.Format, i), r.Format, q)
	}
}

// appendPart appends I or Q, given as a share of full scale.
func appendPart(dst []byte, f demod.Format, v float32) []byte {
	if f == demod.CF32 {
		return binary.LittleEndian.AppendUint32(dst, math.Float32bits(v))
	}
	if v > 1 {
		v = 1
	} else if v < -1 {
		v = -1
	}
	switch f {
	case demod.CS8:
		return append(dst, byte(dsp.Round8(127*v)))
	case demod.CU8:
		return append(dst, byte(127.5*v+128))
	case demod.CS16:
		return binary.LittleEndian.AppendUint16(dst, uint16(int16(math.RoundToEven(math.MaxInt16*float64(v)))))
	default:
		return binary.LittleEndian.AppendUint32(dst, uint32(int32(math.RoundToEven(math.MaxInt32*float64(v)))))
	}
}
