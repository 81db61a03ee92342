// Command asmgen writes package rows's loops for AVX2. Each takes n vectors, at least one.
package main

import (
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

const vectorBytes = 32

type vector = reg.VecVirtual

func main() {
	build.ConstraintExpr("!purego")
	sum()
	add()
	put()
	adler()
	build.Generate()
}

func sum() {
	lastWord := constant("lastWord", func(i int) int { return 14 + i%2 })
	begin("sumVectors", "func(row *uint16, n int, start uint16) uint16")
	row, order := pointer("row"), load(lastWord)
	carry, all, v, t := build.YMM(), zero(), build.YMM(), build.YMM()
	build.VMOVD(build.Load(build.Param("start"), build.GP32()), carry.AsX())
	build.VPBROADCASTW(carry.AsX(), carry)
	loop(func() {
		build.VMOVDQU(row, v)
		for _, bytes := range []operand.U8{2, 4, 8} { // which sums each half by itself
			build.VPSLLDQ(bytes, v, t)
			build.VPADDW(t, v, v)
		}
		build.VPSHUFB(order, v, t)
		build.VPERM2I128(operand.U8(0x08), t, t, t) // the low half's total, in the high half alone
		build.VPADDW(t, v, v)
		build.VPSHUFB(order, v, t)
		build.VPERM2I128(operand.U8(0x11), t, t, t) // the whole total
		build.VPADDW(carry, v, v)
		build.VPADDW(t, carry, carry)
		build.VMOVDQU(v, row)
		build.VPOR(v, all, all)
	}, row)
	build.Store(fold(all, build.VPOR, 2).As16(), build.ReturnIndex(0))
	end()
}

func add() {
	begin("addVectors", "func(row, above *uint16, n int) uint16")
	row, above, all := pointer("row"), pointer("above"), zero()
	loop(func() {
		v := load(row)
		build.VPADDW(above, v, v)
		build.VMOVDQU(v, row)
		build.VPOR(v, all, all)
	}, row, above)
	build.Store(fold(all, build.VPOR, 2).As16(), build.ReturnIndex(0))
	end()
}

func put() {
	swapped := constant("swapped", func(i int) int { return i%16 ^ 1 })
	begin("putVectors", "func(dst *byte, counts *uint16, n, shift int)")
	dst, counts, order, shift := pointer("dst"), pointer("counts"), load(swapped), build.XMM()
	build.VMOVQ(build.Load(build.Param("shift"), build.GP64()), shift)
	loop(func() {
		v := load(counts)
		build.VPSLLW(shift, v, v)
		build.VPSHUFB(order, v, v)
		build.VMOVDQU(v, dst)
	}, dst, counts)
	end()
}

// adler sums the bytes, and each times its distance from the end.
func adler() {
	distances := constant("distances", func(i int) int { return vectorBytes - i })
	wordsOfOne := constant("wordsOfOne", func(i int) int { return 1 - i%2 })
	begin("adlerVectors", "func(data *byte, n int) (sum, weighted uint32)")
	data, weights, ones := pointer("data"), load(distances), load(wordsOfOne)
	nothing, total, earlier, weighted, t := zero(), zero(), zero(), zero(), build.YMM()
	loop(func() {
		v := load(data)
		build.VPADDD(total, earlier, earlier)
		build.VPSADBW(nothing, v, t)
		build.VPADDD(t, total, total)
		build.VPMADDUBSW(weights, v, t)
		build.VPMADDWD(ones, t, t)
		build.VPADDD(t, weighted, weighted)
	}, data)
	build.VPSLLD(operand.U8(5), earlier, earlier) // times vectorBytes
	build.VPADDD(earlier, weighted, weighted)
	plus := func(a, b, dst operand.Op) { build.VPADDD(a, b, dst) }
	build.Store(fold(total, plus, 4), build.Return("sum"))
	build.Store(fold(weighted, plus, 4), build.Return("weighted"))
	end()
}

func begin(name, signature string) {
	build.TEXT(name, build.NOSPLIT, signature)
	build.Pragma("noescape")
}

func end() {
	build.VZEROUPPER()
	build.RET()
}

// loop repeats body n times, and moves each pointer on by a vector.
func loop(body func(), pointers ...operand.Mem) {
	n := build.Load(build.Param("n"), build.GP64())
	build.Label("next")
	body()
	for _, p := range pointers {
		build.ADDQ(operand.U8(vectorBytes), p.Base)
	}
	build.DECQ(n)
	build.JNZ(operand.LabelRef("next"))
}

// fold joins a vector's elements, of so many bytes each, into one.
func fold(v vector, join func(a, b, dst operand.Op), size operand.U8) reg.GPVirtual {
	t, result := build.XMM(), build.GP32()
	build.VEXTRACTI128(operand.U8(1), v, t)
	join(t, v.AsX(), v.AsX())
	for bytes := operand.U8(8); bytes >= size; bytes /= 2 {
		build.VPSRLDQ(bytes, v.AsX(), t)
		join(t, v.AsX(), v.AsX())
	}
	build.VMOVD(v.AsX(), result)
	return result
}

// constant declares a vector, byte by byte.
func constant(name string, at func(i int) int) operand.Mem {
	m := build.GLOBL(name, build.RODATA|build.NOPTR)
	for word := 0; word < vectorBytes; word += 8 {
		var bits uint64
		for i := range 8 {
			bits |= uint64(at(word+i)) << (8 * i)
		}
		build.DATA(word, operand.U64(bits))
	}
	return m
}

func pointer(name string) operand.Mem {
	return operand.Mem{Base: build.Load(build.Param(name), build.GP64())}
}

func load(from operand.Mem) vector {
	v := build.YMM()
	build.VMOVDQU(from, v)
	return v
}

func zero() vector {
	v := build.YMM()
	build.VPXOR(v, v, v)
	return v
}
