//go:build !noasm

#include "textflag.h"

DATA one<>+0(SB)/8, $1.0
GLOBL one<>(SB), RODATA|NOPTR, $8

// AX counts slots up to CX. Register 7 is zero.
#define ROWS \
	MOVQ   price+0(FP), SI \
	MOVQ   rate+8(FP), DI  \
	MOVQ   most+16(FP), DX \
	MOVQ   n+24(FP), CX    \
	VXORPD X7, X7, X7      \
	XORQ   AX, AX

#define NEXT(lanes) \
	ADDQ $lanes, AX \
	CMPQ AX, CX     \
	JB   next

// TOTALS leaves the sum of Y0 in X0 and the sum of Y1 in X1.
#define TOTALS \
	VHADDPD      Y1, Y0, Y0 \
	VEXTRACTF128 $1, Y0, X1 \
	VADDPD       X1, X0, X0 \
	VUNPCKHPD    X0, X0, X1 \
	VZEROUPPER

// POUR moves one vector of slots.
#define POUR(level, zero, a, b, c) \
	VMOVUPD (SI)(AX*8), a    \
	VMOVUPD (DI)(AX*8), b    \
	VSUBPD  a, level, c      \
	VADDPD  b, c, c          \
	VMAXPD  zero, c, c       \
	VMINPD  (DX)(AX*8), c, c \
	VMOVUPD c, (DI)(AX*8)    \
	VSUBPD  b, c, c          \
	VADDPD  c, a, a          \
	VADDPD  (BX)(AX*8), c, c \
	VMOVUPD a, (SI)(AX*8)    \
	VMOVUPD c, (BX)(AX*8)

// func gaugeAVX512(price, rate, most *float64, n int, level float64) (sum, free float64)
TEXT ·gaugeAVX512(SB), NOSPLIT, $0-56
	ROWS
	VBROADCASTSD level+32(FP), Z4
	VBROADCASTSD one<>(SB), Z5
	VXORPD       X0, X0, X0
	VXORPD       X1, X1, X1

next:
	VSUBPD  (SI)(AX*8), Z4, Z2
	VADDPD  (DI)(AX*8), Z2, Z2
	VMOVUPD (DX)(AX*8), Z3
	VCMPPD  $0x1e, Z7, Z2, K1     // x > 0
	VCMPPD  $0x11, Z3, Z2, K1, K2 // and x < most
	VMINPD  Z3, Z2, Z2
	VADDPD  Z2, Z0, K1, Z0
	VADDPD  Z5, Z1, K2, Z1
	NEXT(8)

	VEXTRACTF64X4 $1, Z0, Y2
	VEXTRACTF64X4 $1, Z1, Y3
	VADDPD        Y2, Y0, Y0
	VADDPD        Y3, Y1, Y1
	TOTALS
	MOVSD         X0, sum+40(FP)
	MOVSD         X1, free+48(FP)
	RET

// func gaugeAVX2(price, rate, most *float64, n int, level float64) (sum, free float64)
TEXT ·gaugeAVX2(SB), NOSPLIT, $0-56
	ROWS
	VBROADCASTSD level+32(FP), Y4
	VBROADCASTSD one<>(SB), Y5
	VXORPD       X0, X0, X0
	VXORPD       X1, X1, X1

next:
	VSUBPD  (SI)(AX*8), Y4, Y2
	VADDPD  (DI)(AX*8), Y2, Y2
	VMOVUPD (DX)(AX*8), Y3
	VCMPPD  $0x1e, Y7, Y2, Y8 // x > 0
	VCMPPD  $0x11, Y3, Y2, Y9 // x < most
	VMINPD  Y3, Y2, Y2
	VANDPD  Y8, Y2, Y2
	VANDPD  Y8, Y9, Y9
	VANDPD  Y5, Y9, Y9
	VADDPD  Y2, Y0, Y0
	VADDPD  Y9, Y1, Y1
	NEXT(4)

	TOTALS
	MOVSD X0, sum+40(FP)
	MOVSD X1, free+48(FP)
	RET

// func pourAVX512(price, rate, most *float64, n int, level float64, total *float64)
TEXT ·pourAVX512(SB), NOSPLIT, $0-48
	ROWS
	MOVQ         total+40(FP), BX
	VBROADCASTSD level+32(FP), Z4

next:
	POUR(Z4, Z7, Z0, Z1, Z2)
	NEXT(8)
	VZEROUPPER
	RET

// func pourAVX2(price, rate, most *float64, n int, level float64, total *float64)
TEXT ·pourAVX2(SB), NOSPLIT, $0-48
	ROWS
	MOVQ         total+40(FP), BX
	VBROADCASTSD level+32(FP), Y4

next:
	POUR(Y4, Y7, Y0, Y1, Y2)
	NEXT(4)
	VZEROUPPER
	RET
