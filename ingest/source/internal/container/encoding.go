package container

import (
	"encoding/binary"
	"io"
	"math"

	"github.com/hritfs/hritfs/ingest/demod"
)

// An encoding is how a container stores one value, I or Q.
type encoding struct {
	size                       int // bytes
	spareBits                  int // at the top of a signed value, which only repeat its sign
	float, unsigned, bigEndian bool
}

// native holds the encodings that the demodulator reads as they are.
var native = map[encoding]demod.Format{
	{size: 1}:                 demod.CS8,
	{size: 1, unsigned: true}: demod.CU8,
	{size: 2}:                 demod.CS16,
	{size: 4}:                 demod.CS32,
	{size: 4, float: true}:    demod.CF32,
}

func (e encoding) valid() bool {
	if e.float {
		return e.size == 4 || e.size == 8
	}
	return e.size >= 1 && e.size <= 4
}

// samples returns the values of r in a format that the demodulator reads.
func (e encoding) samples(r io.Reader) (io.Reader, demod.Format) {
	if format, ok := native[e]; ok {
		return r, format
	}
	c := &converter{r: r, from: e, in: make([]byte, 0, 32<<10)}
	if e.float {
		return c, demod.CF32
	}
	return c, demod.CS32
}

// widen returns a value as the bits of a float32 or of a full-scale int32.
func (e encoding) widen(value []byte) uint32 {
	var bits uint64
	for i := range value {
		if !e.bigEndian {
			i = len(value) - 1 - i
		}
		bits = bits<<8 | uint64(value[i])
	}
	if e.size == 8 {
		return math.Float32bits(float32(math.Float64frombits(bits)))
	}
	wide := uint32(bits) << (32 - 8*e.size)
	if e.unsigned {
		wide ^= 1 << 31
	}
	return uint32(min(max(int64(int32(wide))<<e.spareBits, math.MinInt32), math.MaxInt32))
}

// A converter widens each value of a stream.
type converter struct {
	r       io.Reader
	from    encoding
	in      []byte // less than one value, between reads
	out     []byte
	emitted int // of out
	err     error
}

func (c *converter) Read(dst []byte) (int, error) {
	for c.emitted == len(c.out) {
		if c.err != nil {
			return 0, c.err
		}
		var n int
		n, c.err = c.r.Read(c.in[len(c.in):cap(c.in)])
		rest := c.in[:len(c.in)+n]
		for c.out, c.emitted = c.out[:0], 0; len(rest) >= c.from.size; rest = rest[c.from.size:] {
			c.out = binary.LittleEndian.AppendUint32(c.out, c.from.widen(rest[:c.from.size]))
		}
		c.in = append(c.in[:0], rest...)
	}
	n := copy(dst, c.out[c.emitted:])
	c.emitted += n
	return n, nil
}
