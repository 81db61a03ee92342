//go:build !purego

// The kernel for NEON, one stretch a call. forward.go says what it computes.
//
//	V0-V7    metrics, eight states each; V8-V15 after an odd number of steps
//	V16-V18  branch costs of the group, two steps each
//	V19-V23  scratch
//	V24-V27  shuffles that give each butterfly its cost
//	V28      the numbers 0 to 7
//	V29      8, V30 originMask, V31 the matrix

#include "go_asm.h"
#include "textflag.h"

// Instructions on eight int16 that the assembler lacks. They take register
// numbers in Go's order, the destination last.
#define OP3(code, m, n, d) WORD $(code | (m)<<16 | (n)<<5 | (d))
#define SQRDMULH8(m, n, d) OP3(0x6e60b400, m, n, d) // (n*m + 1<<14) >> 15
#define SMIN8(m, n, d)     OP3(0x4e606c00, m, n, d)
#define SMAX8(m, n, d)     OP3(0x4e606400, m, n, d)
#define NEG8(n, d)         OP3(0x6e60b800, 0, n, d)
#define BIC16(m, n, d)     OP3(0x4e601c00, m, n, d) // n &^ m

// QUANTISE sets V(d) to one coded bit's symbols, from those of the pairs in the
// high bytes of V8 and V9, with limits in V10 and V11.
#define QUANTISE(first, second, d, vd) \
	VDUP V31.H[first], V19.H8; VDUP V31.H[second], V20.H8; \
	SQRDMULH8(19, 8, 19); SQRDMULH8(20, 9, 20); VADD V19.H8, V20.H8, vd.H8; \
	SMIN8(10, d, d); SMAX8(11, d, d); VSHL $const_groupBits, vd.H8, vd.H8

// BUTTERFLIES does eight of them, with the costs in V19.
#define BUTTERFLIES(low, high, first, second) \
	VADD V19.H8, low.H8, V20.H8; VSUB V19.H8, high.H8, V21.H8; \
	VSUB V19.H8, low.H8, V22.H8; VADD V19.H8, high.H8, V23.H8; \
	VUMIN V21.H8, V20.H8, V20.H8; VUMIN V23.H8, V22.H8, V22.H8; \
	VZIP1 V22.H8, V20.H8, first.H8; VZIP2 V22.H8, V20.H8, second.H8

#define TWO_STEPS(costs) \
	VTBL V24.B16, [costs.B16], V19.B16; BUTTERFLIES(V0, V4, V8, V9); BUTTERFLIES(V1, V5, V10, V11); \
	VTBL V25.B16, [costs.B16], V19.B16; BUTTERFLIES(V2, V6, V12, V13); BUTTERFLIES(V3, V7, V14, V15); \
	VTBL V26.B16, [costs.B16], V19.B16; BUTTERFLIES(V8, V12, V0, V1); BUTTERFLIES(V9, V13, V2, V3); \
	VTBL V27.B16, [costs.B16], V19.B16; BUTTERFLIES(V10, V14, V4, V5); BUTTERFLIES(V11, V15, V6, V7)

// STORE writes the origins of sixteen states, with originMask in each byte of V20.
#define STORE(a, b, offset) \
	VUZP1 b.B16, a.B16, V19.B16; VAND V20.B16, V19.B16, V19.B16; FMOVQ F19, offset(R0)

#define EACH(do) do(V0); do(V1); do(V2); do(V3); do(V4); do(V5); do(V6); do(V7)

// NUMBER and PIN take the states' numbers in V19, and move it on to the next eight.
#define NUMBER(v) VORR V19.B16, v.B16, v.B16; VADD V29.H8, V19.H8, V19.H8
#define PIN(v) \
	VEOR V21.B16, V19.B16, V23.B16; VCMTST V20.H8, V23.H8, V23.H8; VBIT V23.B16, V22.B16, v.B16; \
	VADD V29.H8, V19.H8, V19.H8
#define START(v)  VDUP R7, v.H8
#define CENTRE(v) VSUB V19.H8, v.H8, v.H8

// The costs of a step lie as x+y, x-y, -x-y, y-x.
DATA constants<>+0(SB)/8, $0x0302050407060100  // first step, states 0 to 15
DATA constants<>+8(SB)/8, $0x0706010003020504
DATA constants<>+16(SB)/8, $0x0100070605040302 // states 16 to 31
DATA constants<>+24(SB)/8, $0x0504030201000706
DATA constants<>+32(SB)/8, $0x0b0a0d0c0f0e0908 // second step
DATA constants<>+40(SB)/8, $0x0f0e09080b0a0d0c
DATA constants<>+48(SB)/8, $0x09080f0e0d0c0b0a
DATA constants<>+56(SB)/8, $0x0d0c0b0a09080f0e
DATA constants<>+64(SB)/8, $0x0003000200010000
DATA constants<>+72(SB)/8, $0x0007000600050004
GLOBL constants<>(SB), RODATA|NOPTR, $80

