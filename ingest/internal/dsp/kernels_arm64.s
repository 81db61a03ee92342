//go:build !purego

// The kernels for NEON. portable.go says what each computes.

#include "textflag.h"

// Vector instructions that the assembler lacks. They take register numbers in
// Go's order, the destination last, and work on four floats unless noted.
#define OP3(code, m, n, d) WORD $(code | (m)<<16 | (n)<<5 | (d))
#define FADD4(m, n, d)  OP3(0x4e20d400, m, n, d)
#define FSUB4(m, n, d)  OP3(0x4ea0d400, m, n, d) // d = n - m
#define FMUL4(m, n, d)  OP3(0x6e20dc00, m, n, d)
#define FRECPE4(n, d)   OP3(0x4ea1d800, 0, n, d) // d = 1 / n, to 8 bits
#define FRECPS4(m, n, d) OP3(0x4e20fc00, m, n, d) // d = 2 - n * m
#define FMLA4(m, n, d)  OP3(0x4e20cc00, m, n, d) // d += n * m
#define FMLS4(m, n, d)  OP3(0x4ea0cc00, m, n, d) // d -= n * m
#define FADDP4(m, n, d) OP3(0x6e20d400, m, n, d) // sums of neighbours: n's, then m's
#define FACGE4(m, n, d) OP3(0x6e20ec00, m, n, d) // mask of |n| >= |m|
#define SMAX16(m, n, d) OP3(0x4e206400, m, n, d) // on sixteen bytes
#define SCVTF4(n, d)    OP3(0x4e21d800, 0, n, d)
#define FCVTNS4(n, d)   OP3(0x4e21a800, 0, n, d)

// Widening from the low or high half, and saturating narrowing into it.
#define SXTLB(n, d)     OP3(0x0f08a400, 0, n, d)
#define SXTLB2(n, d)    OP3(0x4f08a400, 0, n, d)
#define SXTLH(n, d)     OP3(0x0f10a400, 0, n, d)
#define SXTLH2(n, d)    OP3(0x4f10a400, 0, n, d)
#define SQXTNH(n, d)    OP3(0x0e614800, 0, n, d)
#define SQXTNH2(n, d)   OP3(0x4e614800, 0, n, d)
#define SQXTNB(n, d)    OP3(0x0e214800, 0, n, d)
#define SQXTNB2(n, d)   OP3(0x4e214800, 0, n, d)

#define ZERO(v) VEOR v.B16, v.B16, v.B16

// LOAD and STORE move four vectors. A pointer is moved on by an ADD of its own,
// so that the next turn of a loop never waits for this one's data.
#define LOAD(r, a, b, c, d)  FLDPQ (r), (a, b); FLDPQ 32(r), (c, d)
#define STORE(r, a, b, c, d) FSTPQ (a, b), (r); FSTPQ (c, d), 32(r); ADD $64, r

// SPREAD fills a vector with the 32 bits in R9, and PAIR with the 32 in R9 and
// the 32 in R10 by turns.
#define SPREAD(v) VDUP R9, v.S4
#define PAIR(v)   ORR R10<<32, R9, R9; VDUP R9, v.D2

// WIDEN stores the sixteen int16 of V4 and V5 at R0 as floats, plus V31.
#define WIDEN \
	SXTLH(4, 0); SXTLH2(4, 1); SXTLH(5, 2); SXTLH2(5, 3); \
	SCVTF4(0, 0); SCVTF4(1, 1); SCVTF4(2, 2); SCVTF4(3, 3); \
	FADD4(31, 0, 0); FADD4(31, 1, 1); FADD4(31, 2, 2); FADD4(31, 3, 3); \
	VST1.P [V0.S4, V1.S4, V2.S4, V3.S4], 64(R0)

// FACTOR prepares the number with parts R9 and R10 for TIMES.
#define FACTOR SPREAD(V30); EOR $0x80000000, R10, R9; PAIR(V31)

// TIMES adds the product of the factor and the eight numbers at R1 to V4-V7, with
// FMLA4 for first, or sets them to it with FMUL4.
#define TIMES(first) \
	LOAD(R1, F0, F1, F2, F3); ADD $64, R1; \
	first(30, 0, 4); first(30, 1, 5); first(30, 2, 6); first(30, 3, 7); \
	VREV64 V0.S4, V0.S4; VREV64 V1.S4, V1.S4; VREV64 V2.S4, V2.S4; VREV64 V3.S4, V3.S4; \
	FMLA4(31, 0, 4); FMLA4(31, 1, 5); FMLA4(31, 2, 6); FMLA4(31, 3, 7)

