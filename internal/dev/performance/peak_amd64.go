//go:build !noasm

package main

import (
	"time"

	"golang.org/x/sys/cpu"
)

// Each round is twelve independent multiply-adds of whole vectors.
func multiplyAddAVX512(rounds int)
func multiplyAddAVX2(rounds int)

// peakGFLOPS is the most that one core does, or 0 if that cannot be measured. A virtual
// core is often shared, so it takes the best of many short runs.
func peakGFLOPS() (best float64) {
	const rounds = 1 << 16
	loop, lanes := multiplyAddAVX2, 4.0
	if cpu.X86.HasAVX512F {
		loop, lanes = multiplyAddAVX512, 8
	} else if !cpu.X86.HasAVX2 || !cpu.X86.HasFMA {
		return 0
	}
	for range 20_000 {
		began := time.Now()
		loop(rounds)
		best = max(best, 2*12*lanes*rounds/time.Since(began).Seconds()/1e9)
	}
	return best
}
