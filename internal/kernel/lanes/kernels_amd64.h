// The kernels' bodies, for vectors V0 to V14 of either width. portable.go says
// the same in Go. DI is the first row, moved on to the first lane of this pass.

DATA constants<>+0(SB)/8, $1.0
DATA constants<>+8(SB)/8, $0.5
DATA constants<>+16(SB)/8, $1e-200
GLOBL constants<>(SB), RODATA, $24

// LANE_OF loads a pointer and moves it on by the lane in R13.
#define LANE_OF(argument, reg) \
	MOVQ argument, reg; \
	LEAQ (reg)(R13*8), reg

// ROW turns a row's index into its offset.
#define ROW(index, reg) \
	MOVL index, reg; \
	SHLQ $7, reg

// DIFFERENCE loads one row less another.
#define DIFFERENCE(first, second, re, im) \
	ROW(first, AX); \
	ROW(second, DX); \
	VMOVUPD (DI)(AX*1), re; \
	VMOVUPD 64(DI)(AX*1), im; \
	VSUBPD  (DI)(DX*1), re, re; \
	VSUBPD  64(DI)(DX*1), im, im

// A sum gathers in V0 + V2 and V1 + V3, so that no product waits for another.
#define BEGIN_SUM \
	ROW(Sum_Init(SI), AX); \
	VMOVUPD (DI)(AX*1), V0; \
	VMOVUPD 64(DI)(AX*1), V1; \
	VXORPD  V2, V2, V2; \
	VXORPD  V3, V3, V3; \
	MOVL    Sum_Terms(SI), DX

// ADD_TERM adds V6 + jV7 times the row that BX names.
#define ADD_TERM \
	ROW((BX), AX); \
	VMOVUPD      (DI)(AX*1), V4; \
	VMOVUPD      64(DI)(AX*1), V5; \
	VFMADD231PD  V6, V4, V0; \
	VFMADD231PD  V6, V5, V1; \
	VFNMADD231PD V7, V5, V2; \
	VFMADD231PD  V7, V4, V3

// END_SUM stores the sum and raises V8 to its change. VMAXPD keeps V8 on NaN.
#define END_SUM \
	ROW(Sum_Dst(SI), AX); \
	VADDPD       V2, V0, V0; \
	VADDPD       V3, V1, V1; \
	MOVL         Sum_Weight(SI), DX; \
	TESTL        DX, DX; \
	JZ           store; \
	VSUBPD       (DI)(AX*1), V0, V4; \
	VSUBPD       64(DI)(AX*1), V1, V5; \
	VMULPD       V4, V4, V4; \
	VFMADD231PD  V5, V5, V4; \
	VCVTSS2SD    Sum_Weight(SI), X9, X6; \
	VBROADCASTSD X6, V6; \
	VMULPD       V6, V4, V4; \
	VMAXPD       V8, V4, V8; \
store: \
	VMOVUPD      V0, (DI)(AX*1); \
	VMOVUPD      V1, 64(DI)(AX*1); \
	ADDQ         $Sum__size, SI

TEXT COMBINE, NOSPLIT, $0-112
	MOVQ    lane+0(FP), R13
	LANE_OF(rows_base+8(FP), DI)
	MOVQ    sums_base+32(FP), SI
	MOVQ    sums_len+40(FP), CX
	MOVQ    sources_base+56(FP), BX
	MOVQ    factors_base+80(FP), R8
	LANE_OF(change+104(FP), R9)
	VMOVUPD (R9), V8
	JMP     next

sum:
	BEGIN_SUM
	TESTL DX, DX
	JZ    end

term:
	VBROADCASTSD (R8), V6
	VBROADCASTSD 8(R8), V7
	ADD_TERM
	ADDQ         $4, BX
	ADDQ         $16, R8
	DECL         DX
	JNZ          term

end:
	END_SUM

next:
	DECQ    CX
	JGE     sum
	VMOVUPD V8, (R9)
	VZEROUPPER
	RET

