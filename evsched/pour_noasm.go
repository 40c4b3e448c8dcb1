//go:build !amd64 || noasm

package evsched

func lowerFloor(level, kw []float64) (lowest float64) { return lowerFloorGo(level, kw) }

func pour(kw, floor, maxKW []float64, lowest, depth float64) (sum float64, wet int) {
	return pourGo(kw, floor, maxKW, lowest, depth)
}