// TOTALS leaves the sum of the lanes of a in lane 0 of V0, and that of b in lane 1.
#define TOTALS(a, b) FADDP4(b, a, 0); FADDP4(0, 0, 0)

// func widen8NEON(dst []complex64, src []byte, flip uint32, bias complex64)
TEXT ·widen8NEON(SB), NOSPLIT, $0-60
	MOVD  dst_base+0(FP), R0
	MOVD  dst_len+8(FP), R2
	MOVD  src_base+24(FP), R1
	MOVWU flip+48(FP), R9
	SPREAD(V30)
	MOVWU bias_real+52(FP), R9
	MOVWU bias_imag+56(FP), R10
	PAIR(V31)

loop:
	VLD1.P 16(R1), [V6.B16]
	VEOR   V30.B16, V6.B16, V6.B16
	SXTLB(6, 4)
	SXTLB2(6, 5)
	WIDEN
	SUBS   $8, R2
	BGT    loop
	RET

// func widen16NEON(dst []complex64, src []byte, bias complex64)
TEXT ·widen16NEON(SB), NOSPLIT, $0-56
	MOVD  dst_base+0(FP), R0
	MOVD  dst_len+8(FP), R2
	MOVD  src_base+24(FP), R1
	MOVWU bias_real+48(FP), R9
	MOVWU bias_imag+52(FP), R10
	PAIR(V31)

loop:
	VLD1.P 32(R1), [V4.B16, V5.B16]
	WIDEN
	SUBS   $8, R2
	BGT    loop
	RET

// func sanitiseNEON(dst []complex64, src []byte, gain, limit float32, bias complex64)
TEXT ·sanitiseNEON(SB), NOSPLIT, $0-64
	MOVD  dst_base+0(FP), R0
	MOVD  dst_len+8(FP), R2
	MOVD  src_base+24(FP), R1
	MOVWU gain+48(FP), R9
	SPREAD(V29)
	MOVWU limit+52(FP), R9
	SPREAD(V30)
	MOVWU bias_real+56(FP), R9
	MOVWU bias_imag+60(FP), R10
	PAIR(V31)

loop:
	VLD1.P 64(R1), [V0.B16, V1.B16, V2.B16, V3.B16]
	FMUL4(29, 0, 0); FMUL4(29, 1, 1); FMUL4(29, 2, 2); FMUL4(29, 3, 3)
	FADD4(31, 0, 0); FADD4(31, 1, 1); FADD4(31, 2, 2); FADD4(31, 3, 3)
	FACGE4(0, 30, 4); FACGE4(1, 30, 5); FACGE4(2, 30, 6); FACGE4(3, 30, 7)
	VAND   V4.B16, V0.B16, V0.B16
	VAND   V5.B16, V1.B16, V1.B16
	VAND   V6.B16, V2.B16, V2.B16
	VAND   V7.B16, V3.B16, V3.B16
	VST1.P [V0.S4, V1.S4, V2.S4, V3.S4], 64(R0)
	SUBS   $8, R2
	BGT    loop
	RET

// TURN multiplies the four numbers at R1 by the phasors with parts re and im,
// stores them at R0, and multiplies the phasors by V30 + j·V31.
#define TURN(re, im) \
	VLD2.P 32(R1), [V0.S4, V1.S4]; \
	FMUL4(re, 0, 2); FMUL4(im, 0, 3); \
	FMLS4(im, 1, 2); FMLA4(re, 1, 3); \
	FMUL4(31, re, 4); FMUL4(30, re, re); FMLS4(31, im, re); \
	FMUL4(30, im, im); FADD4(4, im, im); \
	VST2.P [V2.S4, V3.S4], 32(R0)

// func rotateNEON(dst, src []complex64, phasors *[16]complex64, step complex64)
TEXT ·rotateNEON(SB), NOSPLIT, $0-64
	MOVD   dst_base+0(FP), R0
	MOVD   dst_len+8(FP), R2
	MOVD   src_base+24(FP), R1
	MOVD   phasors+48(FP), R3
	MOVWU  step_real+56(FP), R9
	SPREAD(V30)
	MOVWU  step_imag+60(FP), R9
	SPREAD(V31)
	VLD2.P 32(R3), [V16.S4, V17.S4]
	VLD2.P 32(R3), [V18.S4, V19.S4]
	VLD2.P 32(R3), [V20.S4, V21.S4]
	VLD2.P 32(R3), [V22.S4, V23.S4]

