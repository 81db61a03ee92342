package demod

import (
	"encoding/binary"
	"fmt"
	"math"
	"strings"
)

// Format is the encoding of a complex sample: I then Q, little-endian. The
// zero Format is unknown.
type Format int

// The sample formats.
const (
	CS8  Format = iota + 1 // signed 8-bit
	CU8                    // unsigned 8-bit, centred on 127.5
	CS16                   // signed 16-bit
	CS32                   // signed 32-bit
	CF32                   // IEEE 754 single precision, of any scale
)

var formats = [...]struct {
	name string
	size int
}{CS8: {"cs8", 2}, CU8: {"cu8", 2}, CS16: {"cs16", 4}, CS32: {"cs32", 8}, CF32: {"cf32", 8}}

// ParseFormat returns the Format of a name such as "cs8", in any letter case.
func ParseFormat(name string) (Format, bool) {
	for f := CS8; f <= CF32; f++ {
		if strings.EqualFold(name, formats[f].name) {
			return f, true
		}
	}
	return 0, false
}

// String returns the name that ParseFormat takes.
func (f Format) String() string {
	switch {
	case f == 0:
		return "unknown"
	case f.Size() == 0:
		return fmt.Sprintf("Format(%d)", int(f))
	}
	return formats[f].name
}

// Size returns the bytes in one complex sample, or 0 for an unknown Format.
func (f Format) Size() int {
	if f < CS8 || f > CF32 {
		return 0
	}
	return formats[f].size
}

// part returns the I or Q value at the start of b, in the format's own units.
func (f Format) part(b []byte) float64 {
	switch f {
	case CS8:
		return float64(int8(b[0]))
	case CU8:
		return float64(b[0]) - 127.5
	case CS16:
		return float64(int16(binary.LittleEndian.Uint16(b)))
	case CS32:
		return float64(int32(binary.LittleEndian.Uint32(b)))
	default:
		return float64(math.Float32frombits(binary.LittleEndian.Uint32(b)))
	}
}

// fullScale returns the size of a part at full scale.
func (f Format) fullScale() float64 {
	if f == CF32 {
		return 1
	}
	return math.Ldexp(1, 4*f.Size()-1)
}
