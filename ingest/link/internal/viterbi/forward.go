package viterbi

import "github.com/hritfs/hritfs/ingest/link/internal/conv"

// A metric is cost<<6 | origin. At the start of each group the costs are moved
// so that state 0 has the middle one. A step changes a cost by at most
// 2*maxSymbol and any state leads to any other within a group, so costs start
// within 336 of the middle and move by at most 168: ten bits never overflow.
const (
	maxSymbol  = 14
	originMask = 1<<groupBits - 1
	middle     = 512 << groupBits
	ruledOut   = (1023 - groupSymbols*maxSymbol) << groupBits // the highest cost that cannot overflow
)

type metrics [conv.States]uint16

// butterflyBits holds G1<<1 | G2 of the branch from state s to state 2s.
var butterflyBits = func() (table [conv.States / 2]uint8) {
	for s := range table {
		table[s] = conv.Pair(uint8(2 * s))
	}
	return table
}()

// forwardGo fills d.origins. It is the portable twin of the vector kernels.
func forwardGo(d *Decoder, soft *Symbols, pinned bool) {
	m := &d.matrix
	for k := range stretches {
		var now, next metrics
		for g := range stretchGroups {
			group := k*ownGroups + g
			var before pin
			if pinned && g > 0 {
				before = d.pins[group-1]
			}
			now.restart(before)
			symbols := soft[group*groupSymbols:][:groupSymbols]
			for i := 0; i < groupSymbols; i += 4 {
				next.step(&now, m, symbols[i], symbols[i+1])
				now.step(&next, m, symbols[i+2], symbols[i+3])
			}
			for s, metric := range &now {
				d.origins[g][int(index(uint8(s)))+16*k] = uint8(metric & originMask)
			}
		}
	}
}

// restart centres the costs, rules out the states that contradict p, and makes
// each state its own origin.
func (m *metrics) restart(p pin) {
	shift := middle - m[0]&^originMask
	for s := range m {
		cost := m[s]&^originMask + shift
		if (uint8(s)^p.value)&p.mask != 0 {
			cost = ruledOut
		}
		m[s] = cost | uint16(s)
	}
}

// step sets m to the metrics one data bit after from.
func (m *metrics) step(from *metrics, matrix *Matrix, first, second int8) {
	x, y := quantise(&matrix[0], first, second), quantise(&matrix[1], first, second)
	costs := [4]int32{x + y, x - y, y - x, -x - y}
	for s, sent := range &butterflyBits {
		low, high, cost := int32(from[s]), int32(from[s+32]), costs[sent%4]
		m[2*s] = uint16(min(low+cost, high-cost))
		m[2*s+1] = uint16(min(low-cost, high+cost))
	}
}

// quantise returns one coded bit's symbol, scaled and clipped, as a metric.
func quantise(row *[2]int16, first, second int8) int32 {
	v := (int32(first)*int32(row[0]) + int32(second)*int32(row[1]) + 64) >> 7
	return min(max(v, -maxSymbol), maxSymbol) << groupBits
}