loop:
	TURN(16, 17)
	TURN(18, 19)
	TURN(20, 21)
	TURN(22, 23)
	SUBS $16, R2
	BGT  loop

	SUB    $128, R3
	VST2.P [V16.S4, V17.S4], 32(R3)
	VST2.P [V18.S4, V19.S4], 32(R3)
	VST2.P [V20.S4, V21.S4], 32(R3)
	VST2.P [V22.S4, V23.S4], 32(R3)
	RET

// LOCATE points x at the samples and h at the taps of the next output.
#define LOCATE(x, h) \
	LSR  $32, R5, x; \
	ADD  x<<3, R1, x; \
	UBFX $26, R5, $6, h; \
	MADD R4, R3, h, h; \
	ADD  R6, R5

// func filterNEON(dst, src []complex64, rows []float32, taps int, at, step int64)
// Two outputs at a time, each with four sums, so that the additions overlap.
TEXT ·filterNEON(SB), NOSPLIT, $0-96
	MOVD dst_base+0(FP), R0
	MOVD dst_len+8(FP), R2
	MOVD src_base+24(FP), R1
	MOVD rows_base+48(FP), R3
	MOVD taps+72(FP), R4
	MOVD at+80(FP), R5
	MOVD step+88(FP), R6
	LSL  $3, R4                // bytes in a row

outputs:
	LOCATE(R9, R10)
	LOCATE(R11, R12)
	VLD1.P 64(R9), [V0.S4, V1.S4, V2.S4, V3.S4]
	VLD1.P 64(R10), [V4.S4, V5.S4, V6.S4, V7.S4]
	VLD1.P 64(R11), [V8.S4, V9.S4, V10.S4, V11.S4]
	VLD1.P 64(R12), [V12.S4, V13.S4, V14.S4, V15.S4]
	FMUL4(4, 0, 16); FMUL4(5, 1, 17); FMUL4(6, 2, 18); FMUL4(7, 3, 19)
	FMUL4(12, 8, 20); FMUL4(13, 9, 21); FMUL4(14, 10, 22); FMUL4(15, 11, 23)
	SUB    $64, R4, R7

taps:
	VLD1.P 64(R9), [V0.S4, V1.S4, V2.S4, V3.S4]
	VLD1.P 64(R10), [V4.S4, V5.S4, V6.S4, V7.S4]
	VLD1.P 64(R11), [V8.S4, V9.S4, V10.S4, V11.S4]
	VLD1.P 64(R12), [V12.S4, V13.S4, V14.S4, V15.S4]
	FMLA4(4, 0, 16); FMLA4(5, 1, 17); FMLA4(6, 2, 18); FMLA4(7, 3, 19)
	FMLA4(12, 8, 20); FMLA4(13, 9, 21); FMLA4(14, 10, 22); FMLA4(15, 11, 23)
	SUBS   $64, R7
	BGT    taps

	FADD4(17, 16, 16); FADD4(19, 18, 18); FADD4(21, 20, 20); FADD4(23, 22, 22)
	FADD4(18, 16, 16); FADD4(22, 20, 20)
	VZIP1  V20.D2, V16.D2, V24.D2
	VZIP2  V20.D2, V16.D2, V25.D2
	FADD4(25, 24, 24)
	VST1.P [V24.S4], 16(R0)
	SUBS   $2, R2
	BGT    outputs
	RET

// TAP adds to the sums of four outputs the pair of taps in t times the pairs of
// samples in a to d.
#define TAP(t, a, b, c, d) FMLA4(t, a, 24); FMLA4(t, b, 25); FMLA4(t, c, 26); FMLA4(t, d, 27)

// func halveNEON(dst, src []complex64, row []float32)
TEXT ·halveNEON(SB), NOSPLIT, $0-72
	MOVD   dst_base+0(FP), R0
	MOVD   dst_len+8(FP), R2
	MOVD   src_base+24(FP), R1
	MOVD   row_base+48(FP), R3
	VLD1.P 64(R3), [V16.S4, V17.S4, V18.S4, V19.S4]
	VLD1   (R3), [V20.S4, V21.S4, V22.S4, V23.S4]

