//go:build !purego

// The kernel for NEON. walk.go says what it computes.
//
// V0-V15 hold the weights, four states each. A step cannot work in place, so it
// leaves its result in memory at R0, and the next loads it.

#include "textflag.h"

// Instructions on four floats that the assembler lacks. They take register
// numbers in Go's order, the destination last.
#define OP3(code, m, n, d) WORD $(code | (m)<<16 | (n)<<5 | (d))
#define FADD4(m, n, d)  OP3(0x4e20d400, m, n, d)
#define FMUL4(m, n, d)  OP3(0x6e20dc00, m, n, d)
#define FMLA4(m, n, d)  OP3(0x4e20cc00, m, n, d) // d += n * m
#define FADDP4(m, n, d) OP3(0x6e20d400, m, n, d) // sums of neighbours: n's, then m's

#define LOAD(base) \
	MOVD base, R6; \
	VLD1.P 64(R6), [V0.S4, V1.S4, V2.S4, V3.S4]; VLD1.P 64(R6), [V4.S4, V5.S4, V6.S4, V7.S4]; \
	VLD1.P 64(R6), [V8.S4, V9.S4, V10.S4, V11.S4]; VLD1 (R6), [V12.S4, V13.S4, V14.S4, V15.S4]

// BUTTERFLIES does four of them, with the step's branches in V16.
#define BUTTERFLIES(low, high) \
	FMOVQ (16*low)(R5), F17; FMOVQ (16*high)(R5), F18; \
	VTBL V17.B16, [V16.B16], V17.B16; VTBL V18.B16, [V16.B16], V18.B16; \
	FMUL4(17, low, 19); FMUL4(18, low, 20); FMLA4(18, high, 19); FMLA4(17, high, 20); \
	VST2.P [V19.S4, V20.S4], 32(R6)

#define SUM(a, b, c, d, to) FADD4(a, b, to); FADD4(c, d, 20); FADD4(20, to, to)

// FINISH stores four vectors times V16, plus V21.
#define FINISH(a, b, c, d) \
	VMOV V21.B16, V22.B16; VMOV V21.B16, V23.B16; VMOV V21.B16, V24.B16; VMOV V21.B16, V25.B16; \
	FMLA4(16, a, 22); FMLA4(16, b, 23); FMLA4(16, c, 24); FMLA4(16, d, 25); \
	VST1.P [V22.S4, V23.S4, V24.S4, V25.S4], 64(R0)

// func walkNEON(to, from, branches *float32, stride, steps int, picks *uint32, floor float32)
TEXT ·walkNEON(SB), NOSPLIT, $0-52
	MOVD  to+0(FP), R0
	MOVD  from+8(FP), R1
	MOVD  branches+16(FP), R2
	MOVD  stride+24(FP), R3
	MOVD  steps+32(FP), R4
	MOVD  picks+40(FP), R5
	FMOVS floor+48(FP), F21
	VDUP  V21.S[0], V21.S4
	LOAD(R1)

step:
	VLD1 (R2), [V16.S4]
	MOVD R0, R6
	BUTTERFLIES(0, 8)
	BUTTERFLIES(1, 9)
	BUTTERFLIES(2, 10)
	BUTTERFLIES(3, 11)
	BUTTERFLIES(4, 12)
	BUTTERFLIES(5, 13)
	BUTTERFLIES(6, 14)
	BUTTERFLIES(7, 15)
	LOAD(R0)
	ADD  R3, R2
	SUBS $1, R4
	BNE  step

	SUM(0, 1, 2, 3, 16)
	SUM(4, 5, 6, 7, 17)
	SUM(8, 9, 10, 11, 18)
	SUM(12, 13, 14, 15, 19)
	SUM(16, 17, 18, 19, 16)
	FADDP4(16, 16, 16)
	FADDP4(16, 16, 16)
	FMOVS $1.0, F17
	FDIVS F16, F17, F16
	VDUP  V16.S[0], V16.S4
	FINISH(0, 1, 2, 3)
	FINISH(4, 5, 6, 7)
	FINISH(8, 9, 10, 11)
	FINISH(12, 13, 14, 15)
	RET
