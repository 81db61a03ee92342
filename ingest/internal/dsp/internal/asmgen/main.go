// Command asmgen writes package dsp's kernels for AVX2 and AVX-512. Each is
// described once, for vectors of either width; portable.go says what it computes.
package main

import (
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// run is dsp.Run: every loop takes this many complex elements a turn.
const run = 16

const complexSize = 8

// An isa is a width of vector.
type isa struct {
	name  string
	bytes int
}

func main() {
	build.ConstraintExpr("!purego")
	for _, v := range []isa{{"AVX2", 32}, {"AVX512", 64}} {
		v.widen8()
		v.widen16()
		v.sanitise()
		v.rotate()
		v.filter()
		v.halve()
		v.butterflies()
		v.sum()
		v.dot()
		v.addTimes()
		v.moments()
		v.fourth()
		v.quantise()
	}
	build.Generate()
}

func (v isa) wide() bool { return v.bytes == 64 }

// perRun returns the number of vectors in a run.
func (v isa) perRun() int { return run * complexSize / v.bytes }

func (v isa) begin(name, signature string) {
	build.TEXT(name+v.name, build.NOSPLIT, signature)
	build.Pragma("noescape")
}

func end() {
	build.VZEROUPPER()
	build.RET()
}

func (v isa) vector() reg.VecVirtual {
	if v.wide() {
		return build.ZMM()
	}
	return build.YMM()
}

func (v isa) zero() reg.VecVirtual {
	r := v.vector()
	build.VXORPS(r, r, r)
	return r
}

// zeros returns an accumulator for each vector of a run.
func (v isa) zeros() (all []reg.VecVirtual) {
	for range v.perRun() {
		all = append(all, v.zero())
	}
	return all
}

func (v isa) load(from operand.Mem) reg.VecVirtual {
	r := v.vector()
	build.VMOVUPS(from, r)
	return r
}

// spread fills a vector with the lowest float of x.
func (v isa) spread(x operand.Op) reg.VecVirtual {
	r := v.vector()
	build.VBROADCASTSS(x, r)
	return r
}

// spreadBits fills a vector with the low 32 bits of a general register.
func (v isa) spreadBits(bits reg.Register) reg.VecVirtual {
	x := build.XMM()
	build.VMOVD(bits, x)
	return v.spread(x)
}

func (v isa) constant(bits uint32) reg.VecVirtual {
	r := build.GP32()
	build.MOVL(operand.U32(bits), r)
	return v.spreadBits(r)
}

// complexParam returns a parameter's real and imaginary parts, each in every lane.
func (v isa) complexParam(name string) (re, im reg.VecVirtual) {
	r, _ := build.Param(name).Real().Resolve()
	i, _ := build.Param(name).Imag().Resolve()
	return v.spread(r.Addr), v.spread(i.Addr)
}

func (v isa) floatParam(name string) reg.VecVirtual {
	p, _ := build.Param(name).Resolve()
	return v.spread(p.Addr)
}

// bias returns the parameter of that name in every complex lane.
func (v isa) bias() reg.VecVirtual {
	re, im := v.complexParam("bias")
	build.VUNPCKLPS(im, re, re)
	return re
}

// A cursor walks a slice parameter.
type cursor struct {
	operand.Mem
	size int // of the data for one complex element
}

func slice(name string, size int) cursor {
	return cursor{operand.Mem{Base: build.Load(build.Param(name).Base(), build.GP64())}, size}
}

func length(name string) reg.Register { return build.Load(build.Param(name).Len(), build.GP64()) }

// at returns the data for the i-th vector of the current run.
func (v isa) at(c cursor, i int) operand.Mem { return c.Offset(i * v.bytes / complexSize * c.size) }

// runs repeats body for count elements, moving the cursors on after each run.
func runs(count reg.Register, cursors []cursor, body func()) {
	build.Label("run")
	body()
	for _, c := range cursors {
		build.ADDQ(operand.U32(run*c.size), c.Base)
	}
	build.SUBQ(operand.U8(run), count)
	build.JG(operand.LabelRef("run"))
}

// vectors is runs with a body for each vector of the run.
func (v isa) vectors(count reg.Register, cursors []cursor, body func(i int)) {
	runs(count, cursors, func() {
		for i := range v.perRun() {
			body(i)
		}
	})
}

// swapped returns x with its real and imaginary parts exchanged.
func (v isa) swapped(x operand.Op) reg.VecVirtual {
	r := v.vector()
	build.VPERMILPS(operand.U8(0xb1), x, r)
	return r
}

// multiply multiplies x by re + j·im in place.
func (v isa) multiply(x, re, im reg.VecVirtual) {
	cross := v.swapped(x)
	build.VMULPS(im, cross, cross)
	build.VFMADDSUB213PS(cross, re, x)
}

// total adds up the complex lanes of some vectors, into the lowest.
func (v isa) total(all ...reg.VecVirtual) reg.Register {
	sum, high := all[0], v.vector()
	for _, r := range all[1:] {
		build.VADDPS(r, sum, sum)
	}
	if v.wide() {
		build.VEXTRACTF64X4(operand.U8(1), sum, high.AsY())
		build.VADDPS(high.AsY(), sum.AsY(), sum.AsY())
		build.VEXTRACTF32X4(operand.U8(1), sum.AsY(), high.AsX())
	} else {
		build.VEXTRACTF128(operand.U8(1), sum, high.AsX())
	}
	build.VADDPS(high.AsX(), sum.AsX(), sum.AsX())
	build.VMOVHLPS(sum.AsX(), sum.AsX(), high.AsX())
	build.VADDPS(high.AsX(), sum.AsX(), sum.AsX())
	return sum.AsX()
}

// parts splits the lowest complex lane of x into two floats.
func parts(x reg.Register) (re, im reg.Register) {
	im = build.XMM()
	build.VMOVSHDUP(x, im)
	return x, im
}