loop:
	FLDPQ (R1), (F0, F1)
	FLDPQ 32(R1), (F2, F3)
	FLDPQ 64(R1), (F4, F5)
	FLDPQ 96(R1), (F6, F7)
	FLDPQ 128(R1), (F8, F9)
	FMOVQ 160(R1), F10
	ADD   $64, R1
	FMUL4(16, 0, 24); FMUL4(16, 1, 25); FMUL4(16, 2, 26); FMUL4(16, 3, 27)
	TAP(17, 1, 2, 3, 4)
	TAP(18, 2, 3, 4, 5)
	TAP(19, 3, 4, 5, 6)
	TAP(20, 4, 5, 6, 7)
	TAP(21, 5, 6, 7, 8)
	TAP(22, 6, 7, 8, 9)
	TAP(23, 7, 8, 9, 10)
	VZIP1   V25.D2, V24.D2, V28.D2
	VZIP2   V25.D2, V24.D2, V30.D2
	VZIP1   V27.D2, V26.D2, V29.D2
	VZIP2   V27.D2, V26.D2, V31.D2
	FADD4(30, 28, 28); FADD4(31, 29, 29)
	FSTPQ.P (F28, F29), 32(R0)
	SUBS    $4, R2
	BGT     loop
	RET

// func butterfliesNEON(x, twiddles []complex64, half int)
TEXT ·butterfliesNEON(SB), NOSPLIT, $0-56
	MOVD x_base+0(FP), R0
	MOVD twiddles_base+24(FP), R4
	MOVD twiddles_len+32(FP), R3

block:
	MOVD    half+48(FP), R2
	ADD     R2<<3, R0, R1
	MOVWU.P 4(R4), R9
	MOVWU.P 4(R4), R10
	FACTOR

loop:
	FLDPQ   (R1), (F0, F1)
	FLDPQ   (R0), (F4, F5)
	VREV64  V0.S4, V2.S4
	VREV64  V1.S4, V3.S4
	FMUL4(30, 0, 0); FMUL4(30, 1, 1); FMLA4(31, 2, 0); FMLA4(31, 3, 1)
	FADD4(0, 4, 6); FADD4(1, 5, 7); FSUB4(0, 4, 4); FSUB4(1, 5, 5)
	FSTPQ   (F6, F7), (R0)
	FSTPQ   (F4, F5), (R1)
	ADD     $32, R0
	ADD     $32, R1
	SUBS    $4, R2
	BGT     loop

	MOVD R1, R0
	SUBS $1, R3
	BGT  block
	RET

// func sumNEON(x []complex64) complex64
TEXT ·sumNEON(SB), NOSPLIT, $0-32
	MOVD x_base+0(FP), R1
	MOVD x_len+8(FP), R2
	ZERO(V4); ZERO(V5); ZERO(V6); ZERO(V7)

loop:
	VLD1.P 64(R1), [V0.S4, V1.S4, V2.S4, V3.S4]
	FADD4(0, 4, 4); FADD4(1, 5, 5); FADD4(2, 6, 6); FADD4(3, 7, 7)
	SUBS   $8, R2
	BGT    loop

	FADD4(5, 4, 4); FADD4(7, 6, 6); FADD4(6, 4, 4)
	VDUP  V4.D[1], V5.D2
	FADD4(5, 4, 0)
	VDUP  V0.S[1], V1.S4
	FMOVS F0, ret_real+24(FP)
	FMOVS F1, ret_imag+28(FP)
	RET

// func dotNEON(x, y []complex64) complex64
TEXT ·dotNEON(SB), NOSPLIT, $0-56
	MOVD x_base+0(FP), R0
	MOVD x_len+8(FP), R2
	MOVD y_base+24(FP), R1
	ZERO(V4); ZERO(V5); ZERO(V6); ZERO(V7)

loop:
	VLD2.P 32(R0), [V0.S4, V1.S4]
	VLD2.P 32(R1), [V2.S4, V3.S4]
	FMLA4(2, 0, 4); FMLA4(3, 1, 5); FMLA4(2, 1, 6); FMLS4(3, 0, 7)
	SUBS   $4, R2
	BGT    loop

	FADD4(5, 4, 4); FADD4(7, 6, 6)
	TOTALS(4, 6)
	VDUP  V0.S[1], V1.S4
	FMOVS F0, ret_real+48(FP)
	FMOVS F1, ret_imag+52(FP)
	RET

