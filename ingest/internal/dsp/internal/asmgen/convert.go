package main

import (
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

func (v isa) widen8() {
	v.begin("widen8", "func(dst []complex64, src []byte, flip uint32, bias complex64)")
	dst, src, bias := slice("dst", complexSize), slice("src", 2), v.bias()
	bits := build.GP32()
	build.Load(build.Param("flip"), bits)
	build.MOVBLSX(bits.As8(), bits) // it is applied after the sign is extended
	flip := v.spreadBits(bits)
	v.vectors(length("dst"), []cursor{dst, src}, func(i int) {
		x := v.vector()
		build.VPMOVSXBD(v.at(src, i), x)
		build.VXORPS(flip, x, x)
		build.VCVTDQ2PS(x, x)
		build.VADDPS(bias, x, x)
		build.VMOVUPS(x, v.at(dst, i))
	})
	end()
}

func (v isa) widen16() {
	v.begin("widen16", "func(dst []complex64, src []byte, bias complex64)")
	dst, src, bias := slice("dst", complexSize), slice("src", 4), v.bias()
	v.vectors(length("dst"), []cursor{dst, src}, func(i int) {
		x := v.vector()
		build.VPMOVSXWD(v.at(src, i), x)
		build.VCVTDQ2PS(x, x)
		build.VADDPS(bias, x, x)
		build.VMOVUPS(x, v.at(dst, i))
	})
	end()
}

func (v isa) sanitise() {
	const lessOrEqual = 0x12 // and false for NaN
	v.begin("sanitise", "func(dst []complex64, src []byte, gain, limit float32, bias complex64)")
	dst, src, bias := slice("dst", complexSize), slice("src", complexSize), v.bias()
	gain, limit, magnitude := v.floatParam("gain"), v.floatParam("limit"), v.constant(0x7fffffff)
	v.vectors(length("dst"), []cursor{dst, src}, func(i int) {
		x, size := v.load(v.at(src, i)), v.vector()
		build.VFMADD213PS(bias, gain, x)
		build.VANDPS(magnitude, x, size)
		if v.wide() {
			keep := build.K()
			build.VCMPPS(operand.U8(lessOrEqual), limit, size, keep)
			build.VMOVAPS_Z(x, keep, x)
		} else {
			build.VCMPPS(operand.U8(lessOrEqual), limit, size, size)
			build.VANDPS(size, x, x)
		}
		build.VMOVUPS(x, v.at(dst, i))
	})
	end()
}

func (v isa) quantise() {
	v.begin("quantise", "func(dst []int8, src, gains []complex64, group int)")
	dst, src, gains := slice("dst", 2), slice("src", complexSize), slice("gains", complexSize)
	groups, lowest := length("gains"), v.constant(0x81818181)
	build.Label("group")
	re, im := v.spread(gains.Mem), v.spread(gains.Offset(4))
	runs(build.Load(build.Param("group"), build.GP64()), []cursor{dst, src}, func() {
		var words []reg.VecVirtual
		for i := range v.perRun() {
			x := v.load(v.at(src, i))
			v.multiply(x, re, im)
			build.VCVTPS2DQ(x, x)
			words = append(words, x)
		}
		for i := 0; i < len(words); i += len(words) / 2 {
			bytes := v.narrow(words[i:])
			build.VPMAXSB(lowest.AsX(), bytes, bytes)
			build.VMOVUPS(bytes, v.at(dst, i))
		}
	})
	build.ADDQ(operand.U8(complexSize), gains.Base)
	build.DECQ(groups)
	build.JG(operand.LabelRef("group"))
	end()
}

// narrow saturates the first sixteen 32-bit words to bytes.
func (v isa) narrow(words []reg.VecVirtual) reg.Register {
	x, bytes := words[0], build.XMM()
	if v.wide() {
		build.VPMOVSDB(x, bytes)
		return bytes
	}
	build.VPACKSSDW(words[1], x, x)
	build.VEXTRACTI128(operand.U8(1), x, bytes)
	build.VPACKSSWB(bytes, x.AsX(), bytes)
	build.VPSHUFD(operand.U8(0xd8), bytes, bytes) // packing works within halves
	return bytes
}
