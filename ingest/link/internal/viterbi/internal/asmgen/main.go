// Command asmgen writes package viterbi's kernel for AVX2 and AVX-512. It is
// described once, for vectors of either width; forward.go says what it computes.
//
// Each 128-bit lane serves one stretch, and eight vectors hold its 64 metrics.
// No instruction in the loop crosses lanes.
package main

import (
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"

	"github.com/hritfs/hritfs/ingest/link/internal/conv"
)

// These repeat package viterbi's, and its tests fail if they differ.
const (
	groupBits     = 6
	ownGroups     = 340
	stretchGroups = 372
	originsSize   = 256
	pinSize       = 2
	maxSymbol     = 14
	originMask    = 1<<groupBits - 1
	middle        = 512 << groupBits
	ruledOut      = (1023 - 2*groupBits*maxSymbol) << groupBits
)

type (
	vector  = reg.VecVirtual
	metrics [8]vector
	lane    [8]uint16
)

// A kernel is the code for one width of vector.
type kernel struct {
	lanes int
	table reg.Register
	rows  *[]lane // the constants, which both kernels share
}

func main() {
	build.ConstraintExpr("!purego")
	table := operand.NewDataAddr(operand.NewStaticSymbol("constants"), 0)
	var rows []lane
	kernel{lanes: 2, rows: &rows}.write("forwardAVX2", table)
	kernel{lanes: 4, rows: &rows}.write("forwardAVX512", table)
	kernel{lanes: 2, rows: &rows}.writeSigns(table)

	build.GLOBL("constants", build.RODATA|build.NOPTR)
	for i, row := range rows {
		for j := range 8 {
			w := row[j%2*4:]
			build.DATA(64*i+8*j, operand.U64(uint64(w[0])|uint64(w[1])<<16|uint64(w[2])<<32|uint64(w[3])<<48))
		}
	}
	build.Generate()
}

func (k kernel) write(name string, table operand.Mem) {
	build.TEXT(name, build.NOSPLIT, "func(origins *uint8, soft *int8, m *[2][2]int16, pins *uint8)")
	build.Pragma("noescape")
	origins, soft, matrix, pins := pointer("origins"), pointer("soft"), pointer("m"), pointer("pins")
	k.table = build.GP64()
	build.LEAQ(table, k.table)
	left := build.GP64()
	build.MOVQ(operand.U32(stretchGroups), left)

	var start metrics
	for j := range start {
		start[j] = k.vector()
		build.VMOVUPS(k.all(middle), start[j])
	}

	build.Label("group")
	now := start
	for j := range now {
		now[j] = k.op(build.VPADDW, k.states(j), now[j])
	}
	for _, costs := range k.costs(soft, matrix) {
		now = k.step(k.step(now, costs, 0), costs, 1)
	}
	k.store(origins, now)
	k.centre(start, now)
	build.TESTQ(pins.Base, pins.Base)
	build.JZ(operand.LabelRef("next"))
	k.pin(start, pins)
	build.ADDQ(operand.U8(pinSize), pins.Base)

	build.Label("next")
	build.ADDQ(operand.U8(2*groupBits), soft.Base)
	build.ADDQ(operand.U32(originsSize), origins.Base)
	build.DECQ(left)
	build.JNZ(operand.LabelRef("group"))
	build.VZEROUPPER()
	build.RET()
}

// writeSigns writes the twin of signsGo, which AVX2 does as quickly as AVX-512 could.
func (k kernel) writeSigns(table operand.Mem) {
	build.TEXT("gatherSigns", build.NOSPLIT, "func(dst *uint64, soft *int8, words int)")
	build.Pragma("noescape")
	dst, soft, left := pointer("dst"), pointer("soft"), build.Load(build.Param("words"), build.GP64())
	k.table = build.GP64()
	build.LEAQ(table, k.table)
	build.Label("word")
	for i := range 4 {
		v, bits := k.vector(), build.GP32()
		build.VMOVDQU(soft.Offset(32*i), v)
		build.VPSHUFB(k.constant(lane{0x0200, 0x0604, 0x0a08, 0x0e0c, 0x0301, 0x0705, 0x0b09, 0x0f0d}), v, v)
		build.VPERMQ(operand.U8(0xd8), v, v)
		build.VPMOVMSKB(v, bits)
		build.MOVW(bits.As16(), dst.Offset(2*i))
		build.SHRL(operand.U8(16), bits)
		build.MOVW(bits.As16(), dst.Offset(8+2*i))
	}
	build.ADDQ(operand.U8(16), dst.Base)
	build.ADDQ(operand.U32(128), soft.Base)
	build.DECQ(left)
	build.JNZ(operand.LabelRef("word"))
	build.VZEROUPPER()
	build.RET()
}

