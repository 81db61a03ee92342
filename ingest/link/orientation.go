package link

import "github.com/hritfs/hritfs/ingest/link/internal/viterbi"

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
	swap := int(o / swapped % 2)
	first, second := &signed[o&negateG1], &signed[o&negateG2/negateG2]
	dst = dst[:len(received)]
	for i := 0; i+1 < len(received); i += 2 {
		pair := (*[2]int8)(received[i:])
		dst[i], dst[i+1] = first[uint8(pair[swap])], second[uint8(pair[swap^1])]
	}
}

// signed holds each symbol as it is and negated. -128 counts as -127.
var signed = func() (table [2][256]int8) {
	for i := range 256 {
		v := max(int8(i), -127)
		table[0][i], table[1][i] = v, -v
	}
	return table
}()

// wrongSigns counts the received symbols that contradict the coded bits of all
// but the first byte of data.
func (o orientation) wrongSigns(received []int8, data []byte) (wrong int) {
	var got, want [16]int8
	for i, b := range data[1:] {
		o.undo(got[:], received[16*i:][:16])
		encodeByte(&want, data[i], b)
		for j := range got {
			wrong += int(uint8(got[j]^want[j]) >> 7)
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