// func forwardNEON(origins *uint8, soft *int8, m *[2][2]int16, pins *uint8)
TEXT ·forwardNEON(SB), NOSPLIT, $0-32
	MOVD   origins+0(FP), R0
	MOVD   soft+8(FP), R1
	MOVD   m+16(FP), R2
	MOVD   pins+24(FP), R3
	FMOVD  (R2), F31
	MOVD   $constants<>(SB), R2
	VLD1.P 64(R2), [V24.B16, V25.B16, V26.B16, V27.B16]
	VLD1   (R2), [V28.B16]
	MOVD   $8, R2
	VDUP   R2, V29.H8
	MOVD   $const_originMask, R2
	VDUP   R2, V30.H8
	MOVD   $const_stretchGroups, R4
	MOVD   $const_maxSymbol, R5
	MOVD   $const_ruledOut, R6
	MOVD   $const_middle, R7
	EACH(START)

group:
	VMOV V28.B16, V19.B16
	EACH(NUMBER)

	VLD1  (R1), [V9.B16]
	VSHL  $8, V9.H8, V8.H8
	VUSHR $8, V9.H8, V9.H8
	VSHL  $8, V9.H8, V9.H8
	VDUP  R5, V10.H8
	NEG8(10, 11)
	QUANTISE(0, 1, 12, V12)
	QUANTISE(2, 3, 13, V13)
	VADD  V13.H8, V12.H8, V14.H8
	VSUB  V13.H8, V12.H8, V15.H8
	VZIP1 V15.H8, V14.H8, V8.H8
	VZIP2 V15.H8, V14.H8, V9.H8
	NEG8(8, 10)
	NEG8(9, 11)
	VZIP1 V10.S4, V8.S4, V16.S4
	VZIP2 V10.S4, V8.S4, V17.S4
	VZIP1 V11.S4, V9.S4, V18.S4

	TWO_STEPS(V16)
	TWO_STEPS(V17)
	TWO_STEPS(V18)

	VMOVI $const_originMask, V20.B16
	STORE(V0, V1, 0)
	STORE(V2, V3, 64)
	STORE(V4, V5, 128)
	STORE(V6, V7, 192)

	BIC16(30, 0, 0); BIC16(30, 1, 1); BIC16(30, 2, 2); BIC16(30, 3, 3)
	BIC16(30, 4, 4); BIC16(30, 5, 5); BIC16(30, 6, 6); BIC16(30, 7, 7)
	VDUP V0.H[0], V19.H8
	VDUP R7, V20.H8
	VSUB V20.H8, V19.H8, V19.H8
	EACH(CENTRE)

	CBZ     R3, next
	MOVBU.P 1(R3), R8
	MOVBU.P 1(R3), R9
	VDUP    R8, V20.H8
	VDUP    R9, V21.H8
	VDUP    R6, V22.H8
	VMOV    V28.B16, V19.B16
	EACH(PIN)

next:
	ADD  $const_groupSymbols, R1
	ADD  $(const_stretches*64), R0
	SUBS $1, R4
	BNE  group
	RET

// EIGHT leaves in each byte of v, from its sign, the bit that V31 has there.
#define EIGHT(v) VCMTST V30.B16, v.B16, v.B16; VAND V31.B16, v.B16, v.B16

// func gatherSigns(dst *uint64, soft *int8, words int)
TEXT ·gatherSigns(SB), NOSPLIT, $0-24
	MOVD  dst+0(FP), R0
	MOVD  soft+8(FP), R1
	MOVD  words+16(FP), R2
	VMOVI $0x80, V30.B16
	MOVD  $0x8040201008040201, R3
	VDUP  R3, V31.D2

word:
	VLD2.P 32(R1), [V0.B16, V1.B16]
	VLD2.P 32(R1), [V2.B16, V3.B16]
	VLD2.P 32(R1), [V4.B16, V5.B16]
	VLD2.P 32(R1), [V6.B16, V7.B16]
	EACH(EIGHT)
	VADDP  V2.B16, V0.B16, V0.B16
	VADDP  V6.B16, V4.B16, V4.B16
	VADDP  V3.B16, V1.B16, V1.B16
	VADDP  V7.B16, V5.B16, V5.B16
	VADDP  V4.B16, V0.B16, V0.B16
	VADDP  V5.B16, V1.B16, V1.B16
	VADDP  V1.B16, V0.B16, V0.B16
	VST1.P [V0.B16], 16(R0)
	SUBS   $1, R2
	BNE    word
	RET
