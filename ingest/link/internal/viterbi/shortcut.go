package viterbi

import (
	"encoding/binary"
	"math/bits"
	"unsafe"

	"github.com/hritfs/hritfs/ingest/link/internal/conv"
)

const (
	// The shortcut reads words of 64 steps, from leadBytes before the codeblock.
	leadBytes = 8
	words     = (leadBytes + Size + 7) / 8

	// It gives up on more failed checks than maxFailed in the first sampleWords.
	// That is an Es/N0 of about 6.5 dB for QPSK, where it is right one time in two.
	sampleWords, maxFailed = 16, 160

	lookAhead = 13 // checks that decide between errors

	inverse1, inverse2 = 0b11111, 0b10100 // G1·inverse1 + G2·inverse2 = 1
)

// A stream is one bit for each step, the earliest in bit 0.
type stream [words + 1]uint64

// Shortcut guesses the bytes of a strong signal, in a fraction of the time that
// Decode takes. It reports false if the signal is too weak to try. Its guess is
// not the likeliest and may be wrong, so it is only good if parity bears it out.
//
// Each coded stream times the other's generator is the same, so their sum is a
// row of checks that depends on the errors alone (Massey, 1963). Where errors
// are few, each is found from the next few checks. The code has an inverse, which
// then gives the data.
func (d *Decoder) Shortcut(out *[Size]byte, soft *Symbols, m Matrix) bool {
	symbols := soft[16*(Margin-leadBytes):]
	swap := int(m[0][1] & 1)
	flip1, flip2 := mask(m[0][swap] > 0), mask(m[1][1-swap] > 0)
	fastest.signs(&d.signs, (*[128 * words]int8)(symbols))
	var checks, data stream // the data is one step late
	var a, b history
	failed := 0
	for w := range words {
		a, b = history{d.signs[w][swap] ^ flip1, a.now}, history{d.signs[w][1-swap] ^ flip2, b.now}
		checks[w] = a.now ^ a.late(2) ^ a.late(3) ^ a.late(5) ^ a.late(6) ^ b.now ^ b.late(1) ^ b.late(2) ^ b.late(3) ^ b.late(6)
		data[w] = a.late(1) ^ a.late(2) ^ a.late(3) ^ a.late(4) ^ a.late(5) ^ b.late(3) ^ b.late(5)
		if failed += bits.OnesCount64(checks[w]); w == sampleWords-1 && failed > maxFailed {
			return false
		}
	}
	checks[0] &^= 1<<groupBits - 1 // they reach back before the first word
	mend(&data, &checks, symbols, swap)

	var bytes [8 * words]byte
	for w := range words {
		binary.BigEndian.PutUint64(bytes[8*w:], bits.Reverse64(data[w]>>1|data[w+1]<<63))
	}
	*out = [Size]byte(bytes[leadBytes:])
	return true
}

// A history is a word of a stream and the word before it.
type history struct{ now, before uint64 }

func (h history) late(steps uint) uint64 { return h.now<<steps | h.before>>(64-steps) }

func mask(set bool) uint64 {
	if set {
		return 1<<64 - 1
	}
	return 0
}

// signs holds, for each 64 pairs of symbols, the sign bits of the first and of the second.
type signs [words][2]uint64

// signsGo is the portable twin of the vector kernels. A product gathers eight bits at once.
func signsGo(dst *signs, soft *[128 * words]int8) {
	const high, every, gather = 0x8080808080808080, 0x0011001100110011, 1<<56 | 1<<41 | 1<<26 | 1<<11
	for w := range dst {
		raw := (*[128]byte)(unsafe.Pointer(&soft[128*w]))
		var first, second uint64
		for i := 0; i < len(raw); i += 16 {
			both := binary.LittleEndian.Uint64(raw[i:])&high>>7 | binary.LittleEndian.Uint64(raw[i+8:])&high>>3
			first = first>>8 | both&every*gather&(0xff<<56)
			second = second>>8 | both>>8&every*gather&(0xff<<56)
		}
		dst[w] = [2]uint64{first, second}
	}
}

// fewestErrors holds the fewest errors that fail a pattern of checks.
var fewestErrors = func() (table [1 << lookAhead]uint8) {
	for queue := []int{0}; len(queue) > 0; queue = queue[1:] {
		for i := range 2 * lookAhead {
			next := (queue[0] ^ [2]int{conv.G1, conv.G2}[i%2]<<(i/2)) % len(table)
			if next != 0 && table[next] == 0 {
				table[next], queue = table[queue[0]]+1, append(queue, next)
			}
		}
	}
	return table
}()

// mistakes says what each kind of error does to the checks and to the data, from
// the first check that it fails: one in a step's first bit, one in its second,
// and one in both bits of the step before.
var mistakes = [4]struct{ checks, data uint64 }{
	{conv.G2, inverse1 << 1},
	{conv.G1, inverse2 << 1},
	{(conv.G1 ^ conv.G2) >> 1, inverse1 ^ inverse2},
}

// mend undoes errors until no check fails. For the first that does, it takes the
// mistake that goes least against its symbols and leaves the fewest to come.
// Nothing in the loop branches on the data.
func mend(data, checks *stream, symbols []int8, swap int) {
	perError := 0
	for step := range 80 {
		perError += size(symbols[194*step])
	}
	perError = perError/200 + 1 // two fifths of a symbol's usual size
	for w := range words {
		now, next := checks[w], checks[w+1]
		for now != 0 {
			bit := uint(bits.TrailingZeros64(now)) % 64
			near, ahead := (*[4]int8)(symbols[128*w+2*int(bit)-2:]), now>>bit|next<<1<<(63-bit)
			toCome := func(kind int) int {
				return perError * int(fewestErrors[(ahead^mistakes[kind].checks)>>1%(1<<lookAhead)])
			}
			best := least((size(near[2+swap&1])+toCome(0))<<2, (size(near[3-swap&1])+toCome(1))<<2|1)
			m := &mistakes[least(best, (size(near[0])+size(near[1])+toCome(2))<<2|2)&3]
			now, next = now^m.checks<<bit, next^m.checks>>1>>(63-bit)
			data[w], data[w+1] = data[w]^m.data<<bit, data[w+1]^m.data>>1>>(63-bit)
		}
		checks[w+1] = next
	}
}

// size and least are abs and min. The compiler makes branches of those where an
// address depends on them.
func size(v int8) int    { return (int(v) ^ int(v>>7)) - int(v>>7) }
func least(a, b int) int { return b + (a-b)&((a-b)>>63) }
