//go:build !noasm

#include "textflag.h"

DATA constants<>+0(SB)/8, $1.0
DATA constants<>+8(SB)/8, $0.5
DATA constants<>+16(SB)/8, $2e-6 // twice settledStep
DATA constants<>+24(SB)/8, $0x7fffffffffffffff
GLOBL constants<>(SB), RODATA|NOPTR, $32

// TARGET loads s₀ into Y0 and d₀ into Y1, and marks in Y2 the slots whose nearest
// point is on the chord or at a corner.
#define TARGET \
	VMOVUPD (R8)(AX*8), Y1       \
	VADDPD  (R9)(AX*8), Y1, Y0   \
	VSUBPD  (R9)(AX*8), Y1, Y1   \
	VANDPD  Y10, Y1, Y2          \
	VSUBPD  0(SP), Y2, Y2        \
	VMULPD  32(SP), Y2, Y2       \
	VSUBPD  Y0, Y11, Y3          \
	VMULPD  64(SP), Y3, Y3       \
	VCMPPD  $0x1d, Y3, Y2, Y2    \
	VCMPPD  $0x1d, Y11, Y0, Y3   \
	VORPD   Y3, Y2, Y2

// func projectAVX2(segment *Segment, p1, p2, v1, v2, multipliers *float64, n int)
//
// Each pass takes one Newton step in every slot, so that the slots' divisions overlap.
TEXT ·projectAVX2(SB), NOSPLIT, $192-56
	MOVQ segment+0(FP), BX
	MOVQ p1+8(FP), SI
	MOVQ p2+16(FP), DI
	MOVQ v1+24(FP), R8
	MOVQ v2+32(FP), R9
	MOVQ multipliers+40(FP), DX
	MOVQ n+48(FP), CX

	VBROADCASTSD constants<>+0(SB), Y14  // 1
	VBROADCASTSD 0(BX), Y13
	VADDPD       Y13, Y13, Y13           // 2K
	VBROADCASTSD 8(BX), Y12
	VADDPD       Y12, Y12, Y12           // 2M
	VBROADCASTSD 16(BX), Y11             // MostSum
	VBROADCASTSD constants<>+24(SB), Y10 // all but the sign
	VBROADCASTSD 24(BX), Y0
	VMOVUPD      Y0, 0(SP)               // MostDifference
	VMOVUPD      Y14, Y1
	VFNMADD231PD Y12, Y11, Y1
	VMOVUPD      Y1, 32(SP)              // 1 − 2M·MostSum
	VMULPD       Y13, Y0, Y1
	VMOVUPD      Y1, 64(SP)              // 2K·MostDifference
	VANDNPD      Y0, Y10, Y1
	VSUBPD       Y0, Y1, Y1
	VMOVUPD      Y1, 96(SP)              // −MostDifference
	VBROADCASTSD constants<>+8(SB), Y0
	VMOVUPD      Y0, 128(SP)             // ½
	VBROADCASTSD constants<>+16(SB), Y0
	VMOVUPD      Y0, 160(SP)
	VXORPD       X15, X15, X15
	XORQ         AX, AX

guess:
	TARGET
	VMOVUPD      (SI)(AX*8), Y3
	VADDPD       (DI)(AX*8), Y3, Y3
	VMINPD       Y11, Y3, Y3
	VSUBPD       Y0, Y3, Y4
	VFNMADD213PD Y14, Y12, Y3
	VDIVPD       Y3, Y4, Y4
	VMAXPD       Y15, Y4, Y4
	VANDNPD      Y4, Y2, Y4
	VMOVUPD      Y4, (DX)(AX*8)
	ADDQ         $4, AX
	CMPQ         AX, CX
	JB           guess
	MOVQ         $200, R10 // mostNewtonSteps

pass:
	XORQ AX, AX
	XORL R11, R11

step:
	TARGET
	VMOVUPD     (DX)(AX*8), Y3 // μ
	VMOVUPD     Y14, Y4
	VFMADD231PD Y13, Y3, Y4
	VMOVUPD     Y14, Y5
	VFMADD231PD Y12, Y3, Y5
	VMULPD      Y4, Y5, Y6
	VDIVPD      Y6, Y14, Y6
	VMULPD      Y6, Y4, Y4     // b = 1/(1 + 2Mμ)
	VMULPD      Y6, Y5, Y5     // a = 1/(1 + 2Kμ)
	VADDPD      Y3, Y0, Y0
	VMULPD      Y4, Y0, Y0     // s
	VMULPD      Y5, Y1, Y1     // d, which is d₀ on the chord, as μ is 0

	VMULPD       Y12, Y0, Y6
	VMULPD       Y13, Y1, Y7     // 2Kd
	VMULPD       Y6, Y0, Y8
	VFMADD231PD  Y7, Y1, Y8
	VFMSUB132PD  128(SP), Y0, Y8 // the excess
	VSUBPD       Y6, Y14, Y6     // 1 − 2Ms
	VMULPD       Y4, Y6, Y9
	VMULPD       Y9, Y6, Y6
	VMULPD       Y12, Y4, Y4
	VFMADD231PD  Y13, Y5, Y4     // 2(Ka + Mb)
	VMULPD       Y7, Y5, Y5
	VFMADD231PD  Y7, Y5, Y6      // the slope
	VDIVPD       Y6, Y8, Y8
	VADDPD       Y3, Y8, Y8
	VMAXPD       Y15, Y8, Y8
	VANDNPD      Y8, Y2, Y8
	VMOVUPD      Y8, (DX)(AX*8)
	VSUBPD       Y3, Y8, Y8      // the step
	VFMADD231PD  Y8, Y9, Y0
	VFNMADD231PD Y8, Y5, Y1
	VANDPD       Y10, Y8, Y8
	VMULPD       Y4, Y8, Y8
	VCMPPD       $0x1d, 160(SP), Y8, Y8
	VMOVMSKPD    Y8, BX
	ORL          BX, R11

	VBLENDVPD Y2, Y11, Y0, Y0
	VMINPD    0(SP), Y1, Y1
	VMAXPD    96(SP), Y1, Y1
	VADDPD    Y1, Y0, Y3
	VSUBPD    Y1, Y0, Y4
	VMULPD    128(SP), Y3, Y3
	VMULPD    128(SP), Y4, Y4
	VMOVUPD   Y3, (SI)(AX*8)
	VMOVUPD   Y4, (DI)(AX*8)
	ADDQ      $4, AX
	CMPQ      AX, CX
	JB        step

	TESTL R11, R11
	JZ    done
	DECQ  R10
	JNZ   pass

done:
	VZEROUPPER
	RET
