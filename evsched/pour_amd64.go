//go:build !noasm

package evsched

import "golang.org/x/sys/cpu"

func lowerFloor(level, kw []float64) (lowest float64) {
	if cpu.X86.HasAVX2 {
		return lowerFloorAVX2(&level[0], &kw[:len(level)][0], len(level))
	}
	return lowerFloorGo(level, kw)
}

func pour(kw, floor, maxKW []float64, lowest, depth float64) (sum float64, wet int) {
	if n := len(maxKW); cpu.X86.HasAVX2 {
		return pourAVX2(&kw[:n][0], &floor[:n][0], &maxKW[0], n, lowest, depth)
	}
	return pourGo(kw, floor, maxKW, lowest, depth)
}

//go:noescape
func lowerFloorAVX2(level, kw *float64, n int) (lowest float64)

//go:noescape
func pourAVX2(kw, floor, maxKW *float64, n int, lowest, depth float64) (sum float64, wet int)