TEXT MULTIPLY, NOSPLIT, $0-88
	MOVQ    lane+0(FP), R13
	LANE_OF(rows_base+8(FP), DI)
	MOVQ    sums_base+32(FP), SI
	MOVQ    sums_len+40(FP), CX
	MOVQ    pairs_base+56(FP), BX
	LANE_OF(change+80(FP), R9)
	VMOVUPD (R9), V8
	JMP     next

sum:
	BEGIN_SUM
	TESTL DX, DX
	JZ    end

term:
	ROW(4(BX), R8)
	VMOVUPD (DI)(R8*1), V6
	VMOVUPD 64(DI)(R8*1), V7
	ADD_TERM
	ADDQ    $8, BX
	DECL    DX
	JNZ     term

end:
	END_SUM

next:
	DECQ    CX
	JGE     sum
	VMOVUPD V8, (R9)
	VZEROUPPER
	RET

// V0 + jV1 is u, V2 |u|², V3 v², V4 1/v, V6 and V7 the curve's values, V12 one,
// and V13 + jV14 the power so far.
TEXT DRAW, NOSPLIT, $0-96
	MOVQ         lane+0(FP), R13
	LANE_OF(rows_base+8(FP), DI)
	MOVQ         legs_base+32(FP), SI
	MOVQ         legs_len+40(FP), CX
	LANE_OF(demands_base+56(FP), R8)
	MOVQ         curve+80(FP), BX
	LANE_OF(power+88(FP), R9)
	VMOVUPD      (R9), V13
	VMOVUPD      64(R9), V14
	VBROADCASTSD constants<>+0(SB), V12
	MOVQ         Curve_Degree(BX), R10
	SHLQ         $4, R10
	JMP          next

leg:
	DIFFERENCE(Leg_From(SI), Leg_To(SI), V0, V1)
	VMULPD       V0, V0, V2
	VFMADD231PD  V1, V1, V2
	VBROADCASTSD Leg_PerVolts2(SI), V3
	VMULPD       V2, V3, V3
	VSQRTPD      V3, V4
	VDIVPD       V4, V12, V4
	VSUBPD       V12, V4, V5
	MOVQ         R10, DX
	VBROADCASTSD Curve_Poly(BX)(DX*1), V8
	VBROADCASTSD (Curve_Poly+8)(BX)(DX*1), V9
	JMP          lower

horner:
	VBROADCASTSD Curve_Poly(BX)(DX*1), V10
	VBROADCASTSD (Curve_Poly+8)(BX)(DX*1), V11
	VFMADD213PD  V10, V5, V8
	VFMADD213PD  V11, V5, V9

lower:
	SUBQ $16, DX
	JGE  horner

	VBROADCASTSD Curve_High(BX), V6
	VBROADCASTSD (Curve_High+8)(BX), V7
	VBROADCASTSD Curve_Max2(BX), V5
	WHERE_AT_MOST(V3, V5)
	TAKE(V8, V6)
	TAKE(V9, V7)

	VBROADCASTSD Curve_Ramp(BX), V8
	VBROADCASTSD (Curve_Ramp+8)(BX), V9
	VBROADCASTSD (Curve_Ramp+16)(BX), V10
	VBROADCASTSD (Curve_Ramp+24)(BX), V11
	VFMADD231PD  V4, V10, V8
	VFMADD231PD  V4, V11, V9
	VBROADCASTSD Curve_Min2(BX), V5
	WHERE_AT_MOST(V3, V5)
	TAKE(V8, V6)
	TAKE(V9, V7)

	VBROADCASTSD Curve_Low2(BX), V5
	WHERE_AT_MOST(V3, V5)
	TAKE(V12, V6)
	TAKE(V12, V7)

	ROW(Leg_Demand(SI), AX)
	VBROADCASTSD Leg_G(SI), V8
	VBROADCASTSD Leg_B(SI), V9
	VMULPD       (R8)(AX*1), V8, V8
	VMULPD       64(R8)(AX*1), V9, V9
	VMULPD       V8, V6, V6
	VMULPD       V9, V7, V7
	VFMADD231PD  V2, V6, V13
	VFMADD231PD  V2, V7, V14
	VMULPD       V0, V6, V8
	VMULPD       V1, V6, V9
	VFMADD231PD  V1, V7, V8
	VFNMADD231PD V0, V7, V9

	ROW(Leg_OutFrom(SI), AX)
	VMOVUPD (DI)(AX*1), V0
	VMOVUPD 64(DI)(AX*1), V1
	VSUBPD  V8, V0, V0
	VSUBPD  V9, V1, V1
	VMOVUPD V0, (DI)(AX*1)
	VMOVUPD V1, 64(DI)(AX*1)
	ROW(Leg_OutTo(SI), AX)
	VADDPD  (DI)(AX*1), V8, V8
	VADDPD  64(DI)(AX*1), V9, V9
	VMOVUPD V8, (DI)(AX*1)
	VMOVUPD V9, 64(DI)(AX*1)
	ADDQ    $Leg__size, SI

