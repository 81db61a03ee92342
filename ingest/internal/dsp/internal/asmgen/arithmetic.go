package main

import (
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

func (v isa) rotate() {
	v.begin("rotate", "func(dst, src []complex64, phasors *[16]complex64, step complex64)")
	dst, src := slice("dst", complexSize), slice("src", complexSize)
	table := cursor{operand.Mem{Base: build.Load(build.Param("phasors"), build.GP64())}, complexSize}
	stepRe, stepIm := v.complexParam("step")
	var phasors []reg.VecVirtual
	for i := range v.perRun() {
		phasors = append(phasors, v.load(v.at(table, i)))
	}
	count := length("dst")
	if v.wide() {
		v.rotateFours(dst, src, count, phasors, stepRe, stepIm)
	}
	v.vectors(count, []cursor{dst, src}, func(i int) { v.turn(v.at(dst, i), v.at(src, i), phasors[i], stepRe, stepIm) })
	for i, p := range phasors {
		build.VMOVUPS(p, v.at(table, i))
	}
	end()
}

// turn writes one vector times its phasors, and moves those on by a step.
func (v isa) turn(dst, src operand.Mem, phasors, stepRe, stepIm reg.VecVirtual) {
	re, im := v.vector(), v.vector()
	build.VMOVSLDUP(src, re)
	build.VMOVSHDUP(src, im)
	build.VMOVUPS(v.product(phasors, re, im), dst)
	v.multiply(phasors, stepRe, stepIm)
}

// product returns x times re + j·im in a new vector.
func (v isa) product(x, re, im reg.VecVirtual) reg.VecVirtual {
	r := v.vector()
	build.VMOVAPS(x, r)
	v.multiply(r, re, im)
	return r
}

// rotateFours does four runs a turn, and leaves one to four. Each step of a
// phasor waits for the last, and one run's are too few to fill that time.
func (v isa) rotateFours(dst, src cursor, count reg.Register, phasors []reg.VecVirtual, stepRe, stepIm reg.VecVirtual) {
	const many = 4
	for i := range (many - 1) * v.perRun() {
		phasors = append(phasors, v.product(phasors[i], stepRe, stepIm))
	}
	leap, re, im := v.vector(), v.vector(), v.vector()
	build.VUNPCKLPS(stepIm, stepRe, leap)
	for range many - 1 {
		v.multiply(leap, stepRe, stepIm)
	}
	build.VMOVSLDUP(leap, re)
	build.VMOVSHDUP(leap, im)

	build.Label("four")
	build.CMPQ(count, operand.U8(many*run))
	build.JLE(operand.LabelRef("run"))
	for i, p := range phasors {
		v.turn(v.at(dst, i), v.at(src, i), p, re, im)
	}
	build.ADDQ(operand.U32(many*run*complexSize), dst.Base)
	build.ADDQ(operand.U32(many*run*complexSize), src.Base)
	build.SUBQ(operand.U8(many*run), count)
	build.JMP(operand.LabelRef("four"))
}

func (v isa) butterflies() {
	v.begin("butterflies", "func(x, twiddles []complex64, half int)")
	low, twiddles, blocks := slice("x", complexSize), slice("twiddles", complexSize), length("twiddles")
	build.Label("block")
	half, high := build.Load(build.Param("half"), build.GP64()), cursor{operand.Mem{Base: build.GP64()}, complexSize}
	build.LEAQ(low.Idx(half, complexSize), high.Base)
	re, im := v.spread(twiddles.Mem), v.spread(twiddles.Offset(4))
	v.vectors(half, []cursor{low, high}, func(i int) {
		a, b, sum := v.load(v.at(low, i)), v.load(v.at(high, i)), v.vector()
		v.multiply(b, re, im)
		build.VADDPS(b, a, sum)
		build.VSUBPS(b, a, a)
		build.VMOVUPS(sum, v.at(low, i))
		build.VMOVUPS(a, v.at(high, i))
	})
	build.MOVQ(high.Base, low.Base)
	build.ADDQ(operand.U8(complexSize), twiddles.Base)
	build.DECQ(blocks)
	build.JG(operand.LabelRef("block"))
	end()
}

func returnComplex(re, im reg.Register) {
	build.VZEROUPPER()
	build.Store(re, build.ReturnIndex(0).Real())
	build.Store(im, build.ReturnIndex(0).Imag())
	build.RET()
}

func (v isa) sum() {
	v.begin("sum", "func(x []complex64) complex64")
	x, sums := slice("x", complexSize), v.zeros()
	v.vectors(length("x"), []cursor{x}, func(i int) {
		build.VADDPS(v.at(x, i), sums[i], sums[i])
	})
	returnComplex(parts(v.total(sums...)))
}

func (v isa) dot() {
	v.begin("dot", "func(x, y []complex64) complex64")
	x, y, straight, crossed := slice("x", complexSize), slice("y", complexSize), v.zeros(), v.zeros()
	v.vectors(length("x"), []cursor{x, y}, func(i int) {
		a, b := v.load(v.at(x, i)), v.load(v.at(y, i))
		build.VFMADD231PS(a, b, straight[i])
		build.VFMADD231PS(a, v.swapped(b), crossed[i])
	})
	re := both(v.total(straight...))
	minus, im := parts(v.total(crossed...))
	build.VSUBSS(minus, im, im)
	returnComplex(re, im)
}

// both adds the two parts of the lowest complex lane.
func both(x reg.Register) reg.Register {
	re, im := parts(x)
	build.VADDSS(re, im, im)
	return im
}

func (v isa) addTimes() {
	v.begin("addTimes", "func(dst, src []complex64, c complex64)")
	dst, src := slice("dst", complexSize), slice("src", complexSize)
	re, im := v.complexParam("c")
	v.vectors(length("dst"), []cursor{dst, src}, func(i int) {
		x := v.load(v.at(src, i))
		v.multiply(x, re, im)
		build.VADDPS(v.at(dst, i), x, x)
		build.VMOVUPS(x, v.at(dst, i))
	})
	end()
}

func (v isa) moments() {
	v.begin("moments", "func(x []complex64) (second, fourth float32)")
	x, seconds, fourths := slice("x", complexSize), v.zeros(), v.zeros()
	v.vectors(length("x"), []cursor{x}, func(i int) {
		squares := v.load(v.at(x, i))
		build.VMULPS(squares, squares, squares)
		power := v.swapped(squares)
		build.VADDPS(squares, power, power)
		build.VADDPS(squares, seconds[i], seconds[i])
		build.VFMADD231PS(squares, power, fourths[i])
	})
	second, fourth := both(v.total(seconds...)), both(v.total(fourths...))
	build.VZEROUPPER()
	build.Store(second, build.Return("second"))
	build.Store(fourth, build.Return("fourth"))
	build.RET()
}

func (v isa) fourth() {
	v.begin("fourth", "func(dst, src []complex64, group int, floor float32)")
	dst, src, groups := slice("dst", complexSize), slice("src", complexSize), length("dst")
	floor, one := v.floatParam("floor"), v.constant(0x3f800000)
	build.Label("group")
	sumRe, halfIm := v.zero(), v.zero()
	runs(build.Load(build.Param("group"), build.GP64()), []cursor{src}, func() {
		for i := 0; i < v.perRun(); i += 2 {
			low, high := v.load(v.at(src, i)), v.load(v.at(src, i+1))
			re, im, a, b, weight := v.vector(), v.vector(), v.vector(), v.vector(), v.vector()
			build.VSHUFPS(operand.U8(0x88), high, low, re)
			build.VSHUFPS(operand.U8(0xdd), high, low, im)
			build.VMULPS(re, im, b) // the square is a + jb
			build.VADDPS(b, b, b)
			build.VMULPS(re, re, a)
			build.VADDPS(floor, a, weight)
			build.VFNMADD231PS(im, im, a)
			build.VFMADD231PS(im, im, weight)
			build.VDIVPS(weight, one, weight)
			build.VMULPS(a, b, im)
			build.VMULPS(a, a, re)
			build.VFNMADD231PS(b, b, re)
			build.VFMADD231PS(re, weight, sumRe)
			build.VFMADD231PS(im, weight, halfIm)
		}
	})
	low := v.vector()
	build.VADDPS(halfIm, halfIm, halfIm)
	build.VUNPCKLPS(halfIm, sumRe, low)
	build.VUNPCKHPS(halfIm, sumRe, sumRe)
	build.VMOVSD(v.total(low, sumRe), dst.Mem)
	build.ADDQ(operand.U8(complexSize), dst.Base)
	build.DECQ(groups)
	build.JG(operand.LabelRef("group"))
	end()
}
