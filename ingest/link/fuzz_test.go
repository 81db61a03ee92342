package link

import (
	"bytes"
	"slices"
	"testing"
)

// Random bytes never get past the markers, so the fuzzers splice theirs into a
// real stream. Whatever comes out must be a frame that went in.

func FuzzFramerAndDecoder(f *testing.F) {
	clean := signal(5, 2)
	f.Add([]byte{}, uint32(0), uint16(0), uint8(0), uint16(4096))
	f.Add([]byte{0x80, 0x7f, 0}, uint32(3*FrameBits+100), uint16(19), uint8(3), uint16(1))
	f.Add(make([]byte, 1500), uint32(2*FrameBits+5000), uint16(1500), uint8(5), uint16(60_000))
	f.Fuzz(func(t *testing.T, added []byte, at uint32, removed uint16, o uint8, size uint16) {
		soft := slices.Clone(clean[:int(at)%len(clean)])
		rest := clean[min(len(soft)+int(removed), len(clean)):]
		for _, v := range added {
			soft = append(soft, int8(v))
		}
		soft = append(soft, rest...)
		turn(soft[len(soft)-len(rest):], orientation(o%orientations))
		blocks := cut(Params{}, soft, int(size)+1)
		for i := 1; i < len(blocks); i++ {
			if blocks[i].Position <= blocks[i-1].Position {
				t.Fatalf("block %d is out of order", i)
			}
		}
		decode(t, blocks, Deep)
	})
}

func FuzzCADUReader(f *testing.F) {
	clean := [2][]byte{cadus(5, false), cadus(5, true)}
	f.Add([]byte{}, uint16(0), uint16(0), uint8(0))
	f.Add(marker[:], uint16(CADUSize+6), uint16(1), uint8(1))
	f.Add([]byte{1, 2, 3}, uint16(36), uint16(0), uint8(0)) // the end of this frame's parity resembles a marker
	f.Add(make([]byte, codeblockSize), uint16(2*CADUSize+markerSize), uint16(codeblockSize), uint8(1))
	f.Fuzz(func(t *testing.T, added []byte, at, removed uint16, form uint8) {
		stream := clean[form%2]
		from := int(at) % len(stream)
		_, _, _ = readCADUs(t, bytes.NewReader(slices.Concat(stream[:from], added, stream[min(from+int(removed), len(stream)):])))
	})
}
