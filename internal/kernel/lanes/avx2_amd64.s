//go:build !noasm

#include "textflag.h"
#include "go_asm.h"

#define COMBINE ·combine4(SB)
#define MULTIPLY ·multiply4(SB)
#define DRAW ·draw4(SB)
#define MEASURE ·measure4(SB)
#define READ ·read4(SB)

#define V0 Y0
#define V1 Y1
#define V2 Y2
#define V3 Y3
#define V4 Y4
#define V5 Y5
#define V6 Y6
#define V7 Y7
#define V8 Y8
#define V9 Y9
#define V10 Y10
#define V11 Y11
#define V12 Y12
#define V13 Y13
#define V14 Y14

// WHERE_AT_MOST marks the lanes in which a ≤ b, and TAKE copies those lanes.
#define WHERE_AT_MOST(a, b) VCMPPD $2, b, a, Y15
#define TAKE(src, dst) VBLENDVPD Y15, src, dst, dst

#include "kernels_amd64.h"
