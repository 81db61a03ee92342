// Command asmgen writes package bcjr's kernel for AVX2; walk.go says what it
// computes. A step waits on the one before, so wider vectors would gain little.
package main

import (
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

const (
	vectorSize = 32
	one        = 0x3f800000
)

// weights holds the 64 states, eight to a vector.
type weights [8]reg.VecVirtual

func main() {
	build.ConstraintExpr("!purego")
	build.TEXT("walkSteps", build.NOSPLIT, "func(to, from, branches *float32, stride, steps int, picks *uint32, floor float32)")
	build.Pragma("noescape")
	to, from, branches, picks := pointer("to"), pointer("from"), pointer("branches"), pointer("picks")
	stride, steps := build.Load(build.Param("stride"), build.GP64()), build.Load(build.Param("steps"), build.GP64())

	var w weights
	for j := range w {
		w[j] = build.YMM()
		build.VMOVUPS(from.Offset(j*vectorSize), w[j])
	}
	build.Label("step")
	for j, v := range step(w, branches, picks) {
		build.VMOVAPS(v, w[j])
	}
	build.ADDQ(stride, branches.Base)
	build.DECQ(steps)
	build.JNZ(operand.LabelRef("step"))

	scale, floor := reciprocalOfSum(w), build.YMM()
	build.VBROADCASTSS(build.Load(build.Param("floor"), build.XMM()), floor)
	for j, v := range w {
		build.VFMADD213PS(floor, scale, v)
		build.VMOVUPS(v, to.Offset(j*vectorSize))
	}
	build.VZEROUPPER()
	build.RET()
	build.Generate()
}

func pointer(name string) operand.Mem {
	return operand.Mem{Base: build.Load(build.Param(name), build.GP64())}
}

// op returns the result of an instruction in a new vector.
func op(instruction func(...operand.Op), a, b operand.Op) reg.VecVirtual {
	result := build.YMM()
	instruction(a, b, result)
	return result
}

// halves returns two 128-bit halves of a and b, as VPERM2F128 selects them.
func halves(selector uint8, a, b reg.VecVirtual) reg.VecVirtual {
	result := build.YMM()
	build.VPERM2F128(operand.U8(selector), b, a, result)
	return result
}

func step(from weights, branches, picks operand.Mem) (to weights) {
	four := build.YMM()
	build.VBROADCASTF128(branches, four)
	for j := range 4 {
		low, high := from[j], from[j+4]
		straight := op(build.VPSHUFB, picks.Offset(j*vectorSize), four)
		crossed := op(build.VPSHUFB, picks.Offset((j+4)*vectorSize), four)
		even, odd := op(build.VMULPS, low, straight), op(build.VMULPS, low, crossed)
		build.VFMADD231PS(high, crossed, even)
		build.VFMADD231PS(high, straight, odd)
		a, b := op(build.VUNPCKLPS, odd, even), op(build.VUNPCKHPS, odd, even)
		to[2*j], to[2*j+1] = halves(0x20, a, b), halves(0x31, a, b)
	}
	return to
}

// reciprocalOfSum has its result in every lane.
func reciprocalOfSum(w weights) reg.VecVirtual {
	add := func(a, b reg.VecVirtual) reg.VecVirtual { return op(build.VADDPS, a, b) }
	sum := add(add(add(w[0], w[1]), add(w[2], w[3])), add(add(w[4], w[5]), add(w[6], w[7])))
	sum = add(sum, halves(0x01, sum, sum))
	sum = add(sum, op(build.VPERMILPS, operand.U8(0x4e), sum))
	sum = add(sum, op(build.VPERMILPS, operand.U8(0xb1), sum))
	bits, ones := build.GP32(), build.YMM()
	build.MOVL(operand.U32(one), bits)
	build.VMOVD(bits, ones.AsX())
	build.VBROADCASTSS(ones.AsX(), ones)
	return op(build.VDIVPS, sum, ones)
}