next:
	DECQ    CX
	JGE     leg
	VMOVUPD V13, (R9)
	VMOVUPD V14, 64(R9)
	VZEROUPPER
	RET

TEXT MEASURE, NOSPLIT, $0-88
	MOVQ lane+0(FP), R13
	LANE_OF(rows_base+8(FP), DI)
	MOVQ spans_base+32(FP), SI
	MOVQ spans_len+40(FP), CX
	LANE_OF(out_base+56(FP), R8)
	MOVQ stride+80(FP), R10
	JMP  next

span:
	DIFFERENCE(Span_From(SI), Span_To(SI), V0, V1)
	VMULPD       V0, V0, V0
	VFMADD231PD  V1, V1, V0
	VSQRTPD      V0, V0
	VBROADCASTSD Span_Scale(SI), V1
	VMULPD       V1, V0, V0
	VMOVUPD      V0, (R8)
	LEAQ         (R8)(R10*8), R8
	ADDQ         $Span__size, SI

next:
	DECQ CX
	JGE  span
	VZEROUPPER
	RET

// V0 + jV1 is the current, and V2 + jV3 the voltage.
TEXT READ, NOSPLIT, $0-112
	MOVQ         lane+0(FP), R13
	LANE_OF(rows_base+8(FP), DI)
	MOVQ         meters_base+32(FP), SI
	MOVQ         meters_len+40(FP), CX
	LANE_OF(p_base+56(FP), R8)
	LANE_OF(q_base+80(FP), R9)
	MOVQ         stride+104(FP), R10
	VBROADCASTSD constants<>+8(SB), V12
	VBROADCASTSD constants<>+16(SB), V13
	JMP          next

meter:
	DIFFERENCE(Meter_Plus(SI), Meter_Minus(SI), V0, V1)
	ROW(Meter_To(SI), AX)
	ROW((Meter_To+4)(SI), DX)
	VMOVUPD      (DI)(AX*1), V2
	VMOVUPD      64(DI)(AX*1), V3
	VADDPD       (DI)(DX*1), V2, V2
	VADDPD       64(DI)(DX*1), V3, V3
	ROW(Meter_From(SI), AX)
	VFNMADD213PD (DI)(AX*1), V12, V2
	VFNMADD213PD 64(DI)(AX*1), V12, V3
	VMOVAPD      V13, V4
	VFMADD231PD  V2, V2, V4
	VFMADD231PD  V3, V3, V4
	VSQRTPD      V4, V4
	VBROADCASTSD Meter_Scale(SI), V5
	VDIVPD       V4, V5, V5
	VMULPD       V0, V2, V6
	VMULPD       V0, V3, V7
	VFMADD231PD  V1, V3, V6
	VFNMADD231PD V1, V2, V7
	VMULPD       V5, V6, V6
	VMULPD       V5, V7, V7
	VMOVUPD      V6, (R8)
	VMOVUPD      V7, (R9)
	LEAQ         (R8)(R10*8), R8
	LEAQ         (R9)(R10*8), R9
	ADDQ         $Meter__size, SI

next:
	DECQ CX
	JGE  meter
	VZEROUPPER
	RET
