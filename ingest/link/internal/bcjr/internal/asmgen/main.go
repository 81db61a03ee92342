// Command asmgen writes package bcjr's kernel for AVX2 and AVX-512. It is described
// once, for vectors of either width; walk.go says what it computes.
package main

import (
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

const (
	weightsSize = 256 // bytes
	one         = 0x3f800000
)

type vector = reg.VecVirtual

// A kernel is the code for one width of vector.
type kernel struct {
	size int       // of a vector, in bytes
	zips [2]vector // for AVX-512, the orders that interleave two vectors' low and high halves
}

func main() {
	build.ConstraintExpr("!purego")
	zips := build.GLOBL("zips", build.RODATA|build.NOPTR)
	for i := range 16 {
		build.DATA(8*i, operand.U64(uint64(i)|uint64(16+i)<<32))
	}
	kernel{size: 32}.write("walkAVX2", zips)
	kernel{size: 64}.write("walkAVX512", zips)
	build.Generate()
}

func (k kernel) wide() bool { return k.size == 64 }

func (k kernel) write(name string, zips operand.Mem) {
	build.TEXT(name, build.NOSPLIT, "func(to, from, branches *float32, stride, steps int, picks *uint32, floor float32)")
	build.Pragma("noescape")
	to, from, branches, picks := pointer("to"), pointer("from"), pointer("branches"), pointer("picks")
	stride, steps := build.Load(build.Param("stride"), build.GP64()), build.Load(build.Param("steps"), build.GP64())
	if k.wide() {
		k.zips = [2]vector{k.load(zips), k.load(zips.Offset(k.size))}
	}

	w := make([]vector, weightsSize/k.size)
	for j := range w {
		w[j] = k.load(from.Offset(j * k.size))
	}
	build.Label("step")
	for j, v := range k.step(w, branches, picks) {
		build.VMOVAPS(v, w[j])
	}
	build.ADDQ(stride, branches.Base)
	build.DECQ(steps)
	build.JNZ(operand.LabelRef("step"))

	scale, floor := k.reciprocalOfSum(w), k.vector()
	param, _ := build.Param("floor").Resolve()
	build.VBROADCASTSS(param.Addr, floor) // Load would use SSE, which among AVX costs Intel's cores more than the walk
	for j, v := range w {
		build.VFMADD213PS(floor, scale, v)
		build.VMOVUPS(v, to.Offset(j*k.size))
	}
	build.VZEROUPPER()
	build.RET()
}

func pointer(name string) operand.Mem {
	return operand.Mem{Base: build.Load(build.Param(name), build.GP64())}
}

func (k kernel) vector() vector {
	if k.wide() {
		return build.ZMM()
	}
	return build.YMM()
}

// op returns the result of an instruction in a new vector.
func (k kernel) op(instruction func(...operand.Op), operands ...operand.Op) vector {
	result := k.vector()
	instruction(append(operands, result)...)
	return result
}

func (k kernel) load(from operand.Mem) vector { return k.op(build.VMOVUPS, from) }

// lanes returns 128-bit lanes of a and b, as VPERM2F128 or VSHUFF32X4 selects them.
func (k kernel) lanes(selector uint8, a, b vector) vector {
	result := k.vector()
	if k.wide() {
		build.VSHUFF32X4(operand.U8(selector), b, a, result)
	} else {
		build.VPERM2F128(operand.U8(selector), b, a, result)
	}
	return result
}

func (k kernel) step(from []vector, branches, picks operand.Mem) (to []vector) {
	spread, half := build.VBROADCASTF32X4, len(from)/2
	if !k.wide() {
		spread = func(o ...operand.Op) { build.VBROADCASTF128(o[0], o[1]) }
	}
	four := k.op(spread, branches)
	for j := range half {
		low, high := from[j], from[j+half]
		straight := k.op(build.VPSHUFB, picks.Offset(j*k.size), four)
		crossed := k.op(build.VPSHUFB, picks.Offset((j+half)*k.size), four)
		even, odd := k.op(build.VMULPS, low, straight), k.op(build.VMULPS, low, crossed)
		build.VFMADD231PS(high, crossed, even)
		build.VFMADD231PS(high, straight, odd)
		to = append(to, k.interleave(even, odd)...)
	}
	return to
}

func (k kernel) interleave(even, odd vector) []vector {
	if !k.wide() {
		a, b := k.op(build.VUNPCKLPS, odd, even), k.op(build.VUNPCKHPS, odd, even)
		return []vector{k.lanes(0x20, a, b), k.lanes(0x31, a, b)}
	}
	first := k.op(build.VMOVAPS, even)
	build.VPERMT2PS(odd, k.zips[0], first)
	build.VPERMT2PS(odd, k.zips[1], even)
	return []vector{first, even}
}

// reciprocalOfSum has its result in every lane.
func (k kernel) reciprocalOfSum(w []vector) vector {
	add := func(a, b vector) vector { return k.op(build.VADDPS, a, b) }
	for len(w) > 1 {
		w = append(w[2:len(w):len(w)], add(w[0], w[1]))
	}
	sum := w[0]
	if k.wide() {
		sum = add(sum, k.lanes(0x4e, sum, sum))
		sum = add(sum, k.lanes(0xb1, sum, sum))
	} else {
		sum = add(sum, k.lanes(0x01, sum, sum))
	}
	sum = add(sum, k.op(build.VPERMILPS, operand.U8(0x4e), sum))
	sum = add(sum, k.op(build.VPERMILPS, operand.U8(0xb1), sum))
	bits, ones := build.GP32(), k.vector()
	build.MOVL(operand.U32(one), bits)
	build.VMOVD(bits, ones.AsX())
	build.VBROADCASTSS(ones.AsX(), ones)
	return k.op(build.VDIVPS, sum, ones)
}
