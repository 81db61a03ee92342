package main

import (
	"fmt"

	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

const (
	phaseBits  = 6  // as in package dsp
	tapRun     = 8  // likewise
	commonTaps = 16 // the length at two samples a symbol, which gets a loop of its own
)

// filtering holds the filter kernel's registers.
type filtering struct {
	isa
	src, rows cursor
	rowSize   reg.Register // in bytes
	at, step  reg.GPVirtual
}

// filter gives each output a vector of partial sums, and then folds as many of
// those as a vector has complex lanes into one vector of outputs.
func (v isa) filter() {
	v.begin("filter", "func(dst, src []complex64, rows []float32, taps int, at, step int64)")
	dst, count := slice("dst", complexSize), length("dst")
	f := filtering{v, slice("src", 0), slice("rows", 0), build.Load(build.Param("taps"), build.GP64()), build.GP64(), build.GP64()}
	build.Load(build.Param("at"), f.at)
	build.Load(build.Param("step"), f.step)
	build.SHLQ(operand.U8(3), f.rowSize)
	build.CMPQ(f.rowSize, operand.U32(commonTaps*complexSize))
	build.JNE(operand.LabelRef("other"))
	lanes := v.bytes / complexSize
	for _, loop := range []string{"common", "other"} {
		build.Label(loop)
		var sums []reg.VecVirtual
		for i := range lanes {
			sums = append(sums, f.output(loop == "common", i))
		}
		build.VMOVUPS(v.fold(sums), dst.Mem)
		build.ADDQ(operand.U8(v.bytes), dst.Base)
		build.SUBQ(operand.U8(lanes), count)
		build.JG(operand.LabelRef(loop))
		end()
	}
}

// output returns the partial sums of the next output.
func (f filtering) output(common bool, lane int) reg.VecVirtual {
	index, row := build.GP64(), build.GP64()
	build.MOVQ(f.at, index)
	build.SHRQ(operand.U8(32), index)
	build.MOVL(f.at.As32(), row.As32())
	build.SHRL(operand.U8(32-phaseBits), row.As32())
	build.IMULQ(f.rowSize, row)
	build.ADDQ(f.step, f.at)
	x, h := f.src.Idx(index, complexSize), f.rows.Idx(row, 1)

	sum := f.load(x)
	build.VMULPS(h, sum, sum)
	taps := func(x, h operand.Mem, from, to int) {
		for offset := from; offset < to*complexSize; offset += f.bytes {
			build.VFMADD231PS(h.Offset(offset), f.load(x.Offset(offset)), sum)
		}
	}
	if common {
		taps(x, h, f.bytes, commonTaps)
		return sum
	}
	taps(x, h, f.bytes, tapRun)
	build.LEAQ(x, index)
	build.LEAQ(h, row)
	offset, label := build.GP64(), fmt.Sprint("taps", lane)
	build.MOVQ(operand.U32(tapRun*complexSize), offset)
	build.Label(label)
	taps(operand.Mem{Base: index}.Idx(offset, 1), operand.Mem{Base: row}.Idx(offset, 1), 0, tapRun)
	build.ADDQ(operand.U8(tapRun*complexSize), offset)
	build.CMPQ(offset, f.rowSize)
	build.JL(operand.LabelRef(label))
	return sum
}

// fold returns a vector whose i-th complex lane is the total of sums[i].
func (v isa) fold(sums []reg.VecVirtual) reg.VecVirtual {
	for first := true; len(sums) > 1; first = false {
		var halved []reg.VecVirtual
		for i := 0; i < len(sums); i += 2 {
			a, b, even := sums[i], sums[i+1], v.vector()
			switch {
			case first:
				build.VUNPCKLPD(b, a, even)
				build.VUNPCKHPD(b, a, a)
			case v.wide():
				build.VSHUFF32X4(operand.U8(0x88), b, a, even)
				build.VSHUFF32X4(operand.U8(0xdd), b, a, a)
			default:
				build.VPERM2F128(operand.U8(0x20), b, a, even)
				build.VPERM2F128(operand.U8(0x31), b, a, a)
			}
			build.VADDPS(even, a, a)
			halved = append(halved, a)
		}
		sums = halved
	}
	return sums[0]
}

// halve gives each output a 128-bit lane, in which a pair of samples meets a pair
// of taps at a time. Neighbouring sums need the same samples, so each is loaded once.
func (v isa) halve() {
	const pairs, pairSize = commonTaps / 2, 2 * complexSize
	v.begin("halve", "func(dst, src []complex64, row []float32)")
	dst, src, row := slice("dst", complexSize), slice("src", pairSize), slice("row", 0)
	var taps [pairs]reg.VecVirtual
	for k := range taps {
		if taps[k] = v.vector(); v.wide() {
			build.VBROADCASTF32X4(row.Offset(k*pairSize), taps[k])
		} else {
			build.VBROADCASTF128(row.Offset(k*pairSize), taps[k])
		}
	}
	sort := v.evensFirst()
	lanes := v.bytes / pairSize
	runs(length("dst"), []cursor{dst, src}, func() {
		var sums [4]reg.VecVirtual
		for first := 0; first < run; first += len(sums) * lanes {
			for pair := range pairs + (len(sums)-1)*lanes {
				x := v.load(src.Offset((first + pair) * pairSize))
				for i := range sums {
					if k := pair - i*lanes; k == 0 {
						sums[i] = v.vector()
						build.VMULPS(taps[k], x, sums[i])
					} else if k > 0 && k < pairs {
						build.VFMADD231PS(taps[k], x, sums[i])
					}
				}
			}
			for i := 0; i < len(sums); i += 2 {
				outputs := v.fold(sums[i : i+2])
				sort(outputs)
				build.VMOVUPS(outputs, dst.Offset((first+i*lanes)*complexSize))
			}
		}
	})
	end()
}

// evensFirst returns a function that puts a vector's even complex lanes before its odd.
func (v isa) evensFirst() func(x reg.VecVirtual) {
	if !v.wide() {
		return func(x reg.VecVirtual) { build.VPERMPD(operand.U8(0xd8), x, x) }
	}
	bytes, order := build.GP64(), v.vector()
	build.MOVQ(operand.U64(0x0705030106040200), bytes)
	build.VMOVQ(bytes, order.AsX())
	build.VPMOVZXBQ(order.AsX(), order)
	return func(x reg.VecVirtual) { build.VPERMPD(x, order, x) }
}
