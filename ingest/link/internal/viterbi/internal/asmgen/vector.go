package main

import (
	"slices"

	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
)

func (k kernel) vector() vector {
	if k.lanes == 4 {
		return build.ZMM()
	}
	return build.YMM()
}

// op returns the result of an instruction in a new vector. The operands are in
// the assembler's order, so a subtraction gives b - a.
func (k kernel) op(instruction func(...operand.Op), a, b operand.Op) vector {
	result := k.vector()
	instruction(a, b, result)
	return result
}

// gather loads each lane from stride bytes after the one before.
func (k kernel) gather(from operand.Mem, stride int) vector {
	v := k.vector()
	build.VMOVDQU(from, v.AsX())
	for i := 1; i < k.lanes; i++ {
		if k.lanes == 4 {
			build.VINSERTI32X4(operand.U8(i), from.Offset(i*stride), v, v)
		} else {
			build.VINSERTI128(operand.U8(i), from.Offset(i*stride), v, v)
		}
	}
	return v
}

// constant returns the address of a vector that has row in every lane.
func (k kernel) constant(row lane) operand.Mem {
	if !slices.Contains(*k.rows, row) {
		*k.rows = append(*k.rows, row)
	}
	return operand.Mem{Base: k.table, Disp: 64 * slices.Index(*k.rows, row)}
}

func (k kernel) all(w uint16) operand.Mem { return k.constant(lane{w, w, w, w, w, w, w, w}) }

// states returns the numbers of the states in vector j of the metrics.
func (k kernel) states(j int) operand.Mem {
	var row lane
	for i := range row {
		row[i] = uint16(8*j + i)
	}
	return k.constant(row)
}
