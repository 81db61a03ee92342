package link

import (
	"encoding/binary"
	"math/bits"
	"unsafe"

	"github.com/hritfs/hritfs/ingest/link/internal/viterbi"
)

// orientation is one of the eight ways in which carrier phase and a radio's
// wiring can turn and mirror a pair of symbols. BPSK has only two of them,
// upright and inverted.
type orientation uint8

// To undo an orientation, swap the pair and then negate.
const (
	negateG1 orientation = 1 << iota
	negateG2
	swapped

	upright      orientation = 0
	inverted                 = negateG1 | negateG2
	orientations             = 8
)

// matrix returns the map from a received pair to G1 and G2.
func (o orientation) matrix() (m viterbi.Matrix) {
	swap := int(o / swapped)
	m[0][swap] = 1 - 2*int16(o&negateG1)
	m[1][1-swap] = 1 - int16(o&negateG2)
	return m
}

// undo writes received symbols to dst as they were sent. There must be an even
// number of them.
func (o orientation) undo(dst, received []int8) {
	to, from := asBytes(dst[:len(received)]), asBytes(received)
	for ; len(from) >= 8; to, from = to[8:], from[8:] {
		binary.LittleEndian.PutUint64(to, o.undoEight(binary.LittleEndian.Uint64(from)))
	}
	if len(from) > 0 {
		var last [8]byte
		copy(last[:], from)
		binary.LittleEndian.PutUint64(last[:], o.undoEight(binary.LittleEndian.Uint64(last[:])))
		copy(to, last[:])
	}
}

// undoEight does that for eight symbols in a word. -128 counts as -127.
func (o orientation) undoEight(x uint64) uint64 {
	const firsts, ones, signs = 0x00ff00ff00ff00ff, 0x0101010101010101, 0x8080808080808080
	if o&swapped != 0 {
		x = x>>8&firsts | x&firsts<<8
	}
	x |= x &^ (x&^signs + ^uint64(signs)) & signs >> 7
	negated := uint64(o&negateG1)*firsts | uint64(o&negateG2)*firsts<<7
	x ^= negated
	return (x&^signs + negated&ones) ^ x&signs
}

func asBytes(s []int8) []byte {
	return unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(s))), len(s))
}

// wrongSigns counts the received symbols that contradict the coded bits of all
// but the first byte of data.
func (o orientation) wrongSigns(received []int8, data []byte) (wrong int) {
	var sent [16]int8
	for i, b := range data[1:] {
		encodeByte(&sent, data[i], b)
		for j := 0; j < len(sent); j += 8 {
			got, want := binary.LittleEndian.Uint64(asBytes(received[16*i+j:])), binary.LittleEndian.Uint64(asBytes(sent[j:]))
			wrong += bits.OnesCount64((o.undoEight(got) ^ want) & 0x8080808080808080)
		}
	}
	return wrong
}

// reverse returns the orientation whose undoing is the doing of o.
func (o orientation) reverse() orientation {
	if o == swapped|negateG1 || o == swapped|negateG2 {
		return o ^ inverted
	}
	return o
}
