//go:build !noasm

#include "textflag.h"

DATA lanes<>+0(SB)/8, $0
DATA lanes<>+8(SB)/8, $1
DATA lanes<>+16(SB)/8, $2
DATA lanes<>+24(SB)/8, $3
DATA lanes<>+32(SB)/8, $4
DATA lanes<>+40(SB)/8, $5
DATA lanes<>+48(SB)/8, $6
DATA lanes<>+56(SB)/8, $7
GLOBL lanes<>(SB), RODATA|NOPTR, $64

// +Inf, -Inf, the bits that a tag leaves, and the number 8.
DATA constants<>+0(SB)/8, $0x7ff0000000000000
DATA constants<>+8(SB)/8, $0xfff0000000000000
DATA constants<>+16(SB)/8, $0xfffffffffff00000
DATA constants<>+24(SB)/8, $8
GLOBL constants<>(SB), RODATA|NOPTR, $32

// A fleet's rates follow each other, so this many bytes on lie those needed soon.
#define AHEAD 2048

// REDUCE leaves the minimum of Y0 in X0 and the maximum of Y1 in X1.
#define REDUCE \
	VEXTRACTF128 $1, Y0, X2 \
	VEXTRACTF128 $1, Y1, X3 \
	VMINPD       X2, X0, X0 \
	VMAXPD       X3, X1, X1 \
	VUNPCKHPD    X0, X0, X2 \
	VUNPCKHPD    X1, X1, X3 \
	VMINSD       X2, X0, X0 \
	VMAXSD       X3, X1, X1 \
	VZEROUPPER

// func extremesAVX512(price, rate, most *float64, n int) (low, high float64)
TEXT ·extremesAVX512(SB), NOSPLIT, $0-48
	MOVQ         price+0(FP), SI
	MOVQ         rate+8(FP), DI
	MOVQ         most+16(FP), DX
	MOVQ         n+24(FP), CX
	VBROADCASTSD constants<>+0(SB), Z0
	VBROADCASTSD constants<>+8(SB), Z1
	VBROADCASTSD constants<>+16(SB), Z4
	VBROADCASTSD constants<>+24(SB), Z5
	VMOVUPD      lanes<>(SB), Z6
	VXORPD       X7, X7, X7
	XORQ         AX, AX

next:
	PREFETCHT0 AHEAD(DI)(AX*8)
	PREFETCHT0 AHEAD(DX)(AX*8)
	VMOVUPD    (SI)(AX*8), Z2
	VMOVUPD    (DI)(AX*8), Z3
	VPTERNLOGQ $0xea, Z6, Z4, Z2        // price & keep | slot
	VCMPPD     $0x11, (DX)(AX*8), Z3, K1 // rate < most
	VCMPPD     $0x1e, Z7, Z3, K2        // rate > 0
	VMINPD     Z0, Z2, K1, Z0
	VMAXPD     Z1, Z2, K2, Z1
	VPADDQ     Z5, Z6, Z6
	ADDQ       $8, AX
	CMPQ       AX, CX
	JB         next

	VEXTRACTF64X4 $1, Z0, Y2
	VEXTRACTF64X4 $1, Z1, Y3
	VMINPD        Y2, Y0, Y0
	VMAXPD        Y3, Y1, Y1
	REDUCE
	MOVSD         X0, low+32(FP)
	MOVSD         X1, high+40(FP)
	RET

// func extremesAVX2(price, rate, most *float64, n int) (low, high float64)
TEXT ·extremesAVX2(SB), NOSPLIT, $0-48
	MOVQ         price+0(FP), SI
	MOVQ         rate+8(FP), DI
	MOVQ         most+16(FP), DX
	MOVQ         n+24(FP), CX
	VBROADCASTSD constants<>+0(SB), Y8
	VBROADCASTSD constants<>+8(SB), Y9
	VBROADCASTSD constants<>+16(SB), Y4
	VBROADCASTSD lanes<>+32(SB), Y5
	VMOVUPD      lanes<>(SB), Y6
	VXORPD       X7, X7, X7
	VMOVAPD      Y8, Y0
	VMOVAPD      Y9, Y1
	XORQ         AX, AX

next:
	PREFETCHT0 AHEAD(DI)(AX*8)
	PREFETCHT0 AHEAD(DX)(AX*8)
	VANDPD    (SI)(AX*8), Y4, Y2
	VORPD     Y6, Y2, Y2
	VMOVUPD   (DI)(AX*8), Y3
	VCMPPD    $0x11, (DX)(AX*8), Y3, Y10 // rate < most
	VCMPPD    $0x1e, Y7, Y3, Y11         // rate > 0
	VBLENDVPD Y10, Y2, Y8, Y10
	VBLENDVPD Y11, Y2, Y9, Y11
	VMINPD    Y0, Y10, Y0
	VMAXPD    Y1, Y11, Y1
	VPADDQ    Y5, Y6, Y6
	ADDQ      $4, AX
	CMPQ      AX, CX
	JB        next

	REDUCE
	MOVSD X0, low+32(FP)
	MOVSD X1, high+40(FP)
	RET

// func spanAVX2(a, b *float64, n int) (least, most float64)
TEXT ·spanAVX2(SB), NOSPLIT, $0-40
	MOVQ         a+0(FP), SI
	MOVQ         b+8(FP), DI
	MOVQ         n+16(FP), CX
	VBROADCASTSD constants<>+0(SB), Y0
	VBROADCASTSD constants<>+8(SB), Y1
	XORQ         AX, AX

next:
	VMOVUPD (SI)(AX*8), Y2
	VMOVUPD 32(SI)(AX*8), Y3
	VADDPD  (DI)(AX*8), Y2, Y2
	VADDPD  32(DI)(AX*8), Y3, Y3
	VMINPD  Y2, Y3, Y4
	VMAXPD  Y2, Y3, Y5
	VMINPD  Y4, Y0, Y0
	VMAXPD  Y5, Y1, Y1
	ADDQ    $8, AX
	CMPQ    AX, CX
	JB      next

	REDUCE
	MOVSD X0, least+24(FP)
	MOVSD X1, most+32(FP)
	RET
