//go:build !noasm

#include "textflag.h"

// SI walks the steps up to BX. DX is the offset of a row, and R8 of scratch.
#define FIRST_STEP \
	MOVQ steps+0(FP), SI        \
	MOVQ n+8(FP), BX            \
	MOVQ rowBytes+16(FP), DX    \
	MOVQ scratchBytes+24(FP), R8 \
	SHLQ $4, BX                 \
	ADDQ SI, BX

// ADDRESS loads a step's row, moved to this tile or this worker.
#define ADDRESS(to) \
	MOVQ    8(SI), to \
	MOVQ    DX, R9    \
	TESTQ   $1, to    \
	CMOVQNE R8, R9    \
	ADDQ    R9, to

// CX counts a sum's terms, and DI is its result.
#define NEXT_SUM \
	MOVQ (SI), CX  \
	ADDRESS(DI)    \
	ADDQ $16, SI

// func combineAVX512(steps *step, n, rowBytes, scratchBytes int)
TEXT ·combineAVX512(SB), NOSPLIT, $0-32
	FIRST_STEP

sum:
	NEXT_SUM
	VXORPD X0, X0, X0
	VXORPD X1, X1, X1
	VXORPD X2, X2, X2
	VXORPD X3, X3, X3
	VXORPD X4, X4, X4
	VXORPD X5, X5, X5
	TESTQ CX, CX
	JZ    store

term:
	VBROADCASTSD (SI), Z6
	ADDRESS(AX)
	VFMADD231PD  0(AX), Z6, Z0
	VFMADD231PD  64(AX), Z6, Z1
	VFMADD231PD  128(AX), Z6, Z2
	VFMADD231PD  192(AX), Z6, Z3
	VFMADD231PD  256(AX), Z6, Z4
	VFMADD231PD  320(AX), Z6, Z5
	ADDQ         $16, SI
	DECQ         CX
	JNZ          term

store:
	VMOVUPD Z0, 0(DI)
	VMOVUPD Z1, 64(DI)
	VMOVUPD Z2, 128(DI)
	VMOVUPD Z3, 192(DI)
	VMOVUPD Z4, 256(DI)
	VMOVUPD Z5, 320(DI)
	CMPQ    SI, BX
	JB      sum
	VZEROUPPER
	RET

// func combineAVX2(steps *step, n, rowBytes, scratchBytes int)
TEXT ·combineAVX2(SB), NOSPLIT, $0-32
	FIRST_STEP

sum:
	NEXT_SUM
	VXORPD X0, X0, X0
	VXORPD X1, X1, X1
	VXORPD X2, X2, X2
	VXORPD X3, X3, X3
	VXORPD X4, X4, X4
	VXORPD X5, X5, X5
	VXORPD X6, X6, X6
	VXORPD X7, X7, X7
	VXORPD X8, X8, X8
	VXORPD X9, X9, X9
	VXORPD X10, X10, X10
	VXORPD X11, X11, X11
	TESTQ CX, CX
	JZ    store

term:
	VBROADCASTSD (SI), Y12
	ADDRESS(AX)
	VFMADD231PD  0(AX), Y12, Y0
	VFMADD231PD  32(AX), Y12, Y1
	VFMADD231PD  64(AX), Y12, Y2
	VFMADD231PD  96(AX), Y12, Y3
	VFMADD231PD  128(AX), Y12, Y4
	VFMADD231PD  160(AX), Y12, Y5
	VFMADD231PD  192(AX), Y12, Y6
	VFMADD231PD  224(AX), Y12, Y7
	VFMADD231PD  256(AX), Y12, Y8
	VFMADD231PD  288(AX), Y12, Y9
	VFMADD231PD  320(AX), Y12, Y10
	VFMADD231PD  352(AX), Y12, Y11
	ADDQ         $16, SI
	DECQ         CX
	JNZ          term

store:
	VMOVUPD Y0, 0(DI)
	VMOVUPD Y1, 32(DI)
	VMOVUPD Y2, 64(DI)
	VMOVUPD Y3, 96(DI)
	VMOVUPD Y4, 128(DI)
	VMOVUPD Y5, 160(DI)
	VMOVUPD Y6, 192(DI)
	VMOVUPD Y7, 224(DI)
	VMOVUPD Y8, 256(DI)
	VMOVUPD Y9, 288(DI)
	VMOVUPD Y10, 320(DI)
	VMOVUPD Y11, 352(DI)
	CMPQ    SI, BX
	JB      sum
	VZEROUPPER
	RET