func pointer(name string) operand.Mem {
	return operand.Mem{Base: build.Load(build.Param(name), build.GP64())}
}

// costs returns the four branch costs of each of a group's steps, two steps to
// a vector.
func (k kernel) costs(soft, matrix operand.Mem) [3]vector {
	pairs := k.gather(soft, ownGroups*2*groupBits)
	// With a symbol in a word's high byte, the rounding product divides by 128.
	first := k.op(build.VPSLLW, operand.U8(8), pairs)
	second := k.op(build.VANDPS, k.all(0xff00), pairs)
	quantise := func(row operand.Mem) vector {
		a, b := k.vector(), k.vector()
		build.VPBROADCASTW(row, a)
		build.VPBROADCASTW(row.Offset(2), b)
		v := k.op(build.VPADDW, k.op(build.VPMULHRSW, a, first), k.op(build.VPMULHRSW, b, second))
		v = k.op(build.VPMAXSW, k.all(1<<16-maxSymbol), k.op(build.VPMINSW, k.all(maxSymbol), v))
		return k.op(build.VPSLLW, operand.U8(groupBits), v)
	}
	x, y := quantise(matrix), quantise(matrix.Offset(4))
	sum, difference := k.op(build.VPADDW, y, x), k.op(build.VPSUBW, y, x)
	negated := func(v vector) vector { return k.op(build.VPMULLW, k.all(0xffff), v) }
	early, late := k.op(build.VPUNPCKLWD, difference, sum), k.op(build.VPUNPCKHWD, difference, sum)
	minusEarly := negated(early)
	return [3]vector{
		k.op(build.VPUNPCKLDQ, minusEarly, early),
		k.op(build.VPUNPCKHDQ, minusEarly, early),
		k.op(build.VPUNPCKLDQ, negated(late), late),
	}
}

// step does the 32 butterflies of one data bit, with one half of costs.
func (k kernel) step(from metrics, costs vector, half int) (to metrics) {
	var cost vector
	for j := range 4 {
		if j%2 == 0 { // neither generator taps the bit that tells j from j+1
			cost = k.op(build.VPSHUFB, k.branches(j, half), costs)
		}
		low, high := from[j], from[j+4]
		even := k.op(build.VPMINUW, k.op(build.VPADDW, cost, low), k.op(build.VPSUBW, cost, high))
		odd := k.op(build.VPMINUW, k.op(build.VPSUBW, cost, low), k.op(build.VPADDW, cost, high))
		to[2*j], to[2*j+1] = k.op(build.VPUNPCKLWD, odd, even), k.op(build.VPUNPCKHWD, odd, even)
	}
	return to
}

// branches returns the shuffle that picks the costs for vector j's butterflies
// out of x+y, x-y, -x-y and y-x.
func (k kernel) branches(j, half int) operand.Mem {
	var shuffle lane
	for i := range shuffle {
		word := 4*half + [4]int{0, 1, 3, 2}[conv.Pair(uint8(2*(8*j+i)))]
		shuffle[i] = uint16(0x0100 + 0x0202*word)
	}
	return k.constant(shuffle)
}

func (k kernel) store(origins operand.Mem, m metrics) {
	for j := 0; j < len(m); j += 2 {
		a, b := k.op(build.VANDPS, k.all(originMask), m[j]), k.op(build.VANDPS, k.all(originMask), m[j+1])
		build.VMOVUPS(k.op(build.VPACKUSWB, b, a), origins.Offset(32*j))
	}
}

// centre sets dst to the costs alone, moved so that state 0 has the middle one.
func (k kernel) centre(dst, m metrics) {
	for j := range m {
		m[j] = k.op(build.VANDPS, k.all(0xffff&^originMask), m[j])
	}
	excess := k.op(build.VPSUBW, k.all(middle), k.op(build.VPSHUFB, k.all(0x0100), m[0]))
	for j := range m {
		build.VPSUBW(excess, m[j], dst[j])
	}
}

// pin rules out the states that contradict what is known.
func (k kernel) pin(m metrics, pins operand.Mem) {
	both := k.gather(pins, ownGroups*pinSize)
	mask, value := k.op(build.VPSHUFB, k.all(0x8000), both), k.op(build.VPSHUFB, k.all(0x8001), both)
	for j := range m {
		wrong := k.op(build.VANDPS, mask, k.op(build.VXORPS, k.states(j), value))
		floor := k.op(build.VPMULLW, k.all(ruledOut), k.op(build.VPMINUW, k.all(1), wrong))
		build.VPMAXUW(floor, m[j], m[j])
	}
}