// func addTimesNEON(dst, src []complex64, c complex64)
TEXT ·addTimesNEON(SB), NOSPLIT, $0-56
	MOVD  dst_base+0(FP), R0
	MOVD  dst_len+8(FP), R2
	MOVD  src_base+24(FP), R1
	MOVWU c_real+48(FP), R9
	MOVWU c_imag+52(FP), R10
	FACTOR

loop:
	LOAD(R0, F4, F5, F6, F7)
	TIMES(FMLA4)
	STORE(R0, F4, F5, F6, F7)
	SUBS $8, R2
	BGT  loop
	RET

// func momentsNEON(x []complex64) (second, fourth float32)
TEXT ·momentsNEON(SB), NOSPLIT, $0-32
	MOVD x_base+0(FP), R1
	MOVD x_len+8(FP), R2
	ZERO(V4); ZERO(V5); ZERO(V6); ZERO(V7)

loop:
	VLD1.P 64(R1), [V0.S4, V1.S4, V2.S4, V3.S4]
	FMUL4(0, 0, 0); FMUL4(1, 1, 1); FMUL4(2, 2, 2); FMUL4(3, 3, 3)
	FADDP4(1, 0, 0); FADDP4(3, 2, 2)
	FADD4(0, 4, 4); FADD4(2, 5, 5); FMLA4(0, 0, 6); FMLA4(2, 2, 7)
	SUBS   $8, R2
	BGT    loop

	FADD4(5, 4, 4); FADD4(7, 6, 6)
	TOTALS(4, 6)
	VDUP  V0.S[1], V1.S4
	FMOVS F0, second+24(FP)
	FMOVS F1, fourth+28(FP)
	RET

// func fourthNEON(dst, src []complex64, group int, floor float32)
TEXT ·fourthNEON(SB), NOSPLIT, $0-60
	MOVD  dst_base+0(FP), R0
	MOVD  dst_len+8(FP), R3
	MOVD  src_base+24(FP), R1
	MOVWU floor+56(FP), R9
	SPREAD(V30)

group:
	MOVD group+48(FP), R2
	ZERO(V16); ZERO(V17)

loop:
	VLD2.P 32(R1), [V0.S4, V1.S4]
	FMUL4(0, 0, 2); FMUL4(1, 0, 3)
	FADD4(30, 2, 7); FMLA4(1, 1, 7)
	FRECPE4(7, 4); FRECPS4(4, 7, 7); FMUL4(7, 4, 4) // the weight, to 16 bits: to divide takes Cortex-A72 longer than all the rest
	FMLS4(1, 1, 2); FADD4(3, 3, 3)                  // the square
	FMUL4(2, 2, 5); FMLS4(3, 3, 5); FMUL4(3, 2, 6)  // its square, with half the imaginary part
	FMLA4(4, 5, 16); FMLA4(4, 6, 17)
	SUBS   $4, R2
	BGT    loop

	FADD4(17, 17, 17)
	TOTALS(16, 17)
	VST1.P [V0.S2], 8(R0)
	SUBS   $1, R3
	BGT    group
	RET

// func quantiseNEON(dst []int8, src, gains []complex64, group int)
TEXT ·quantiseNEON(SB), NOSPLIT, $0-80
	MOVD  dst_base+0(FP), R0
	MOVD  src_base+24(FP), R1
	MOVD  gains_base+48(FP), R4
	MOVD  gains_len+56(FP), R3
	VMOVI $0x81, V29.B16        // -127

group:
	MOVD    group+72(FP), R2
	MOVWU.P 4(R4), R9
	MOVWU.P 4(R4), R10
	FACTOR

loop:
	TIMES(FMUL4)
	FCVTNS4(4, 4); FCVTNS4(5, 5); FCVTNS4(6, 6); FCVTNS4(7, 7)
	SQXTNH(4, 0); SQXTNH2(5, 0); SQXTNH(6, 1); SQXTNH2(7, 1)
	SQXTNB(0, 2); SQXTNB2(1, 2)
	SMAX16(29, 2, 2)
	FMOVQ  F2, (R0)
	ADD    $16, R0
	SUBS   $8, R2
	BGT    loop

	SUBS $1, R3
	BGT  group
	RET
