//go:build !noasm

#include "textflag.h"

DATA laneNumbers<>+0(SB)/8, $0
DATA laneNumbers<>+8(SB)/8, $1
DATA laneNumbers<>+16(SB)/8, $2
DATA laneNumbers<>+24(SB)/8, $3
GLOBL laneNumbers<>(SB), RODATA|NOPTR, $32

// SPLIT turns the length in CX into that of its whole vectors, and sets Y9 to
// the mask of the lanes left over.
#define SPLIT \
	MOVQ         CX, AX; \
	ANDQ         $3, AX; \
	SUBQ         AX, CX; \
	VMOVQ        AX, X9; \
	VPBROADCASTQ X9, Y9; \
	VPCMPGTQ     laneNumbers<>(SB), Y9, Y9; \
	XORQ         AX, AX

// func lowerFloorAVX2(level, kw *float64, n int) (lowest float64)
TEXT ·lowerFloorAVX2(SB), NOSPLIT, $0-32
	MOVQ         level+0(FP), DI
	MOVQ         kw+8(FP), SI
	MOVQ         n+16(FP), CX
	SPLIT
	MOVQ         $0x7ff0000000000000, DX
	VMOVQ        DX, X0
	VPBROADCASTQ X0, Y0
	JMP          test

loop:
	VMOVUPD (DI)(AX*8), Y1
	VSUBPD  (SI)(AX*8), Y1, Y1
	VMOVUPD Y1, (DI)(AX*8)
	VMINPD  Y1, Y0, Y0
	ADDQ    $4, AX

test:
	CMPQ AX, CX
	JLT  loop

	VMASKMOVPD (DI)(AX*8), Y9, Y1
	VMASKMOVPD (SI)(AX*8), Y9, Y2
	VSUBPD     Y2, Y1, Y1
	VMASKMOVPD Y1, Y9, (DI)(AX*8)
	VBLENDVPD  Y9, Y1, Y0, Y1
	VMINPD     Y1, Y0, Y0

	VEXTRACTF128 $1, Y0, X1
	VMINPD       X1, X0, X0
	VUNPCKHPD    X0, X0, X1
	VMINSD       X1, X0, X0
	VMOVSD       X0, lowest+24(FP)
	VZEROUPPER
	RET

// POUR takes the floor in Y4 and the limit in Y5, and leaves the rate in Y4. It
// adds the rate to Y0 and counts the wet lanes in Y1.
#define POUR \
	VSUBPD Y2, Y4, Y4; \
	VSUBPD Y4, Y3, Y4; \
	VCMPPD $1, Y4, Y8, Y6; \
	VCMPPD $1, Y5, Y4, Y7; \
	VANDPD Y6, Y7, Y7; \
	VPSUBQ Y7, Y1, Y1; \
	VMINPD Y5, Y4, Y4; \
	VANDPD Y6, Y4, Y4; \
	VADDPD Y4, Y0, Y0

// func pourAVX2(kw, floor, maxKW *float64, n int, lowest, depth float64) (sum float64, wet int)
TEXT ·pourAVX2(SB), NOSPLIT, $0-64
	MOVQ         kw+0(FP), DI
	MOVQ         floor+8(FP), SI
	MOVQ         maxKW+16(FP), BX
	MOVQ         n+24(FP), CX
	SPLIT
	VBROADCASTSD lowest+32(FP), Y2
	VBROADCASTSD depth+40(FP), Y3
	VXORPD       Y0, Y0, Y0
	VXORPD       Y1, Y1, Y1
	VXORPD       Y8, Y8, Y8
	JMP          test

loop:
	VMOVUPD (SI)(AX*8), Y4
	VMOVUPD (BX)(AX*8), Y5
	POUR
	VMOVUPD Y4, (DI)(AX*8)
	ADDQ    $4, AX

test:
	CMPQ AX, CX
	JLT  loop

	// A masked lane has the limit 0, so it adds nothing.
	VMASKMOVPD (SI)(AX*8), Y9, Y4
	VMASKMOVPD (BX)(AX*8), Y9, Y5
	POUR
	VMASKMOVPD Y4, Y9, (DI)(AX*8)

	VEXTRACTF128 $1, Y0, X4
	VADDPD       X4, X0, X0
	VUNPCKHPD    X0, X0, X4
	VADDSD       X4, X0, X0
	VMOVSD       X0, sum+48(FP)
	VEXTRACTI128 $1, Y1, X4
	VPADDQ       X4, X1, X1
	VPUNPCKHQDQ  X1, X1, X4
	VPADDQ       X4, X1, X1
	VMOVQ        X1, wet+56(FP)
	VZEROUPPER
	RET
