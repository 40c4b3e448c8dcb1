//go:build !noasm

#include "textflag.h"
#include "go_asm.h"

#define COMBINE ·combine8(SB)
#define MULTIPLY ·multiply8(SB)
#define DRAW ·draw8(SB)
#define MEASURE ·measure8(SB)
#define READ ·read8(SB)

#define V0 Z0
#define V1 Z1
#define V2 Z2
#define V3 Z3
#define V4 Z4
#define V5 Z5
#define V6 Z6
#define V7 Z7
#define V8 Z8
#define V9 Z9
#define V10 Z10
#define V11 Z11
#define V12 Z12
#define V13 Z13
#define V14 Z14

// WHERE_AT_MOST marks the lanes in which a ≤ b, and TAKE copies those lanes.
#define WHERE_AT_MOST(a, b) VCMPPD $2, b, a, K1
#define TAKE(src, dst) VMOVAPD src, K1, dst

#include "kernels_amd64.h"
